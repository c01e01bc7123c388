#include "randdiag/observables/evolution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "randdiag/core/error.hpp"
#include "randdiag/linalg/distributed.hpp"
#include "randdiag/observables/level_statistics.hpp"
#include "randdiag/observables/states.hpp"

namespace randdiag {
namespace {

constexpr std::string_view spin_letters = "01+-rl";
constexpr double root_half = 1 / std::numbers::sqrt2;
constexpr std::array<std::array<Complex, 2>, 6> spin_states{{{1, 0},
                                                             {0, 1},
                                                             {root_half, root_half},
                                                             {root_half, -root_half},
                                                             {root_half, Complex{0, root_half}},
                                                             {root_half, Complex{0, -root_half}}}};

/// V\*|initial⟩, on every rank.
std::vector<Complex> overlaps(const Matrix& vectors, const ProductState& initial) {
  std::vector<Complex> state(vectors.rows());
  for (Index row = 0; row < vectors.rows(); ++row) state[row] = initial.amplitude(row);
  std::vector<Complex> result(vectors.columns());
  vectors.for_each([&](Index row, Index column, Complex entry) {
    result[column] += std::conj(entry) * state[row];
  });
  vectors.grid().all().sum_in_place(result);
  return result;
}

}  // namespace

ProductState::ProductState(std::string_view pattern, int sites) {
  constexpr std::string_view ellipsis = "...";
  const bool repeats = pattern.ends_with(ellipsis);
  const std::string_view letters = pattern.substr(0, pattern.size() - (repeats ? 3 : 0));
  if (letters.empty() || letters.find_first_not_of(spin_letters) != std::string_view::npos) {
    throw Error{Failure::bad_input,
                fmt::format("'{}' is not a product state: give one of 0, 1 (Z), +, - (X), r, l (Y) "
                            "for each site, or a pattern to repeat, such as 01...",
                            pattern)};
  }
  if (!repeats && std::ssize(letters) != sites) {
    throw Error{Failure::bad_input,
                fmt::format("the state '{0}' has {1} sites, but the chain has {2}; write {0}... to "
                            "repeat it along the chain",
                            pattern, letters.size(), sites)};
  }
  for (int site = 0; site < sites; ++site) {
    spins_.push_back(spin_states[spin_letters.find(letters[site % letters.size()])]);
  }
}

Complex ProductState::amplitude(Index basis_state) const {
  const auto sites = static_cast<int>(spins_.size());
  Complex result = 1;
  for (int site = 0; site < sites; ++site) {
    result *= spins_[site][(basis_state & bit_of(site, sites)) != 0 ? 1 : 0];
  }
  return result;
}

std::vector<std::vector<double>> evolve(std::span<const double> phases, const Matrix& vectors,
                                        const ProductState& initial,
                                        const std::vector<PauliString>& paulis,
                                        std::span<const Index> times) {
  constexpr Index times_at_once = 256;
  const std::vector<Complex> start = overlaps(vectors, initial);
  std::vector<std::vector<double>> series(paulis.size());
  for (Index first = 0; first < std::ssize(times); first += times_at_once) {
    Matrix weights{vectors.grid(), vectors.columns(),
                   std::min(times_at_once, std::ssize(times) - first)};
    weights.for_each([&](Index level, Index k, Complex& weight) {
      weight = start[level] * phase_factor(phases[level], times[first + k]);
    });
    const StateObservables measured =
        measure_states(product(Op::none, vectors, Op::none, weights), {.paulis = paulis});
    for (std::size_t k = 0; k < paulis.size(); ++k) {
      std::ranges::copy(measured.expectations[k], std::back_inserter(series[k]));
    }
  }
  return series;
}

}  // namespace randdiag
