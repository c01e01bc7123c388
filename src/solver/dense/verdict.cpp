#include "solver/dense/steps.hpp"

#include <fmt/format.h>

#include "randdiag/core/error.hpp"
#include "solver/check/check.hpp"
#include "solver/real_axis.hpp"

namespace randdiag::solver {
namespace {

/// A smaller distance from normal cannot be told from rounding.
constexpr double rounding_distance = 16 * machine_epsilon;

[[noreturn]] void refuse(double distance, double tolerance, const std::string& outcome) {
  throw Error{Failure::refused,
              fmt::format("the matrix is not normal: its distance from normal is about {:.1e} of "
                          "its norm, {} the tolerance {:g}; raise ⟦tolerance⟧ to accept an "
                          "approximate result, or use a general eigensolver",
                          distance, outcome, tolerance)};
}

bool input_is_the_limit(double error, double distance, const Options& options) {
  if (distance <= rounding_distance) return false;
  if (distance > options.tolerance) return true;
  // After refinement, nothing else is left; but a Jordan block lies nearer to a normal matrix than
  // any result shows. The paper's algorithm has errors of its own.
  return error <= (options.refine == Refine::none ? 10 : 1e4) * distance;
}

/// Where the input is not the limit.
std::string own_cause(const Report& report, double error, double distance) {
  if (error <= ok_error) return "rounding allows no less; raise ⟦tolerance⟧";
  if (report.refine == Refine::none) {
    return distance > rounding_distance
               ? fmt::format(
                     "⟦refine⟧ none magnifies the input's distance from normal, {:.1e}; "
                     "use ⟦refine⟧ window",
                     distance)
               : "⟦refine⟧ none loses digits; use ⟦refine⟧ window";
  }
  if (report.error.method == ErrorMethod::traces && report.exact_rounds == 0) {
    return "the eigenvalues lost digits without their vectors; leave out ⟦values-only⟧";
  }
  return "recovery did not converge; try another ⟦seed⟧ or ⟦backend⟧, and report this matrix";
}

}  // namespace

void refuse_if_clearly_not_normal(const DenseProblem& problem, const Matrix& entries) {
  const Screen& screen = problem.screen;
  const Options& options = problem.options;
  const double distance = relative_distance(screen.noise, screen.norm);
  const double limit = std::max(options.tolerance, rounding_distance);
  if (distance <= limit) return;
  // Without vectors, the estimate itself counts as the error.
  if (options.values_only ||
      least_distance_from_normal(entries, screen, problem.key) > limit * screen.norm) {
    refuse(distance, options.tolerance, "above");
  }
}

void judge(const DenseProblem& problem, Report& report, double noise, double moved) {
  const Screen& screen = problem.screen;
  const Options& options = problem.options;
  const double error = deciding_error(report.error, report.n);
  if (error <= std::min(ok_error, options.tolerance)) return;
  if (moved > 10 * noise && moved > 0.5 * error * screen.norm) {
    const std::string text = fmt::format("the relative error is {:.1e}: {}", error, moved_onto_cut);
    if (error > options.tolerance) {
      throw Error{Failure::refused, text + "; raise ⟦tolerance⟧ to accept that"};
    }
    report.status = Status::approximate;
    report.warnings.push_back(text);
    return;
  }
  const double distance = relative_distance(std::max(noise, moved), screen.norm);
  const bool from_input = std::isfinite(error) && input_is_the_limit(error, distance, options);
  if (error > options.tolerance) {
    if (from_input) {
      refuse(distance, options.tolerance,
             fmt::format("which gives a relative error of {:.1e}, above", error));
    }
    throw Error{Failure::internal,
                fmt::format("the relative error {:.1e} is above the tolerance {:g}: {}", error,
                            options.tolerance, own_cause(report, error, distance))};
  }

  report.status = Status::approximate;
  std::string warning = fmt::format("the relative error is {:.1e}: ", error);
  warning += from_input ? fmt::format(
                              "the input, not the solver, limits the accuracy, as its "
                              "distance from normal is about {:.1e} of its norm",
                              distance)
                        : own_cause(report, error, distance);
  if (error * screen.norm > 0.01 * screen.spread) {
    warning +=
        "; this error is not small beside the spread of the eigenvalues, so their differences "
        "and the eigenvectors mean little";
  }
  report.warnings.push_back(std::move(warning));
}

}  // namespace randdiag::solver
