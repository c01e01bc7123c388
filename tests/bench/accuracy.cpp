// Solves one matrix of each named family with many seeds, and prints a line of JSON for each.
// accuracy.py runs it and judges the figures.
#include <fmt/format.h>

#include "linalg/blas_runtime.hpp"
#include "models/haar.hpp"
#include "models/model.hpp"
#include "parallel/mpi_session.hpp"
#include "solver/diagonalize.hpp"
#include "support/families.hpp"

namespace randdiag::testing {
namespace {

void solve_with_seeds(const Sample& sample, const std::string& label, int seeds, Refine refine,
                      double noise) {
  const basis::StoredOperator a{sample.matrix.clone()};
  const Communicator& ranks = a.grid().all();
  for (int k = 0; k < seeds; ++k) {
    const solver::Eigenpairs pairs = solver::diagonalize(
        a, {.seed = 1000 * ranks.size() + k, .refine = refine, .check = Check::exact});
    if (!ranks.is_root()) continue;
    const Report& report = pairs.report;
    const bool known = !sample.eigenvalues.empty() && report.norm > 0;
    fmt::print(
        "{{\"family\": \"{}\", \"refine\": \"{}\", \"noise\": {}, \"norm\": {}, \"error\": {}, "
        "\"orthogonality\": {}, \"eigenvalues\": {}, \"rounds\": {}}}\n",
        label, name_of(refine), noise, report.norm, report.error.off_diagonal.value_or(NAN),
        report.error.orthogonality.value_or(NAN),
        known ? spectrum_distance(pairs.values, sample.eigenvalues) / report.norm : 0,
        report.exact_rounds);
    std::fflush(stdout);
  }
}

/// The models with their default seed, as `randdiag generate` writes them.
Sample paper_sample(const Grid& grid, const std::string& model, Index n) {
  if (model == "haar") return {models::haar_matrix(grid, {n})};
  if (model == "normal") return {models::normal_matrix(grid, {n}), models::normal_eigenvalues({n})};
  return {models::Model{{.model = model, .size = n}}.build(grid)->matrix()};
}

void run(const std::string& which, Index n, int seeds, int extra_seeds) {
  const Grid grid{MPI_COMM_WORLD};
  linalg::choose_blas_threads(grid.all());
  if (which == "hard") {
    const Bases bases{grid, n, static_cast<std::uint64_t>(grid.all().size())};
    for (const Family& family : hard_families()) {
      solve_with_seeds(family.sample(bases), family.name, seeds, Refine::window, 0);
    }
    return;
  }
  const Sample sample = paper_sample(grid, which, n);
  solve_with_seeds(sample, which, seeds, Refine::window, 0);
  solve_with_seeds(sample, which, extra_seeds, Refine::full, 0);
  for (const double size : {0.0, 1e-9}) {
    Sample noisy{sample.matrix.clone()};
    const double noise = add_noise(noisy.matrix, size, 1);
    for (const Refine refine : {Refine::window, Refine::full}) {
      solve_with_seeds(noisy, which + (size == 0 ? ", single" : " + 1e-9"), extra_seeds, refine,
                       noise);
    }
  }
}

}  // namespace
}  // namespace randdiag::testing

int main(int count, char** words) try {
  const randdiag::parallel::MpiSession session;
  if (count != 5) throw std::invalid_argument{"usage: hard|MODEL SIZE SEEDS EXTRA_SEEDS"};
  randdiag::testing::run(words[1], std::stol(words[2]), std::stoi(words[3]), std::stoi(words[4]));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "bench_accuracy: %s\n", error.what());
  return 1;
}
