#include "solver/filter/result.hpp"

#include <fmt/format.h>

#include "matrix/regions.hpp"
#include "solver/check/by_applying.hpp"
#include "solver/filter/attempts.hpp"
#include "solver/ordering.hpp"

namespace randdiag::solver::filter {
namespace {

/// That of the eigenvectors, before any is formed.
double expected_error(const Levels& levels, Range wanted) {
  double squares = 0;
  for (Index k = wanted.first; k < wanted.end(); ++k) squares += std::pow(levels[k].gain, 2);
  return tuning::error_per_gain * std::sqrt(squares / static_cast<double>(wanted.size));
}

}  // namespace

double guarantee(Index size) {
  return std::max(1e-14, 2 * std::sqrt(static_cast<double>(size)) * machine_epsilon);
}

Result::Result(const Task& task, Report report)
    : task_{task},
      ranks_{task.layout.ranks()},
      pairs_{{}, {task.a.grid(), task.a.size(), 0}, std::move(report)} {
  const Operator& a = task.a;
  defect_ = unitary_defect_by_applying(a, task.key);
  noise_ = std::max({defect_, a.facts().rounding, guarantee(a.size()) / 2});
  const Assessment found{std::sqrt(static_cast<double>(a.size())),
                         structure_by_applying(a, task.key), defect_ / 2, defect_};
  pairs_.report.norm = found.norm;
  pairs_.report.structure = found.structure;
  pairs_.report.unitary = true;
  pairs_.report.method = Method::filter;
  pairs_.report.backend = Backend::lapack;
  pairs_.report.seconds.solve += lap();
  if (task.hooks.on_screened) task.hooks.on_screened(a, found);
  pairs_.report.seconds.input += lap();
}

Range Result::take_levels(Levels& levels) {
  const Design& design = levels.design;
  const Options& options = task_.options;
  const Index n = task_.a.size();
  if (task_.limits.tamper) task_.limits.tamper(levels);
  if (levels.count() != n && (!options.near || design.is_cyclic())) {
    throw Miss::of_lanes(design, "{} lanes found {} of its {} eigenvalues", levels.count(), n);
  }
  const Angles angles = angles_of(levels, n);
  Selection selection = select(angles);
  const Range wanted = selection.levels;
  if (levels.sketches) check_by_held_out_lane(levels);
  if (wanted.size == 0) {
    throw Miss{"few eigenvalues are near that quasienergy", design.with_more_arcs()};
  }
  // This also covers the late slices, which cannot be repaired.
  if (!options.values_only && expected_error(levels, wanted) > tuning::aim * goal() &&
      task_.can_add_lanes(design)) {
    throw Miss::of_lanes(design, "it is too crowded for {} lanes");
  }
  keep(angles, std::move(selection));
  sliced_error_ = {wanted.size, task_.key};
  return wanted;
}

void Result::take_values(const Angles& angles, double error) {
  pairs_.report.error = {.relative = error, .method = ErrorMethod::held_out, .eigenvalues = error};
  keep(angles, select(angles));
}

Selection Result::select(const Angles& angles) const {
  Selection selection;
  ranks_.on_root([&] {
    selection = select_levels(angles, *task_.recurrence, task_.options, task_.a.size(), noise_);
  });
  ranks_.broadcast(selection.levels);
  return selection;
}

void Result::keep(const Angles& angles, Selection selection) {
  pairs_.report.count = selection.levels.size;
  pairs_.report.phases = std::move(selection.phases);
  pairs_.values = std::move(selection.values);
  ranks_.broadcast(pairs_.report.phases);
  ranks_.broadcast(pairs_.values);
  if (pairs_.report.structure == Structure::real) put_on_real_axis();
  count_moves(angles, selection.levels);
}

void Result::check_by_held_out_lane(Levels& levels) {
  pairs_.report.seconds.solve += lap();
  task_.hooks.announce("check");
  const double error = check_held_out(task_.layout, levels, checkable_arcs(levels, task_.a.size()));
  levels.sketches.reset();
  levels.held_out.clear();
  pairs_.report.seconds.check += lap();
  pairs_.report.error = {.relative = error, .method = ErrorMethod::held_out, .eigenvalues = error};
  if (levels.count() > 0 && !(error <= goal())) {
    throw Miss::of_lanes(levels.design, "what {} lanes found fails its check");
  }
}

void Result::put_on_real_axis() {
  const Index count = pairs_.report.count;
  const bool is_whole = count == task_.a.size();
  if (is_whole) conjugates_ = pair_conjugates(pairs_.values, std::vector(count, noise_));
  for (Index k = 0; k < count; ++k) {
    Complex& value = pairs_.values[k];
    if (std::abs(value.imag()) > (is_whole ? 0 : 2 * noise_)) continue;
    value = std::copysign(1, value.real());
    pairs_.report.phases[k] = phase_of(value);
  }
}

// The check of the vectors sees the moves onto the cut, but that of the levels alone does not.
void Result::count_moves(const Angles& angles, Range wanted) {
  double squares = 0;
  for (Index k = 0; k < wanted.size && ranks_.is_root(); ++k) {
    if (pairs_.values[k].imag() != 0 || pairs_.values[k].real() > 0) continue;
    const double move = std::numbers::pi - std::abs(angles.phase(wanted.first + k));
    squares += move * move;
    largest_move_ = std::max(largest_move_, move);
  }
  largest_move_ = ranks_.max(largest_move_);
  if (!task_.options.values_only) return;
  ErrorMeasure& error = pairs_.report.error;
  error.eigenvalues = error.relative =
      std::hypot(error.relative, std::sqrt(ranks_.max(squares) / static_cast<double>(wanted.size)));
}

Eigenpairs Result::finish(const Effort& effort, bool may_need_memory) && {
  const Grid& grid = task_.a.grid();
  if (!task_.resources.takes_slices && pairs_.vectors.grid().shape() != grid.shape()) {
    pairs_.vectors = matrix::redistribute(pairs_.vectors, grid);
  }
  Report& report = pairs_.report;
  const double error = ranks_.max(deciding_error(report.error, report.count));
  judge(error);
  report.status = status_of(error);
  // Otherwise more lanes were tried, and what they left is the rounding of a deep circuit.
  const bool is_unrepaired = pairs_.first_vector > 0 || may_need_memory;
  if (error > goal() && (report.status == Status::approximate || is_unrepaired)) {
    report.warnings.push_back(fmt::format(
        "the relative error is {:.1e}, above the usual {:.1e}: the spectrum is crowded, or the "
        "circuit very deep; try more memory or another ⟦seed⟧",
        error, guarantee(task_.a.size())));
  } else if (report.status == Status::approximate && is_from_cut(error)) {
    report.warnings.push_back(
        fmt::format("the relative error is {:.1e}: {}", error, moved_onto_cut));
  }
  report.applications = effort.applications;
  report.passes = effort.passes;
  report.lanes = effort.lanes;
  pairs_.report.seconds.solve += lap();
  return std::move(pairs_);
}

// Eigenvalues on the circle cannot be more accurate than the operator is unitary.
double Result::goal() const {
  return std::max({guarantee(task_.a.size()), std::min(defect_, ok_error), task_.a.facts().leak,
                   2 * largest_move_});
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

}  // namespace randdiag::solver::filter
