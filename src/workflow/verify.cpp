#include "workflow/verify.hpp"

#include <cmath>

#include "solver/check/check.hpp"
#include "solver/check/sliced_error.hpp"
#include "solver/option_table.hpp"
#include "workflow/reports.hpp"
#include "workflow/source.hpp"
#include "workflow/stored_result.hpp"

namespace randdiag::workflow {
namespace {

[[noreturn]] void refuse(const Request& request, const SourceFacts& source,
                         const std::string& reason) {
  throw Error{Failure::refused, fmt::format("{} is not a result of {}: {}", request.result.string(),
                                            source.label, reason)};
}

void enter_sector(const Request& request, const SourceFacts& source, io::ResultFile& result) {
  if (source.basis.sector() == nullptr) return;
  const bool is_complete =
      result.count() == source.size() || request.solver.count || !result.is_list();
  const Sector* const own = result.sector();
  const std::string what =
      result.is_list()
          ? fmt::format("it has {} eigenvalues, and the sector has {} states", result.count(),
                        source.size())
          : fmt::format("it is of {} of a matrix of size {}",
                        own != nullptr ? "the sector " + own->label : "the whole space",
                        result.whole_size());
  if (!is_complete || !result.enter(source.basis)) refuse(request, source, what);
}

void require_extent(const Request& request, const SourceFacts& source,
                    const io::ResultFile& result) {
  const std::optional<Index> count = request.solver.count;
  if (count && count != result.count()) {
    refuse(request, source,
           fmt::format("it has {} eigenvalues, and ⟦count⟧ is {}", result.count(), *count));
  }
  if (result.size() == source.size()) return;
  if (result.count() < result.size()) {
    refuse(request, source,
           fmt::format("it is of a matrix of size {}, not {}", result.size(), source.size()));
  }
  // A plain list of eigenvalues does not tell the size.
  const bool may_be_arc = result.is_list() && result.count() < source.size();
  if (may_be_arc && count && result.kept().size == 0) return;
  refuse(request, source,
         fmt::format(
             "it has {} eigenvalues, and the matrix has size {}{}", result.count(), source.size(),
             may_be_arc && !count ? "; for part of a spectrum, give ⟦near⟧ and ⟦count⟧, or ⟦sector⟧"
                                  : ""));
}

/// The phase that the result says its arc lies around.
std::optional<double> recorded_centre(const io::ResultFile& result) {
  const Json solve = report_of_solve(stored_report(result));
  const std::optional<double> near = number_in(solve, "/options/near");
  const std::optional<double> period = number_in(solve, "/period");
  return near && period ? std::optional{*near * *period} : std::nullopt;
}

/// The one that it is held to.
double centre_of_arc(const Request& request, const SourceFacts& source,
                     const io::ResultFile& result) {
  if (const auto near = request.solver.near) return *near * request.period.value_or(source.period);
  if (const auto recorded = recorded_centre(result)) return *recorded;
  reject("{} does not say which part of the spectrum it holds; give ⟦near⟧ and ⟦count⟧",
         request.result.string());
}

/// Only a solve shows that an arc has left nothing out, or that it is also that of another centre
/// than the one which its own solve recorded.
bool must_solve_arc(const Request& request, const SourceFacts& source,
                    const io::ResultFile& result) {
  if (result.count() == source.size()) return false;
  return request.solver.check == Check::exact ||
         (request.solver.near && recorded_centre(result) != centre_of_arc(request, source, result));
}

/// Of the solve that gives the result's eigenvalues again.
Options fresh_options(const Request& request, const SourceFacts& source,
                      const io::ResultFile& result) {
  Options options{.seed = 0,
                  .backend = request.solver.backend,
                  .tolerance = 2,
                  .values_only = true,
                  .method = request.solver.method,
                  .lanes = request.solver.lanes};
  if (result.count() == source.size()) return options;
  options.near = centre_of_arc(request, source, result);
  options.count = result.count();
  return options;
}

/// Checks eigenvalues on their own: a whole spectrum by traces, and against a fresh solve.
/// Check::estimate makes that only where it is quick, or needed.
class ValueCheck {
 public:
  ValueCheck(Run& run, const Request& request, const SourceFacts& source,
             const io::ResultFile& result)
      : run_{run},
        tolerance_{request.solver.tolerance},
        options_{fresh_options(request, source, result)},
        route_{solver::sectors::route_for(
            source, options_, solver::resources_on(run.grid(), run.memory().per_rank()))},
        is_always_solved_{options_.near || source.size() <= always_solved_up_to},
        must_solve_{is_always_solved_ || request.solver.check != Check::estimate},
        filter_is_quick_{route_.method == Method::filter && route_.fits()} {}

