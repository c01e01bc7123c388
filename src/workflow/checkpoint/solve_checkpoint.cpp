#include "workflow/checkpoint/solve_checkpoint.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "solver/option_table.hpp"
#include "solver/report_json.hpp"
#include "workflow/checkpoint/bytes.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/checkpoint/migration.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

Json identity_of(const SourceFacts& source, const Options& options, double period) {
  Json identity{{"command", "solve"}, {"matrix", from_text(source.identity)}};
  identity.update(options_identity(solver::solver_options(), options, Binds::solves));
  if (options.near) identity["period"] = period;
  return identity;
}

/// Its numbers are the eigenvalues, and then their phases if they have any.
solver::Eigenpairs eigenpairs_of(solver::CheckpointStore::Part part, std::uint64_t seed) {
  Report report = solver::report_from(from_text(part.notes));
  const std::span<const double> numbers = part.numbers;
  report.phases.assign(numbers.begin() + 2 * report.count, numbers.end());
  report.n = part.matrix.rows();
  report.seed = seed;
  return {solver::values_of(numbers.first(2 * report.count)), std::move(part.matrix),
          std::move(report)};
}

}  // namespace

bool holds_dense_solve(const Communicator& ranks, const fs::path& folder) {
  std::error_code ignored;
  return ranks.any(ranks.is_root() && fs::exists(folder / "hermitian.record", ignored));
}

double checkpoint_bytes(const SourceFacts& source, const Options& options,
                        const solver::Route& route) {
  const auto n = static_cast<double>(source.size());
  const double ranks = route.resources.shape.rows * route.resources.shape.columns;
  // With its header.
  const double column = sizeof(Complex) * n + 72;
  const double input = std::min(source.memory.kept_matrices, 1.0) * column * n;
  // Each part has a head and a file for each rank, and each may end in a block of its own.
  const auto with_parts = [&](double parts, double bytes) {
    return bytes + static_cast<double>(source.identity.size()) + 4096 * (ranks + 1) * (parts + 2);
  };
  // A saved series stays until the next save is whole.
  const double series = route.series_bytes;
  if (route.finished_bytes > 0) {
    const double batches = source.is_matrix_free() ? static_cast<double>(source.parts.size()) : n;
    const auto largest = static_cast<double>(source.solved_size());
    const double sector_column = sizeof(Complex) * largest + 72;
    // The sectors at work, side by side: their Hermitian solves, or their series and slices.
    double unfinished = 0;
    if (route.method == Method::filter) {
      unfinished = 2 * series + (route.slices > 1 ? sector_column * largest : 0);
    } else if (solver::needs_own_store(route.method, source.solved_size())) {
      unfinished = std::min(ranks * route.reserved_bytes, sector_column * n);
    }
    return with_parts(std::min(batches, 64 + n / 1024), input + route.finished_bytes + unfinished);
  }
  // Each eigenvalue is in two parts at most.
  constexpr double eigenvalue = 48;
  if (route.method == Method::filter) {
    const auto count = static_cast<double>(options.count.value_or(source.size()));
    const double vectors = options.values_only ? 0 : column * count;
    const double held = series + (route.slices > 1 ? vectors + series : std::max(vectors, series));
    return with_parts(static_cast<double>(route.slices + 7), held + eigenvalue * count);
  }
  const double matrices = (route.expects_vectors ? 1 : 0) + (options.values_only ? 0 : 1);
  return with_parts(2, input + (matrices * column + eigenvalue) * n);
}

SolveCheckpoint::SolveCheckpoint(Run& run, const fs::path& folder, const Source& source,
                                 const Options& options, double period, double interval)
    : run_{run},
      source_{source},
      folder_{run.ranks(), folder, identity_of(source.facts(), options, period), options.seed},
      store_{run, folder_, interval, source.facts().size()},
      digest_{digest_of(
          source.facts().identity,
          checksum_of_inputs(run.ranks(), source.facts().identity, source.facts().inputs))} {
  const bool is_described = is_self_contained(nlohmann::json::parse(source.facts().identity));
  const std::string identity = identity_text(identity_of(source.facts(), options, period));
  const bool is_described_otherwise = is_described && identity != folder_.identity();
  const std::optional<OperatorMark> mark = saved_mark();
  if (!mark) {
    if (is_described_otherwise) folder_.refuse(describe_difference(folder_.identity(), identity));
    return;
  }
  const bool has_same_digest = digest_ != 0 && mark->digest == digest_;
  // A folder without work is signed anew.
  if (!has_same_digest && !is_described && !holds_work()) return;
  if (!has_same_digest && !agree(mark->signature, signature(*source.build(run)))) {
    folder_.refuse(is_described_otherwise ? describe_difference(folder_.identity(), identity)
                                          : "its matrix has other entries");
  }
  is_confirmed_ = true;
}

