#include "solver/ordering.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "matrix/columns.hpp"
#include "randdiag/solver/report.hpp"
#include "solver/check/nearest.hpp"

namespace randdiag::solver {
namespace {

Ordering by_phase(std::span<const Complex> values) {
  Ordering ordering{matrix::indices_of({0, std::ssize(values)})};
  std::vector<double> phases(values.size());
  std::ranges::transform(values, phases.begin(), phase_of);
  // The levels of a Hermitian matrix near a unitary one have only two phases. Copies of one
  // level keep their order.
  std::ranges::stable_sort(ordering.order, {}, [&](Index k) {
    return std::pair{phases[k],
                     values[k].imag() == 0 ? std::round(values[k].real() / ok_error) : 0};
  });
  for (const Index k : ordering.order) ordering.phases.push_back(phases[k]);
  return ordering;
}

Ordering by_parts(std::span<const Complex> values, const std::vector<double>& uncertainties) {
  std::vector<Index> order = matrix::indices_of({0, std::ssize(values)});
  std::ranges::stable_sort(order, {}, [&](Index k) { return values[k].real(); });
  const auto are_apart = [&](Index left, Index right) {
    return values[right].real() - values[left].real() >
           std::max(uncertainties[left], uncertainties[right]);
  };
  for (const std::span<Index> run : runs_of(std::span{order}, are_apart)) {
    std::ranges::stable_sort(run, {}, [&](Index k) { return values[k].imag(); });
  }
  return {std::move(order)};
}

}  // namespace

bool are_on_circle(std::span<const Complex> values) {
  return std::ranges::all_of(values, [](Complex z) { return std::abs(std::abs(z) - 1) <= 1e-4; });
}

double phase_of(Complex value) {
  const double phase = 0.0 - std::arg(value);
  return phase < std::numbers::pi ? phase : -std::numbers::pi;
}

Ordering order_eigenvalues(std::span<const Complex> values, std::span<const double> residuals,
                           bool needs_phases) {
  double largest = 0;
  for (const Complex value : values) {
    // Nothing can be sorted, and the check that follows fails.
    if (std::isnan(std::norm(value))) return {matrix::indices_of({0, std::ssize(values)})};
    largest = std::max(largest, std::abs(value));
  }
  if (needs_phases || are_on_circle(values)) return by_phase(values);
  std::vector<double> uncertainties;
  for (const double residual : residuals) {
    uncertainties.push_back(std::max(64 * machine_epsilon * largest, residual));
  }
  return by_parts(values, uncertainties);
}

}  // namespace randdiag::solver
