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

namespace randdiag::workflow {
namespace {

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

/// Whether they are those of `a`, which may be so far from what was meant.
bool fits(const Operator& a, const solver::Eigenpairs& pairs, const Options& options,
          const solver::Route& route, double uncertainty) {
  const std::span<const Complex> values = pairs.values;
  const Index vectors = pairs.vectors.columns();
  // Traces would be cheaper than a solve, but do not see the phases of a cyclic shift, for one.
  const ErrorMeasure error =
      vectors == 0 ? solver::check_by_solving(a, values, options, route)
                   : solver::check_eigenpairs(a, values.subspan(pairs.first_vector, vectors),
                                              pairs.vectors, Check::estimate);
  const double expected =
      solver::deciding_error(pairs.report.error, std::ssize(values)) + uncertainty;
  return solver::deciding_error(error, std::ssize(values)) <= std::max(ok_error, 10 * expected);
}

/// Unless it ends well or is stopped, the files that `solve` adds go again. They may be another
/// matrix's work, and would spoil the folder for its own.
void undoing_on_failure(const Communicator& ranks, const CheckpointDirectory& folder,
                        const std::function<void()>& solve) {
  std::vector<std::filesystem::path> before;
  ranks.on_root([&] { before = folder.files(""); });
  try {
    solve();
  } catch (const Error& error) {
    if (error.failure() == Failure::stopped) throw;
    ranks.on_root([&] {
      for (const std::filesystem::path& file : folder.files("")) {
        if (std::ranges::count(before, file) == 0) std::filesystem::remove(file);
      }
    });
    throw;
  }
}

/// The first release named the structure of the frame that it solved, and trusted traces alone.
/// False if the eigenvalues cannot be trusted.
bool correct_report(Report& report, Run& run, const Source& source) {
  const bool by_traces = report.error.method == ErrorMethod::traces;
  if (!by_traces && !source.facts().cost.has_symmetric_frame) return true;
  const solver::Assessment found = solver::assess(*source.build(run));
  report.structure = found.structure;
  if (by_traces) report.error.eigenvalues = report.error.relative;
  return !by_traces || solver::is_surely_normal(found);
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

bool bring_to_present_form(solver::Eigenpairs& pairs) {
  Report& report = pairs.report;
  const bool has_vectors = pairs.vectors.columns() > 0;
  const bool is_whole = report.count == report.n;
  if (report.method == Method::dense && report.refine != Refine::none) {
    if (report.status == Status::approximate && !report.unitary) return false;
    if (has_vectors && report.structure == Structure::real) return false;
    if (report.structure == Structure::complex_symmetric &&
        pairs.vectors.grid().all().any(!linalg::is_real(pairs.vectors.local()))) {
      return false;
    }
  }

  const double typical = report.norm / std::sqrt(static_cast<double>(report.n));
  const std::vector residuals(pairs.values.size(), report.error.relative * typical);
  const double moved = report.structure == Structure::real && is_whole && !has_vectors
                           ? solver::pair_conjugates(pairs.values, residuals).moved
                           : solver::put_on_cut(pairs.values, residuals);
  if (moved == 0) return true;
  report.error.eigenvalues = std::hypot(
      report.error.eigenvalues, moved / (typical * std::sqrt(static_cast<double>(report.count))));
  if (report.status == Status::ok && solver::status_of(report.error.eigenvalues) != Status::ok) {
    report.status = Status::approximate;
    report.warnings.emplace_back(solver::moved_onto_cut);
  }
  if (!is_whole) {
    std::ranges::transform(pairs.values, report.phases.begin(), solver::phase_of);
    return true;
  }
  solver::Ordering ordering = solver::order_eigenvalues(pairs.values, residuals, report.unitary);
  pairs.values = solver::selected(pairs.values, ordering.order);
  report.phases = std::move(ordering.phases);
  if (has_vectors) matrix::reorder_columns(pairs.vectors, ordering.order);
  return true;
}

void migrate(SolveCheckpoint& checkpoint, const Options& options, const solver::Route& route,
             std::optional<solver::Eigenpairs>& pairs, const std::string& notes) {
  Run& run = checkpoint.run_;
  const Source& source = checkpoint.source_;
  // A built-in model is known by its description. For any other, only the saved matrix or a result
  // can tell whose the work is, so a solve that has neither is finished here.
  if (!checkpoint.is_confirmed_ && checkpoint.holds_work() &&
      !is_self_contained(nlohmann::json::parse(source.facts().identity))) {
    const std::unique_ptr<Operator> a = source.build(run);
    const auto require = [&](bool is_same) {
      if (!is_same) checkpoint.folder_.refuse("its matrix has other entries");
    };
    const auto confirm = [&](const solver::Eigenpairs& some) {
      require(fits(*a, some, options, route, source.facts().integration_error.value_or(0)));
    };
    const bool was_finished = pairs.has_value();
    if (auto input = was_finished ? std::nullopt : checkpoint.store_.load("input", run.grid())) {
      const basis::StoredOperator saved{std::move(input->matrix), a->facts()};
      require(agree(checkpoint.signature(saved), checkpoint.signature(*a)));
      return checkpoint.sign(*a);
    }
    undoing_on_failure(run.ranks(), checkpoint.folder_, [&] {
      if (!was_finished) {
        pairs = solver::sectors::solve(*a, options, route,
                                       {.on_phase = [&](std::string_view name) { run.phase(name); },
                                        .on_slice = confirm,
                                        .store = &checkpoint.store_,
                                        .on_progress = run.progress_hook()});
      }
      run.phase("confirming that the checkpoint is of this matrix");
      confirm(*pairs);
    });
    checkpoint.sign(*a);
    if (!was_finished) checkpoint.save_result(*pairs, route);
    // The caller needs every slice and every sector, and takes them from the checkpoint.
    if (pairs->first_vector > 0 || route.by_sectors) {
      pairs.reset();
      checkpoint.store_.set_resumed(0);
    }
  }

  // Only the eigenpairs of format 1 have one. Before 3, the seed decided the side of the cut and
  // the basis of a degenerate level.
  const int revision = from_text(notes).value("revision", 3);
  if (revision == 0 && !correct_report(pairs.value().report, run, source)) {
    run.phase("solving again, as an earlier version checked these eigenvalues too weakly");
    pairs.reset();
  } else if (revision < 3 && !bring_to_present_form(pairs.value())) {
    run.phase("refining again, as an earlier version left these eigenpairs to the seed");
    pairs.reset();
  }
}

}  // namespace randdiag::workflow
