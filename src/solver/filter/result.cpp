#include "solver/filter/result.hpp"

#include <fmt/format.h>

#include "matrix/regions.hpp"
#include "solver/check/by_applying.hpp"
#include "solver/conjugate_vectors.hpp"
#include "solver/filter/attempts.hpp"
#include "solver/filter/held_out.hpp"
#include "solver/filter/real_vectors.hpp"
#include "solver/filter/selection.hpp"
#include "solver/filter/slice_check.hpp"
#include "solver/ordering.hpp"

namespace randdiag::filter {
namespace {

/// The accuracy that every solve aims for: of a residual, or a loss of orthogonality, per vector.
double guarantee(Index size) {
  return std::max(1e-14, 2 * std::sqrt(static_cast<double>(size)) * machine_epsilon);
}

/// That of the eigenvectors, before any is formed.
double expected_error(const Levels& levels, Range wanted) {
  double squares = 0;
  for (Index k = wanted.first; k < wanted.end(); ++k) squares += std::pow(levels[k].gain, 2);
  return tuning::error_per_gain * std::sqrt(squares / static_cast<double>(wanted.size));
}

}  // namespace

Result::Result(const Task& task, Report report)
    : pairs{{}, {task.a.grid(), task.a.size(), 0}, std::move(report)},
      task_{task},
      ranks_{task.layout.ranks()} {
  const Operator& a = task.a;
  const double defect = unitary_defect_by_applying(a, task.key);
  noise_ = std::max({defect, a.facts().rounding, guarantee(a.size()) / 2});
  const Assessment found{std::sqrt(static_cast<double>(a.size())),
                         structure_by_applying(a, task.key), defect / 2, defect};
  pairs.report.norm = found.norm;
  pairs.report.structure = found.structure;
  pairs.report.unitary = true;
  pairs.report.method = Method::filter;
  pairs.report.backend = Backend::lapack;
  count_time(&Seconds::solve);
  if (task.hooks.on_screened) task.hooks.on_screened(a, found);
  count_time(&Seconds::input);
}

Range Result::take_levels(Levels& levels) {
  const Design& design = levels.design;
  const Options& options = task_.options;
  const Index n = task_.a.size();
  if (task_.limits.tamper) task_.limits.tamper(levels);
  if (levels.count() != n && (!options.near || design.is_cyclic())) {
    throw Miss::of_lanes(design, "{} lanes found {} of its {} eigenvalues", levels.count(), n);
  }
  const Reported reported{levels, *task_.recurrence, noise_};
  Range wanted = wanted_levels(levels, reported, options, n);
  ranks_.broadcast(wanted);
  if (levels.sketches) check_by_held_out_lane(levels);
  if (wanted.size == 0) {
    throw Miss{"few eigenvalues are near that quasienergy", design.with_more_arcs()};
  }
  // This also covers the late slices, which cannot be repaired.
  if (!options.values_only && expected_error(levels, wanted) > tuning::aim * goal() &&
      task_.can_add_lanes(design)) {
    throw Miss::of_lanes(design, "it is too crowded for {} lanes");
  }

  pairs.report.count = wanted.size;
  pairs.report.phases.clear();
  pairs.values.clear();
  for (Index k = wanted.first; k < wanted.end(); ++k) {
    pairs.report.phases.push_back(reported.phases[wrapped(k, levels.count())]);
    pairs.values.push_back(reported.values[wrapped(k, levels.count())]);
  }
  ranks_.broadcast(pairs.report.phases);
  ranks_.broadcast(pairs.values);
  if (pairs.report.structure == Structure::real) put_on_real_axis();
  count_moves(levels, wanted);
  return wanted;
}

void Result::check_by_held_out_lane(Levels& levels) {
  count_time(&Seconds::solve);
  task_.hooks.announce("check");
  const double error = check_held_out(task_.layout, levels, checkable_arcs(levels, task_.a.size()));
  levels.sketches.reset();
  levels.held_out.clear();
  count_time(&Seconds::check);
  pairs.report.error = {.relative = error, .method = ErrorMethod::held_out, .eigenvalues = error};
  if (levels.count() > 0 && !(error <= goal())) {
    throw Miss::of_lanes(levels.design, "what {} lanes found fails its check");
  }
}

void Result::put_on_real_axis() {
  const Index count = pairs.report.count;
  const bool is_whole = count == task_.a.size();
  if (is_whole) conjugates_ = pair_conjugates(pairs.values, std::vector(count, noise_));
  for (Index k = 0; k < count; ++k) {
    Complex& value = pairs.values[k];
    if (std::abs(value.imag()) > (is_whole ? 0 : 2 * noise_)) continue;
    value = std::copysign(1, value.real());
    pairs.report.phases[k] = phase_of(value);
  }
}

// The check of the vectors sees the moves onto the cut, but that of the levels alone does not.
void Result::count_moves(const Levels& levels, Range wanted) {
  double squares = 0;
  for (Index k = 0; k < wanted.size; ++k) {
    if (pairs.values[k].imag() != 0 || pairs.values[k].real() > 0) continue;
    const double move =
        std::numbers::pi - std::abs(levels.phase(wrapped(wanted.first + k, levels.count())));
    squares += move * move;
    largest_move_ = std::max(largest_move_, move);
  }
  largest_move_ = ranks_.max(largest_move_);
  if (!task_.options.values_only) return;
  ErrorMeasure& error = pairs.report.error;
  error.eigenvalues = error.relative =
      std::hypot(error.relative, std::sqrt(ranks_.max(squares) / static_cast<double>(wanted.size)));
}

ErrorMeasure Result::finish_slice(Matrix& vectors) {
  const Operator& a = task_.a;
  const Structure structure = pairs.report.structure;
  const auto values = std::span{pairs.values}.subspan(pairs.first_vector, vectors.columns());
  if (structure == Structure::complex_symmetric || structure == Structure::real_symmetric) {
    make_real(values, vectors);
  } else if (structure == Structure::real && vectors.columns() == a.size()) {
    HermitianLog log;
    conjugate_vectors(ScaledOperator{a}, conjugates_, vectors, task_.key, {}, log);
  } else if (structure == Structure::real && vectors.columns() == pairs.report.count) {
    make_real_on_axis(values, vectors);
  }
  count_time(&Seconds::solve);
  task_.hooks.announce("check");
  return check_slice(a, values, vectors,
                     is_checked_exactly(task_.options.check, pairs.report.count), task_.key);
}

Eigenpairs Result::finish(const Attempt& attempt) && {
  const Grid& grid = task_.a.grid();
  if (!task_.resources.takes_slices && pairs.vectors.grid().shape() != grid.shape()) {
    pairs.vectors = redistribute(pairs.vectors, grid);
  }
  Report& report = pairs.report;
  const double error = ranks_.max(deciding_error(report.error, report.count));
  judge(error);
  report.status = status_of(error);
  // Otherwise more lanes were tried, and what they left is the rounding of a deep circuit.
  const bool is_unrepaired =
      pairs.first_vector > 0 || !task_.fits(attempt.design.with_more_lanes());
  if (error > goal() && (report.status == Status::approximate || is_unrepaired)) {
    report.warnings.push_back(fmt::format(
        "the relative error is {:.1e}, above the usual {:.1e}: the spectrum is crowded, or the "
        "circuit very deep; try more memory or another ⟦seed⟧",
        error, guarantee(task_.a.size())));
  } else if (report.status == Status::approximate && is_from_cut(error)) {
    report.warnings.push_back(
        fmt::format("the relative error is {:.1e}: {}", error, moved_onto_cut));
  }
  report.applications = attempt.applications;
  report.passes = attempt.passes;
  count_time(&Seconds::solve);
  return std::move(pairs);
}

double Result::goal() const {
  return std::max({guarantee(task_.a.size()), task_.a.facts().leak, 2 * largest_move_});
}

void Result::judge(double error) const {
  const double tolerance = task_.options.tolerance;
  if (error <= tolerance) return;
  if (is_from_cut(error)) {
    throw Error{Failure::refused,
                fmt::format("the relative error is {:.1e}: {}; raise ⟦tolerance⟧ to accept that",
                            error, moved_onto_cut)};
  }
  const char* const advice =
      error <= ok_error ? "rounding allows no less; raise ⟦tolerance⟧"
                        : "the filter lost a slice; try another ⟦seed⟧, and report this circuit";
  throw Error{Failure::internal,
              fmt::format("the relative error {:.1e} is above the tolerance {:g}: {}", error,
                          tolerance, advice)};
}

void Result::count_time(double Seconds::*seconds) {
  const Stopwatch since = std::exchange(clock_, {});
  if (seconds != nullptr) pairs.report.seconds.*seconds += since.slowest(ranks_);
}

}  // namespace randdiag::filter
