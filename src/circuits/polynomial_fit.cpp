// Samples alone would miss a pulse between them. But if f is analytic and within M of a constant on
// an ellipse with the parameter ρ, its interpolant in N Chebyshev points is within
// 4·M·ρ^(1−N)/(ρ − 1) of it everywhere.
#include "circuits/polynomial_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace randdiag::circuits {
namespace {

constexpr int fit_nodes = 20;
// In lengths of the piece. That disc holds the ellipse with ρ = 4 + √15.
constexpr long double disc_radius = 2;
constexpr long double error_by_swing = 6e-18L;

using NodeValues = std::array<long double, fit_nodes>;

/// T_m at node j is [m][j].
const std::array<NodeValues, fit_nodes>& chebyshev_at_nodes() {
  static const auto table = [] {
    std::array<NodeValues, fit_nodes> values{};
    for (int m = 0; m < fit_nodes; ++m) {
      for (int j = 0; j < fit_nodes; ++j) {
        values[m][j] = std::cos(std::numbers::pi_v<long double> * m * (j + 0.5L) / fit_nodes);
      }
    }
    return values;
  }();
  return table;
}

NodeValues samples_of(const Waveform& waveform, long double first, long double length) {
  NodeValues samples = chebyshev_at_nodes()[1];
  for (long double& node : samples) node = waveform.at(first + length * (1 + node) / 2);
  return samples;
}

bool are_finite(const NodeValues& samples) {
  return std::ranges::all_of(samples, [](long double value) { return std::isfinite(value); });
}

/// Σ weights[m]·T_m(2s − 1), by powers of s.
std::vector<double> by_powers(std::span<const long double> weights) {
  NodeValues sum{};
  NodeValues older{-1, 2};  // T₋₁ = T₁
  NodeValues newer{1};
  for (const long double weight : weights) {
    for (int power = 0; power <= longest_fit; ++power) {
      sum[power] += weight * newer[power];
      older[power] = (power > 0 ? 4 * newer[power - 1] : 0) - 2 * newer[power] - older[power];
    }
    std::swap(older, newer);
  }
  return {sum.begin(), sum.begin() + std::ssize(weights)};
}

std::optional<PolynomialFit> analytic_fit(const Waveform& waveform, long double first,
                                          long double length, double allowed) {
  long double error = error_by_swing * waveform.swing(first + length / 2, disc_radius * length);
  if (!std::isfinite(error)) return std::nullopt;
  const NodeValues samples = samples_of(waveform, first, length);
  NodeValues weights{};
  long double size = 0;
  for (int m = 0; m < fit_nodes; ++m) {
    for (int j = 0; j < fit_nodes; ++j) weights[m] += chebyshev_at_nodes()[m][j] * samples[j];
    weights[m] *= (m == 0 ? 1.0L : 2.0L) / fit_nodes;
    size += std::abs(weights[m]);
  }
  const long double goal = std::max<long double>(allowed, machine_epsilon / 4 * size);
  int kept = fit_nodes;
  while (kept > 1 && error + std::abs(weights[kept - 1]) <= goal)
    error += std::abs(weights[--kept]);
  if (kept > longest_fit) return std::nullopt;
  return PolynomialFit{by_powers(std::span{weights}.first(kept)), static_cast<double>(error)};
}

PolynomialFit constant_between(std::array<long double, 2> bounds) {
  return {{static_cast<double>((bounds[0] + bounds[1]) / 2)},
          static_cast<double>((bounds[1] - bounds[0]) / 2)};
}

}  // namespace

std::optional<PolynomialFit> proved_fit(const Waveform& waveform, long double first,
                                        long double length, double allowed) {
  if (auto fit = analytic_fit(waveform, first, length, allowed)) return fit;
  PolynomialFit flat = constant_between(waveform.range(first, first + length));
  // The bounds leave out where a root or a power is not real.
  if (flat.error <= allowed && are_finite(samples_of(waveform, first, length))) return flat;
  return std::nullopt;
}

PolynomialFit last_resort_fit(const Waveform& waveform, long double first, long double length) {
  PolynomialFit fit = constant_between(waveform.range(first, first + length));
  if (std::isfinite(fit.error)) return fit;
  NodeValues samples = samples_of(waveform, first, length);
  // A jump such as x/sqrt(x^2) has no value at its very place, which a node or two may hit.
  const auto is_nan = [](long double value) { return std::isnan(value); };
  if (std::ranges::count_if(samples, is_nan) <= 2) {
    std::ranges::replace_if(samples, is_nan, 0.0L);
  }
  if (!are_finite(samples)) return {{0}, HUGE_VAL};
  const auto [lowest, highest] = std::ranges::minmax(samples);
  fit = constant_between({lowest, highest});
  fit.error = 2 * (fit.error + std::abs(fit.weights.front()));
  return fit;
}

}  // namespace randdiag::circuits