  /// Asks for the memory that is known beforehand to be needed. Collective.
  void require_memory() const {
    if (!must_solve_) return;
    run_.memory().require(route_.reserved_bytes,
                          can_be_spared()
                              ? "comparing with a fresh solve, which ⟦check⟧ estimate leaves out,"
                              : "comparing with a fresh solve");
  }

  /// Whether it takes no more memory than that.
  [[nodiscard]] bool only_solves() const { return filter_is_quick_; }

  /// Past the tolerance it looks no further.
  [[nodiscard]] ErrorMeasure measure(const Operator& a, std::span<const Complex> values) const {
    if (options_.near) return by_solving(a, values);
    // The operator's own traces take more applications than the filter does.
    std::optional<ErrorMeasure> by_traces;
    if (!filter_is_quick_) by_traces = solver::check_traces(a, values);
    if (by_traces && !(by_traces->relative <= tolerance_)) return *by_traces;
    std::string way_out = "without ⟦check⟧ estimate they are compared with a fresh solve";
    try {
      if (!by_traces) return by_solving(a, values);
      if (must_solve_ || !solver::is_surely_normal(solver::assess(a))) {
        by_traces->eigenvalues = by_traces->relative =
            std::max(by_traces->relative, by_solving(a, values).relative);
        return *by_traces;
      }
    } catch (const Error& failure) {
      if (can_be_spared() && failure.failure() != Failure::refused) {
        throw Error{
            failure.failure(),
            fmt::format("{}; or compare only with traces, by ⟦check⟧ estimate", failure.what())};
      }
      if (must_solve_ || !filter_is_quick_) throw;
      way_out = fmt::format("a fresh solve failed, as {}", failure.what());
    }
    run_.warn(
        "the eigenvalues without a stored vector were compared only with traces, which can miss "
        "moved ones; " +
        way_out);
    return by_traces ? *by_traces : solver::check_traces(a, values);
  }

 private:
  [[nodiscard]] bool can_be_spared() const { return must_solve_ && !is_always_solved_; }

  [[nodiscard]] ErrorMeasure by_solving(const Operator& a, std::span<const Complex> values) const {
    const solver::Route route =
        must_solve_ || filter_is_quick_
            ? route_
            : solver::require_route(a.facts(), options_, a.grid(), run_.memory());
    run_.phase("comparing the eigenvalues with a fresh solve");
    return solver::check_by_solving(a, values, options_, route, tolerance_, run_.progress_hook());
  }

  /// Up to here a solve takes about a second.
  static constexpr Index always_solved_up_to = 1024;

