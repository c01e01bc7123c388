#include "hermitian/available.hpp"
#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "models/haar.hpp"
#include "models/model.hpp"
#include "solver/check/check.hpp"
#include "solver/dense/combination.hpp"
#include "solver/dense/small.hpp"
#include "solver/truth.hpp"
#include "support/catch.hpp"
#include "support/families.hpp"

namespace randdiag::testing {
namespace {

/// A layout that changes with the case, so that all are met without multiplying the cases.
Grid layout(std::uint64_t case_number) {
  static const std::vector<Grid> grids = all_grids(32);
  constexpr std::array<Index, 5> blocks{32, 7, 16, 64, 20};
  return grids[case_number % grids.size()].with_block(blocks[case_number % blocks.size()]);
}

/// ELPA 2026.02 gets some very degenerate matrices wrong, and the next backend then runs.
std::vector<std::string> unforeseen(std::vector<std::string> warnings) {
  if (hermitian::elpa_version().value_or("").starts_with("2026.")) {
    std::erase_if(warnings, [](const std::string& warning) {
      return warning.starts_with("the elpa1 backend failed: its result is wrong");
    });
  }
  return warnings;
}

Report check_guarantee(const Sample& sample, const Options& options) {
  const Index n = sample.matrix.rows();
  const solver::Eigenpairs pairs = solver::diagonalize(sample.matrix.clone(), options);
  const TrueErrors errors{replicate(sample.matrix), pairs};
  const double bound = guaranteed_error(n);
  CHECK(pairs.report.status == Status::ok);
  CAPTURE(pairs.report.warnings);
  CHECK(unforeseen(pairs.report.warnings).empty());
  CHECK(errors.off_diagonal <= bound * errors.norm);
  CHECK(errors.diagonal <= bound * errors.norm);
  CHECK(errors.orthogonality <= bound * std::sqrt(n));
  if (!sample.eigenvalues.empty()) {
    CHECK(spectrum_distance(pairs.values, sample.eigenvalues) <= bound * errors.norm);
  }
  return pairs.report;
}

/// Calls check(sample, seed) for every `step`-th hard family. Rank counts take different ones.
template <class Check>
void for_families(Index n, std::size_t step, Check check) {
  const auto seed = static_cast<std::uint64_t>(n + world().size());
  const Bases bases{layout(seed), n, seed};
  const std::vector<Family>& families = hard_families();
  for (std::size_t k = world().size() / 2 % step; k < families.size(); k += step) {
    INFO(families[k].name << ", n " << n << ", " << describe(bases.unitary.grid()));
    check(families[k].sample(bases), seed + k);
  }
}

/// More ranks than cores are slow, and so share the families among them.
std::size_t step() { return world().size() <= 2 ? 1 : 4; }

}  // namespace

TEST_CASE("hard spectra meet the guarantee") {
  for (const Index n : {1, 2, 5, 34, 163}) {
    for_families(n, step(), [](const Sample& sample, std::uint64_t seed) {
      check_guarantee(sample, {.seed = seed});
    });
  }
}

TEST_CASE("coefficients that are blind to many eigenvalues are recovered from") {
  for (const Index n : {6, 150}) {
    for_families(n, 2 * step(), [](const Sample& sample, std::uint64_t seed) {
      check_guarantee(sample, {.seed = seed, .mu = Coefficients{1, 0}});
    });
  }
}

TEST_CASE("a combination that is zero is recovered from") {
  const Bases bases{layout(1), 140, 1};
  const Report report = check_guarantee(hard_family("real skew").sample(bases),
                                        {.seed = 1, .mu = Coefficients{3, 0}});
  CHECK(report.exact_rounds > 0);
  CHECK(report.mu == Coefficients{3, 0});
}

TEST_CASE("the windows alone beat Schur, and full refinement beats them") {
  const Matrix a =
      models::haar_matrix(layout(0), {.size = world().size() <= 2 ? 500 : 200, .seed = 4});
  double schur_error = 0;
  Dense b = replicate(a);
  const Dense whole = b.clone();
  if (world().is_root()) {
    const Dense q = linalg::schur(b);
    b = linalg::product(Op::adjoint, q, Op::none, linalg::product(Op::none, whole, Op::none, q));
    for (Index k = 0; k < b.rows(); ++k) b(k, k) = 0;
    schur_error = std::sqrt(linalg::sum_of_squares(b.entries()));
  }
  world().broadcast(schur_error);
  const auto solved = [&](Refine refine) {
    return solver::diagonalize(a.clone(), {.seed = 9, .refine = refine});
  };
  const solver::Eigenpairs by_windows = solved(Refine::window);
  CHECK(by_windows.report.exact_rounds == 0);
  CHECK(TrueErrors{whole, by_windows}.off_diagonal < schur_error);
  CHECK(TrueErrors{whole, solved(Refine::full)}.off_diagonal < schur_error / 5);
  CHECK(TrueErrors{whole, solved(Refine::none)}.off_diagonal > schur_error * 5);
}

TEST_CASE("noise is not magnified, and gets the blame") {
  for (const Refine refine : {Refine::window, Refine::full}) {
    for_families(136, 2 * step(), [&](Sample sample, std::uint64_t seed) {
      const double noise = add_noise(sample.matrix, 1e-9, seed);
      if (noise == 0) return;
      const solver::Eigenpairs pairs =
          solver::diagonalize(sample.matrix.clone(), {.seed = seed, .refine = refine});
      const TrueErrors errors{replicate(sample.matrix), pairs};
      CHECK(errors.off_diagonal <= (refine == Refine::full ? 1 : 3) * noise);
      CHECK(errors.orthogonality <= guaranteed_error(136) * std::sqrt(136));
      CHECK(pairs.report.status == Status::approximate);
      CHECK(pairs.report.warnings.at(0).find("the input, not the solver") != std::string::npos);
    });
  }
}

TEST_CASE("a noisy real matrix does not stall where its real part is diagonal") {
  Sample sample = hard_family("real, on two lines").sample({layout(2), 140, 2});
  const double noise = add_noise(sample.matrix, 0, 2);
  CHECK(*solver::diagonalize(std::move(sample.matrix), {.seed = 2}).report.error.off_diagonal <=
        3 * noise);
}

TEST_CASE("eigenvalues alone are right") {
  for (const Index n : {1, 3, 147}) {
    for_families(n, step(), [](const Sample& sample, std::uint64_t seed) {
      if (sample.eigenvalues.empty()) return;
      const solver::Eigenpairs pairs =
          solver::diagonalize(sample.matrix.clone(), {.seed = seed, .values_only = true});
      CHECK(pairs.report.status == Status::ok);
      CHECK(pairs.report.error.method == ErrorMethod::traces);
      CHECK(pairs.vectors.columns() == 0);
      CHECK(spectrum_distance(pairs.values, sample.eigenvalues) <= 2e-13 * pairs.report.norm);
    });
  }
}

TEST_CASE("a pole beside some eigenvalues needs no second start, and one on them gets it") {
  const Bases bases{layout(5), 90, 5};
  const std::uint64_t seed = 3;
  const Coefficients first_draw = solver::draw_coefficients(world(), {seed});
  const Complex pole = std::conj(solver::direction_of(first_draw));
  const std::vector<std::vector<double>> cases{
      {0}, {1e-9}, {1e-5}, {2e-4}, {1e-3}, {3e-4, 3e-4}, {3e-4, -3e-4, 5e-4, 2e-3}};
  for (const std::vector<double>& angles : cases) {
    CAPTURE(angles);
    std::vector<Complex> values = hard_family("unitary").sample(bases).eigenvalues;
    for (std::size_t k = 0; k < angles.size(); ++k) values[k] = pole * std::polar(1.0, angles[k]);
    Matrix scaled = bases.unitary.clone();
    scaled.for_each([&](Index, Index j, Complex& entry) { entry *= values[j]; });
    const solver::Eigenpairs pairs =
        solver::diagonalize(linalg::product(Op::none, scaled, Op::adjoint, bases.unitary),
                            {.seed = seed, .values_only = true});
    CHECK(spectrum_distance(pairs.values, values) < 1e-12);
    CHECK((pairs.report.mu == first_draw) == (angles[0] > 1e-4));
  }
}

TEST_CASE("the eigenvectors of a complex symmetric matrix stay real") {
  const Sample sample = hard_family("complex symmetric").sample({layout(1), 300, 1});
  const solver::Eigenpairs pairs = solver::diagonalize(sample.matrix.clone(), {.seed = 1});
  REQUIRE(pairs.report.exact_rounds == 0);
  CHECK(linalg::is_real(pairs.vectors.local()));
}

TEST_CASE("the check is exact up to 512, and further where errors are studied") {
  for (const auto& [n, refine, check] : {std::tuple{512, Refine::window, Check::exact},
                                         {513, Refine::window, Check::estimate},
                                         {2048, Refine::none, Check::exact},
                                         {2048, Refine::full, Check::exact},
                                         {2049, Refine::full, Check::estimate}}) {
    CHECK(solver::check_of_solve({.refine = refine}, n) == check);
    CHECK(solver::check_of_solve({.refine = refine, .check = Check::exact}, n) == Check::exact);
  }
}

TEST_CASE("small matrices meet the guarantee without a grid, and report their true errors") {
  for (const Index n : {1, 2, 3, 4, 9, 33, 128}) {
    int declined = 0;
    for_families(n, step(), [&](const Sample& sample, std::uint64_t seed) {
      const Dense a = replicate(sample.matrix);
      const auto pairs = solver::SmallSolver{{.seed = seed}}.solve(a);
      const double norm = linalg::frobenius_norm(sample.matrix);
      if (!pairs) {
        declined += norm > 1e-10 && norm < 1e15 ? 1 : 0;
        return;
      }
      const TrueErrors errors{a, pairs->vectors, pairs->values};
      const double bound = guaranteed_error(a.rows());
      CHECK(errors.off_diagonal <= bound * norm);
      CHECK(errors.diagonal <= bound * norm);
      CHECK(errors.orthogonality <= bound * std::sqrt(a.rows()));
      CHECK(std::abs(*pairs->report.error.off_diagonal - errors.off_diagonal) <= 1e-15 * norm);
      if (sample.eigenvalues.empty()) return;
      CHECK(spectrum_distance(pairs->values, sample.eigenvalues) <= bound * norm);
    });
    // The general route takes over, which costs only time.
    CHECK(declined <= 2);
  }
}

TEST_CASE("structure is found, and a circuit's symmetric frame is left again") {
  const Bases bases{layout(3), 130, 3};
  for (const auto& [name, structure] : {std::pair{"unitary", Structure::general},
                                        {"hermitian", Structure::hermitian},
                                        {"real symmetric", Structure::real_symmetric},
                                        {"complex symmetric", Structure::complex_symmetric},
                                        {"real orthogonal", Structure::real}}) {
    CHECK(check_guarantee(hard_family(name).sample(bases), {.seed = 3}).structure == structure);
  }
  const auto ising =
      models::Model{{.model = "kicked-ising", .sites = 8, .key = {1}}}.build(layout(4));
  const solver::Eigenpairs pairs = solver::diagonalize(*ising, {.seed = 1});
  CHECK(pairs.report.structure == Structure::general);
  CHECK(TrueErrors{replicate(ising->matrix()), pairs}.off_diagonal <= guaranteed_error(256) * 16);
}

}  // namespace randdiag::testing
