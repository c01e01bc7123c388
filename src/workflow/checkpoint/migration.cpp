#include "workflow/checkpoint/migration.hpp"

#include "core/json.hpp"
#include "linalg/local.hpp"
#include "matrix/columns.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"
#include "solver/real_axis.hpp"
#include "solver/sectors/solve.hpp"
#include "workflow/checkpoint/bytes.hpp"
#include "workflow/checkpoint/identity.hpp"

namespace randdiag {
namespace {

constexpr std::string_view other_entries = "its matrix has other entries";

Json take_key(Json& object, const char* key) {
  Json value = std::move(object[key]);
  object.erase(key);
  return value;
}

/// A list, or a list of lists.
void append_numbers(const Json& list, std::vector<double>& numbers) {
  for (const Json& entry : list) {
    for (const Json& number : entry) numbers.push_back(number);
  }
}

/// Its figures of the error lay beside the others, where "method" was theirs.
void migrate_eigenpairs(Json& notes, std::vector<double>& numbers) {
  Json error{{"eigenvalues", take_key(notes, "eigenvalue_error")}};
  for (const char* key : {"off_diagonal", "relative", "orthogonality", "method"})
    error[key] = take_key(notes, key);
  const Json method = take_key(notes, "solver_method");
  const Json values = take_key(notes, "values");
  const Json phases = take_key(notes, "phases");
  notes.update({{"error", error},
                {"method", method},
                {"count", values.size()},
                {"unitary", !phases.empty()},
                {"revision", notes.value("revision", 0)}});
  append_numbers(values, numbers);
  append_numbers(phases, numbers);
}

}  // namespace

PartHead migrate_head(std::string_view name, std::string_view payload) {
  PartHead head{{bytes::take<std::uint64_t>(payload), bytes::take<Index>(payload),
                 bytes::take<Index>(payload), bytes::take<Index>(payload)},
                {},
                std::string{payload}};
  Json notes = from_text(head.notes);
  if (name == "eigenpairs") {
    migrate_eigenpairs(notes, head.numbers);
  } else if (name == "hermitian") {
    append_numbers(take_key(notes, "values"), head.numbers);
  } else if (name == "filter-levels") {
    const Json arcs = take_key(notes, "arcs");
    const Json offsets = take_key(notes, "offsets");
    for (std::size_t k = 0; k < arcs.size(); ++k)
      append_numbers(Json::array({arcs[k], offsets[k]}), head.numbers);
  } else if (notes.contains("sectors")) {
    for (Json& sector : notes["sectors"]) {
      sector.update(from_text(take_key(sector, "solved")));
      sector["count"] = sector["values"].size() / 2;
      append_numbers(take_key(sector, "values"), head.numbers);
    }
  } else {
    return head;
  }
  head.notes = to_text(notes);
  return head;
}

bool bring_to_present_form(Eigenpairs& pairs) {
  Report& report = pairs.report;
  const bool has_vectors = pairs.vectors.columns() > 0;
  const bool is_whole = report.count == report.n;
  if (report.method == Method::dense && report.refine != Refine::none) {
    if (report.status == Status::approximate && !report.unitary) return false;
    if (has_vectors && report.structure == Structure::real) return false;
    if (report.structure == Structure::complex_symmetric &&
        pairs.vectors.grid().all().any(!is_real(pairs.vectors.local()))) {
      return false;
    }
  }

  const double typical = report.norm / std::sqrt(static_cast<double>(report.n));
  const std::vector residuals(pairs.values.size(), report.error.relative * typical);
  const double moved = report.structure == Structure::real && is_whole && !has_vectors
                           ? pair_conjugates(pairs.values, residuals).moved
                           : put_on_cut(pairs.values, residuals);
  if (moved == 0) return true;
  report.error.eigenvalues = std::hypot(
      report.error.eigenvalues, moved / (typical * std::sqrt(static_cast<double>(report.count))));
  if (report.status == Status::ok && status_of(report.error.eigenvalues) != Status::ok) {
    report.status = Status::approximate;
    report.warnings.emplace_back(moved_onto_cut);
  }
  if (!is_whole) {
    std::ranges::transform(pairs.values, report.phases.begin(), phase_of);
    return true;
  }
  Ordering ordering = order_eigenvalues(pairs.values, residuals, report.unitary);
  pairs.values = selected(pairs.values, ordering.order);
  report.phases = std::move(ordering.phases);
  if (has_vectors) reorder_columns(pairs.vectors, ordering.order);
  return true;
}

void Migration::migrate(std::optional<Eigenpairs>& pairs, const std::string& notes) {
  // A built-in model is known by its description.
  if (!checkpoint_.is_confirmed_ && checkpoint_.holds_work() &&
      !is_self_contained(nlohmann::json::parse(checkpoint_.source_.facts().identity))) {
    sign(pairs);
  }
  // Only the eigenpairs of format 1 have one. Before 3, the seed decided the side of the cut and
  // the basis of a degenerate level.
  const int revision = from_text(notes).value("revision", 3);
  if (revision == 0 && !correct_report(pairs.value().report)) {
    checkpoint_.run_.phase(
        "solving again, as an earlier version checked these eigenvalues too weakly");
    pairs.reset();
  } else if (revision < 3 && !bring_to_present_form(pairs.value())) {
    checkpoint_.run_.phase(
        "refining again, as an earlier version left these eigenpairs to the seed");
    pairs.reset();
  }
}

/// Only the saved matrix or a result can tell whose the work is, so a solve that has neither is
/// finished here.
void Migration::sign(std::optional<Eigenpairs>& pairs) {
  Run& run = checkpoint_.run_;
  const std::unique_ptr<Operator> a = checkpoint_.source_.build(run);
  std::optional<CheckpointStore::Part> input =
      pairs ? std::nullopt : checkpoint_.load("input", run.grid());
  if (input) {
    const StoredOperator saved{std::move(input->matrix), a->facts()};
    if (!agree(checkpoint_.signature(saved), checkpoint_.signature(*a)))
      checkpoint_.folder_.refuse(other_entries);
    return checkpoint_.sign(*a);
  }
  const bool was_finished = pairs.has_value();
  if (!was_finished) {
    Options options = options_;
    options.seed = checkpoint_.seed();
    pairs = sectors::solve(*a, options, route_,
                           {.on_phase = [&](std::string_view name) { run.phase(name); },
                            .on_slice = [&](const Eigenpairs& some) { require_fit(*a, some); },
                            .store = &checkpoint_});
  }
  run.phase("confirming that the checkpoint is of this matrix");
  require_fit(*a, *pairs);
  checkpoint_.sign(*a);
  if (!was_finished) checkpoint_.save_result(*pairs, route_);
  // The caller needs every slice and every sector, and takes them from the checkpoint.
  if (pairs->first_vector > 0 || route_.by_sectors) {
    pairs.reset();
    checkpoint_.resumed_ = 0;
  }
}

void Migration::require_fit(const Operator& a, const Eigenpairs& pairs) const {
  const std::span<const Complex> values = pairs.values;
  const Index vectors = pairs.vectors.columns();
  // Traces would be cheaper than a solve, but do not see the phases of a cyclic shift, for one.
  const ErrorMeasure error = vectors == 0
                                 ? check_by_solving(a, values, options_, route_)
                                 : check_eigenpairs(a, values.subspan(pairs.first_vector, vectors),
                                                    pairs.vectors, Check::estimate);
  const double expected = deciding_error(pairs.report.error, std::ssize(values)) +
                          checkpoint_.source_.facts().integration_error.value_or(0);
  if (deciding_error(error, std::ssize(values)) > std::max(ok_error, 10 * expected))
    checkpoint_.folder_.refuse(other_entries);
}

/// The first release named the structure of the frame that it solved, and trusted traces alone.
/// False if the eigenvalues cannot be trusted.
bool Migration::correct_report(Report& report) const {
  const bool by_traces = report.error.method == ErrorMethod::traces;
  if (!by_traces && !checkpoint_.source_.facts().cost.has_symmetric_frame) return true;
  const Assessment found = assess(*checkpoint_.source_.build(checkpoint_.run_));
  report.structure = found.structure;
  if (by_traces) report.error.eigenvalues = report.error.relative;
  return !by_traces || is_surely_normal(found);
}

}  // namespace randdiag