std::optional<solver::Eigenpairs> SolveCheckpoint::finished_pairs(const Options& options,
                                                                  const solver::Route& route) {
  std::optional<FolderStore::Part> part =
      source_.facts().parts.empty() ? store_.load("eigenpairs", run_.grid()) : std::nullopt;
  const std::string notes = part ? part->notes : "{}";
  std::optional<solver::Eigenpairs> pairs;
  if (part) pairs = eigenpairs_of(std::move(*part), seed());
  migrate(*this, options, route, pairs, notes);
  if (part && pairs) store_.set_resumed(resumed() + store_.phases());
  return pairs;
}

std::unique_ptr<Operator> SolveCheckpoint::build() {
  if (std::optional<FolderStore::Part> saved = store_.load("input", run_.grid())) {
    store_.count_as_resumed();
    OperatorFacts facts = source_.facts();
    facts.leak = number_from<double>(saved->notes).value_or(0);
    auto a = std::make_unique<basis::StoredOperator>(std::move(saved->matrix), std::move(facts));
    sign(*a);
    return a;
  }
  std::unique_ptr<Operator> a = source_.build(run_);
  sign(*a);
  // An operator keeps its entries just where they are costly to get again.
  if (a->stored() != nullptr &&
      store_.save("input", fmt::format("{}", a->facts().leak), {}, *a->stored()))
    store_.stop_if_asked("after saving the matrix");
  return a;
}

void SolveCheckpoint::save_result(const solver::Eigenpairs& pairs, const solver::Route& route) {
  // Slices and sectors are in the checkpoint already.
  if (pairs.first_vector > 0 || route.by_sectors) return;
  Json notes = solver::json_of(pairs.report);
  notes.erase("seconds");
  const std::span<const double> values = solver::numbers_of(pairs.values);
  std::vector<double> numbers{values.begin(), values.end()};
  numbers.insert(numbers.end(), pairs.report.phases.begin(), pairs.report.phases.end());
  if (!store_.save("eigenpairs", to_text(notes), numbers, pairs.vectors)) return;
  store_.drop_all("filter-");
  store_.stop_if_asked("after saving the eigenpairs");
}

bool SolveCheckpoint::is_finished() const { return store_.has("eigenpairs"); }

bool SolveCheckpoint::holds_work() const {
  bool found = false;
  run_.ranks().on_root([&] {
    found = !folder_.subfolders().empty() ||
            std::ranges::any_of(folder_.files(""), [](const fs::path& file) {
              return file.stem() != "identity" && file.stem() != "operator";
            });
  });
  return run_.ranks().any(found);
}

Signature SolveCheckpoint::signature(const Operator& a) const {
  return signature_of(a, 1, source_.facts().integration_error);
}

std::optional<OperatorMark> SolveCheckpoint::saved_mark() const {
  std::optional<OperatorMark> mark;
  run_.ranks().on_root([&] {
    const std::optional<Record> record = folder_.read("operator");
    if (!record) return;
    std::string_view payload = record->payload;
    mark = bytes::take<OperatorMark>(payload);
  });
  run_.ranks().broadcast(mark);
  return mark;
}

void SolveCheckpoint::sign(const Operator& a) {
  if (std::exchange(is_confirmed_, true)) return;
  std::string mark;
  bytes::put(mark, OperatorMark{digest_, signature(a)});
  try {
    run_.ranks().on_root(
        [&] { replace_with_record(folder_.file("operator"), folder_.owner(), mark); });
  } catch (const Error& error) {
    // Work that is saved from now on would pass for that of an earlier signature.
    if (saved_mark()) throw;
    run_.warn(fmt::format("the checkpoint lacks the signature of its matrix: {}", error.what()));
  }
}

}  // namespace randdiag::workflow