  Run& run_;
  double tolerance_;
  Options options_;
  solver::Route route_;
  bool is_always_solved_;
  bool must_solve_;
  bool filter_is_quick_;
};

ErrorMeasure check_result(const Run& run, const Operator& a, const io::ResultFile& result,
                          Check check, std::span<const Range> slices,
                          const std::optional<ValueCheck>& value_check) {
  const std::span<const Complex> values = result.data().eigenvalues;
  const Range kept = result.kept();
  if (kept.size == 0) return value_check.value().measure(a, values);
  solver::SlicedError sliced{kept.size, {}};
  for (const Range slice : slices) {
    const Matrix vectors = result.eigenvectors(run.grid(), slice);
    sliced.add(solver::check_eigenpairs(a, values.subspan(slice.first, slice.size), vectors, check),
               vectors);
  }
  ErrorMeasure error = sliced.error();
  if (value_check) {
    const double of_the_rest = value_check->measure(a, values).relative;
    for (double* figure : {&error.relative, &error.eigenvalues}) {
      if (std::isnan(of_the_rest) || of_the_rest > *figure) *figure = of_the_rest;
    }
  }
  return error;
}

std::string likely_cause(const Request& request, const Operator& a, const io::ResultFile& result,
                         const ErrorMeasure& error) {
  const double tolerance = request.solver.tolerance;
  if (solver::deciding_error({.orthogonality = error.orthogonality}, result.kept().size) >
      tolerance) {
    return "the eigenvectors are not orthonormal";
  }
  if (result.count() < a.size()) {
    return request.matrix
               ? "check the names of both files, ⟦transpose⟧, ⟦near⟧ and ⟦period⟧"
               : "check the parameters, ⟦model-seed⟧, ⟦realization⟧, ⟦near⟧ and ⟦period⟧";
  }
  const bool values_fit = result.kept().size > 0 &&
                          solver::check_traces(a, result.data().eigenvalues).relative <= tolerance;
  if (!values_fit) {
    return request.matrix ? "check the names of both files, and that the matrix is normal"
                          : "check the parameters, ⟦model-seed⟧ and ⟦realization⟧";
  }
  if (request.eigenvectors && !request.keep && result.kept().size < result.size()) {
    return "the eigenvalues fit; say which eigenvectors the file holds with ⟦keep⟧";
  }
  return "the eigenvalues fit but the eigenvectors do not, as with a transposed matrix "
         "(see ⟦transpose⟧)";
}

std::string approximate_warning(const io::ResultFile& result, double error) {
  const std::optional<double> recorded = recorded_error(result.data().report);
  std::string text = fmt::format("the result fits only to a relative error of {:.1e}", error);
  if (!recorded || error < 100 * *recorded) return text;
  return fmt::format(
      "{}, but had {:.1e} when it was written: it is of a slightly different matrix, or has been "
      "changed",
      text, *recorded);
}

}  // namespace

VerifySummary run_verify(Run& run, const Request& given) {
  const Options& options = given.solver;
  solver::validate(options, run.ranks().size());
  io::ResultFile result = open_result(run.ranks(), given);
  Request request = with_sector_of(result, given);
  // That only makes a fresh solve faster.
  request.sector.all =
      (given.sector.all || !result.data().sectors.empty()) && result.kept().size < result.count();
  // Only eigenvectors need the orientation of a matrix file.
  if (result.kept().size == 0) request.keep = Keep{.none = true};
  const Source source{run, request, result.whole_space()};
  const SourceFacts& facts = source.facts();
  enter_sector(request, facts, result);
  require_extent(request, facts, result);
  std::optional<ValueCheck> value_check;
  if (result.kept().size < result.count() || must_solve_arc(request, facts, result)) {
    value_check.emplace(run, request, facts, result);
  }
  const auto bytes = [&](Index width) {
    return solver::check_bytes(facts, width, options.check,
                               {run.grid().shape(), run.grid().block()});
  };
  const std::vector<Range> slices = slices_to_read(result, run, bytes);
  if (value_check) value_check->require_memory();
  if (result.kept().size > 0 || !value_check.value().only_solves()) {
    run.memory().require(bytes(slices.empty() ? 0 : slices.front().size),
                         fmt::format("verifying a result of size {}", facts.size()));
  }
  run.warn_of_slow_setup();

  const std::unique_ptr<Operator> a = source.build(run);
  run.phase("checking the result");
  ErrorMeasure error = check_result(run, *a, result, options.check, slices, value_check);
  if (a->facts().leak > 0) {
    const double norm = error.relative > 0 ? error.off_diagonal.value_or(0) / error.relative : 0;
    solver::add_leak(error, a->facts().leak, norm);
  }
  const double deciding = solver::deciding_error(error, result.kept().size);
  if (deciding > options.tolerance) {
    refuse(request, facts,
           fmt::format("its relative error is {:.1e}, above ⟦tolerance⟧ {:g}; {}", deciding,
                       options.tolerance, likely_cause(request, *a, result, error)));
  }
  const Status status = solver::status_of(deciding);
  if (status == Status::approximate) run.warn(approximate_warning(result, deciding));
  return {run.facts(), facts, result.count(), result.kept(), status, error};
}

}  // namespace randdiag::workflow
