#include <numbers>

#include "solver/check/check.hpp"
#include "solver/check/measures.hpp"
#include "solver/check/nearest.hpp"
#include "solver/check/screen.hpp"
#include "solver/sectors/solve.hpp"

namespace randdiag::solver {
namespace {

double offset_from(double near, Complex value) {
  return std::remainder(-std::arg(value) - near, 2 * std::numbers::pi);
}

/// Mirrors the eigenvalues at one end of an arc to the other, as either may win a tie for the last
/// place.
std::vector<Complex> with_one_end(std::span<const Complex> values, double near, double radius) {
  std::vector<Complex> mirrored(values.begin(), values.end());
  for (Complex& value : mirrored) {
    if (std::abs(offset_from(near, value) + radius) > 1e-10) continue;
    value = std::conj(value) * std::pow(std::polar(1.0, -near), 2);
  }
  return mirrored;
}

double distance_on_arc(std::span<const Complex> values, std::span<const Complex> fresh,
                       double near) {
  double radius = 0;
  for (const Complex value : fresh) radius = std::max(radius, std::abs(offset_from(near, value)));
  return paired_distance(with_one_end(values, near, radius), with_one_end(fresh, near, radius));
}

}  // namespace

bool is_surely_normal(const Assessment& found) {
  return is_hermitian(found.structure) || found.distance_from_unitary < unitary_to_rounding;
}

ErrorMeasure check_by_solving(
    const Operator& a, std::span<const Complex> values, const Options& options, const Route& route,
    double tolerance, const std::function<void(std::string_view, Index, Index)>& on_progress) {
  if (!std::ranges::all_of(values, [](Complex value) { return std::isfinite(std::abs(value)); })) {
    return {.relative = HUGE_VAL, .eigenvalues = HUGE_VAL};
  }
  const Eigenpairs fresh = sectors::solve(a, options, route, {.on_progress = on_progress});
  if (!options.near) {
    // Unrelated spectra of many levels pair closely, and slowly, but their traces differ.
    const double mismatch = traces_of(fresh.values, fresh.report.norm).mismatch(values);
    if (mismatch > tolerance) {
      return {.relative = mismatch, .method = ErrorMethod::traces, .eigenvalues = mismatch};
    }
  }
  double distance = 0;
  a.grid().all().on_root([&] {
    distance = options.near ? distance_on_arc(values, fresh.values, *options.near)
                            : paired_distance(values, fresh.values);
  });
  a.grid().all().broadcast(distance);
  const double share = static_cast<double>(values.size()) / static_cast<double>(a.size());
  const double error =
      std::max(fresh.report.error.relative,
               distance > 0 ? distance / (fresh.report.norm * std::sqrt(share)) : 0);
  return {.relative = error, .method = fresh.report.error.method, .eigenvalues = error};
}

}  // namespace randdiag::solver
