// The laws that lower a gap ratio, although the blocks and moves of a search leave them out.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "basis/probing.hpp"
#include "symmetry/constraints.hpp"
#include "symmetry/findings.hpp"

namespace randdiag::symmetry {
namespace {

/// An operator that may be conserved. Its neighbouring eigenvalues are about 1 apart, so that its
/// commutator is the leak.
struct Charge {
  std::string words;
  std::function<std::vector<Complex>(std::span<const Complex>)> times;
  std::optional<char> axis;
};

/// Half of ΣX or ΣY, times a state of the whole space.
std::vector<Complex> times_total(char axis, std::span<const Complex> state) {
  const Complex raising = axis == 'X' ? Complex{0.5} : Complex{0, 0.5};
  std::vector<Complex> result(state.size());
  for (std::size_t k = 0; k < state.size(); ++k) {
    Complex raised = 0;
    Complex lowered = 0;
    for (std::size_t bit = 1; bit < state.size(); bit *= 2) {
      ((k & bit) != 0 ? raised : lowered) += state[k ^ bit];
    }
    result[k] = raising * raised + std::conj(raising) * lowered;
  }
  return result;
}

/// A flip or a parity may reverse the total, so a sector takes its square.
Charge total_along(char axis, const Basis& basis) {
  const std::string words = fmt::format("the total spin along {}", axis);
  const Sector* const sector = basis.sector();
  if (sector == nullptr) return {words, [=](auto state) { return times_total(axis, state); }, axis};
  return {words, [axis, sector, &basis](std::span<const Complex> state) {
            std::vector<Complex> whole(basis.whole_size());
            sector->embed(state, whole);
            std::vector<Complex> result(state.size());
            sector->restrict(times_total(axis, times_total(axis, whole)), result);
            for (Complex& entry : result) entry /= std::sqrt(basis.sites().value());
            return result;
          }};
}

/// Adds the count of quanta modulo `period`, unless each block has a single value of it.
void add_count(const Findings& found, std::string words, Index period,
               std::vector<Charge>& charges) {
  const Basis& basis = found.basis;
  std::vector<double> values(basis.size());
  for (Index k = 0; k < basis.support_size(); ++k) {
    const Index count = particles_in(basis.state_at(k), basis) % period;
    // A state of a flip's sector has two opposite magnetizations, of which the last one stays.
    values[basis.place_at(k)] = static_cast<double>(count);
  }
  const auto varies = [&](const std::vector<Index>& block) {
    return std::ranges::any_of(block, [&](Index k) { return values[k] != values[block.front()]; });
  };
  if (std::ranges::none_of(found.blocks, varies)) return;
  charges.push_back({std::move(words), [values](std::span<const Complex> state) {
                       std::vector<Complex> result(state.size());
                       for (std::size_t k = 0; k < state.size(); ++k)
                         result[k] = values[k] * state[k];
                       return result;
                     }});
}

std::vector<Charge> charges_of(const Findings& found) {
  const Basis& basis = found.basis;
  std::vector<Charge> charges;
  if (basis.sites().value_or(0) < 3) return charges;
  // A state of the whole space must not take much more memory than the sector's tables.
  if (basis.is_spins() && basis.whole_size() <= 3 * basis.support_size()) {
    for (const char axis : {'X', 'Y'}) charges.push_back(total_along(axis, basis));
  }
  add_count(found, "the magnetization", full_filling(basis) + 1, charges);
  add_count(found, "the parity", 2, charges);
  return charges;
}

}  // namespace

std::vector<Law> laws_beyond(const Findings& found, const Operator& a) {
  const Communicator& ranks = a.grid().all();
  if (std::ssize(found.largest_block()) < fewest_levels) return {};
  std::vector<Charge> charges;
  LocalMatrix<Complex> states;
  ranks.agree([&] {
    charges = charges_of(found);
    if (charges.empty()) return;
    const std::vector<Complex> state = probe_state(a.size());
    states = {a.size(), 1 + std::ssize(charges)};
    std::ranges::copy(state, states.data());
    for (Index j = 0; j < std::ssize(charges); ++j) {
      std::ranges::copy(charges[j].times(state), &states(0, 1 + j));
    }
  });
  if (charges.empty()) return found.nearly_conserved;
  const LocalMatrix<Complex> results = basis::applied(a, std::move(states));

  std::vector<Law> laws;
  for (Index j = 0; j < std::ssize(charges); ++j) {
    double leak = 0;
    ranks.agree([&] {
      std::vector<Complex> rest = charges[j].times(results.view().column(0));
      for (Index k = 0; k < a.size(); ++k) rest[k] -= results(k, 1 + j);
      leak = root_mean_square(rest);
    });
    leak = ranks.max(leak);
    if (!(leak < crossover_width * found.weak_limit)) continue;
    laws.push_back({charges[j].words, leak > crossover_width * found.exact_limit ? leak : 0,
                    leak <= found.weak_limit ? charges[j].axis : std::nullopt});
  }
  // With two axes the law is that of the total spin, which no turn resolves.
  if (std::ranges::count_if(laws, [](const Law& law) { return law.axis.has_value(); }) > 1) {
    return {{"the total spin", laws.front().leak}};
  }
  std::ranges::stable_sort(laws, {}, [](const Law& law) { return !law.axis; });
  std::ranges::copy(found.nearly_conserved, std::back_inserter(laws));
  return laws;
}

std::string Law::warning() const {
  return fmt::format(
      "the matrix conserves {}{}, which the sectors do not resolve: levels repel each other less "
      "for it, so a low gap ratio may come from this law alone",
      words, leak > 0 ? fmt::format(" but for a leak of {:.0e}", leak) : "");
}

}  // namespace randdiag::symmetry
