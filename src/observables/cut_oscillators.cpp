#include "observables/cut_oscillators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/random.hpp"
#include "symmetry/constraints.hpp"

namespace randdiag::observables {
namespace {

constexpr double largest_harmless_weight = 1e-6;

struct Oscillator {
  int site = 0;
  int levels = 0;
  Index stride = 0;

  [[nodiscard]] Index level_in(Index state) const { return state / stride % levels; }
};

/// The sum of the digits, if all states of the basis have the same.
std::optional<Index> fixed_quanta(const Basis& basis) {
  const Index quanta = symmetry::particles_in(basis.state_at(0), basis);
  for (Index k = 1; k < basis.support_size(); ++k) {
    if (symmetry::particles_in(basis.state_at(k), basis) != quanta) return std::nullopt;
  }
  return quanta;
}

/// Two levels are meant as hard-core bosons, and a site with room for all quanta loses nothing.
std::vector<Oscillator> those_cut(const Basis& basis, std::span<const int> sites) {
  const std::optional<Index> quanta = fixed_quanta(basis);
  std::vector<Oscillator> cut;
  for (const int site : sites) {
    const int levels = basis.dimensions().at(site);
    if (levels > 2 && (!quanta || *quanta >= levels)) {
      cut.push_back({site, levels, basis.stride(site)});
    }
  }
  return cut;
}

/// Random phases on the states with every oscillator at 0 or 1, or as low as the sector allows.
std::vector<Complex> low_state(const Basis& basis, const std::vector<Oscillator>& oscillators) {
  std::vector<Index> heights(basis.size());
  for (Index k = 0; k < basis.support_size(); ++k) {
    Index& height = heights[basis.place_at(k)];
    for (const Oscillator& one : oscillators) {
      height = std::max(height, one.level_in(basis.state_at(k)));
    }
  }
  const Index highest = std::max<Index>(1, std::ranges::min(heights));
  RandomStream random{{}, "low state"};
  std::vector<Complex> state;
  state.reserve(heights.size());
  for (const Index height : heights) state.push_back(height <= highest ? random.phase() : 0);
  return state;
}

/// As many as add little to a solve, which applies `a` to n states or more.
Index periods_to_follow(const Operator& a) {
  constexpr double most = 32;
  constexpr double negligible_multiplications = 1e5;
  if (a.stored() != nullptr) return static_cast<Index>(most);
  const auto n = static_cast<double>(a.size());
  const double for_free =
      negligible_multiplications / (std::max(1.0, a.facts().cost.per_entry) * n);
  return static_cast<Index>(std::clamp(std::max(n / 64, for_free), 2.0, most));
}

/// The weight of each state of the basis, in the mean over the periods.
std::vector<double> mean_weights(const Operator& a, const std::vector<Complex>& start,
                                 Index periods) {
  const Communicator& ranks = a.grid().all();
  std::vector<double> weights;
  ranks.agree([&] { weights.resize(start.size()); });
  Matrix state{a.grid(), a.size(), 1};
  state.for_each([&](Index row, Index, Complex& entry) { entry = start[row]; });
  for (Index period = 0; period < periods; ++period) {
    a.apply(state);
    state.for_each([&](Index row, Index, Complex entry) { weights[row] += std::norm(entry); });
  }
  ranks.sum_in_place(weights);
  const double total = std::reduce(weights.begin(), weights.end());
  for (double& weight : weights) weight /= total;
  return weights;
}

double weight_at_top(const Basis& basis, const std::vector<double>& weights, Oscillator one) {
  double sum = 0;
  for (Index k = 0; k < basis.support_size(); ++k) {
    if (one.level_in(basis.state_at(k)) + 1 < one.levels) continue;
    sum += weights[basis.place_at(k)] * std::norm(basis.amplitude_at(k));
  }
  return sum;
}

}  // namespace

std::optional<std::string> top_level_warning(const Operator& a, std::span<const int> oscillators) {
  if (oscillators.empty()) return std::nullopt;
  const Basis& basis = a.basis();
  const std::vector<Oscillator> cut = those_cut(basis, oscillators);
  if (cut.empty()) return std::nullopt;
  std::vector<Complex> start;
  a.grid().all().agree([&] { start = low_state(basis, cut); });
  const Index periods = periods_to_follow(a);
  const std::vector<double> weights = mean_weights(a, start, periods);

  Oscillator worst;
  double largest = 0;
  for (const Oscillator& one : cut) {
    const double weight = weight_at_top(basis, weights, one);
    if (weight > largest) std::tie(worst, largest) = std::pair{one, weight};
  }
  if (largest <= largest_harmless_weight) return std::nullopt;
  return fmt::format(
      "the oscillator on site {} is cut at {} levels, and its top level is likely to matter: from "
      "the lowest levels it gets a mean weight of {:.1e} over {} periods; raise local_dimension "
      "until the results stop changing",
      worst.site, worst.levels, largest, periods);
}

}  // namespace randdiag::observables
