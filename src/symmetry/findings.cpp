#include "symmetry/findings.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "randdiag/basis/sector_operator.hpp"
#include "randdiag/core/random.hpp"
#include "randdiag/matrix/columns.hpp"
#include "randdiag/matrix/regions.hpp"
#include "symmetry/blocks.hpp"
#include "symmetry/constraints.hpp"

namespace randdiag {
namespace {

// The columns of the panel of probes.
constexpr Index first_basis_state = 0;
constexpr Index random_state = 1;
constexpr Index first_image = 2;

/// Far below the level spacing of any size that can be solved.
constexpr double largest_near_miss = 1e-8;

/// The part in the basis of the image of `state`, for a rearrangement without phases.
std::vector<Complex> projected_image(const Basis& basis, const Rearrangement& kind,
                                     std::span<const Complex> state) {
  std::vector<Complex> result(state.size());
  for (Index k = 0; k < basis.support_size(); ++k) {
    const std::optional<Index> image = basis.position_of(kind.image(basis.state_at(k)));
    if (!image) continue;
    result[basis.place_at(*image)] +=
        std::conj(basis.amplitude_at(*image)) * basis.amplitude_at(k) * state[basis.place_at(k)];
  }
  return result;
}

bool is_multiple(std::span<const Complex> state, std::span<const Complex> of) {
  const Complex factor = state[0] / of[0];
  return std::ranges::equal(state, of,
                            [&](Complex x, Complex y) { return std::abs(x - factor * y) < 1e-9; });
}

/// The first state of the basis, a random state, and that one's image under each move and each of
/// the `others`. Those that tell nothing are dropped.
LocalMatrix<Complex> probe_states(const Basis& basis, const std::vector<Move>& moves,
                                  std::vector<Rearrangement>& others, const Turns& turns) {
  RandomStream stream{{}, "symmetry probe"};
  std::vector<Complex> state(basis.size());
  for (Complex& entry : state) entry = stream.phase();
  std::erase_if(others, [&](const Rearrangement& kind) {
    return is_multiple(projected_image(basis, kind, state), state);
  });

  LocalMatrix<Complex> states{basis.size(), first_image + std::ssize(moves) + std::ssize(others)};
  states(0, first_basis_state) = 1;
  std::ranges::copy(state, &states(0, random_state));
  Index column = first_image;
  for (const Move& move : moves) {
    for (Index k = 0; k < basis.size(); ++k) {
      states(move.targets[k], column) = turns.phase(move.turns[k]) * state[k];
    }
    ++column;
  }
  for (const Rearrangement& kind : others) {
    std::ranges::copy(projected_image(basis, kind, state), &states(0, column++));
  }
  return states;
}

LocalMatrix<Complex> applied(const Operator& a, LocalMatrix<Complex> states) {
  Matrix probes{a.grid(), states.rows(), states.columns()};
  probes.for_each([&](Index row, Index column, Complex& entry) { entry = states(row, column); });
  states = {};
  a.apply(probes);
  return fetch(probes, probes.whole());
}

/// Safe from overflow.
double root_mean_square(std::span<const Complex> values) {
  double largest = 0;
  for (const Complex value : values) {
    largest = std::max({largest, std::abs(value.real()), std::abs(value.imag())});
  }
  if (largest == 0) return 0;
  double sum = 0;
  for (const Complex value : values) sum += std::norm(value / largest);
  return largest * std::sqrt(sum / static_cast<double>(values.size()));
}

std::vector<Index> block_of_each(const std::vector<std::vector<Index>>& blocks, Index size) {
  std::vector<Index> numbers(size);
  for (Index number = 0; number < std::ssize(blocks); ++number) {
    for (const Index member : blocks[number]) numbers[member] = number;
  }
  return numbers;
}

}  // namespace

Findings::Findings(const Operator& a, double noise) : basis{a.basis().assuming_spins()} {
  noise = std::max(noise, a.facts().rounding);
  const Turns turns{basis};
  std::vector<Rearrangement> leaving;
  LocalMatrix<Complex> states;
  a.grid().all().agree([&] {
    for (const Rearrangement& kind : rearrangements_of(basis)) {
      if (kind.order == 1) continue;
      std::optional<Move> move = move_on(basis, kind, turns);
      if (!move && kind.cell > 0) leaving.push_back(kind);
      if (move && !move->is_trivial()) moves.push_back(std::move(*move));
    }
    states = probe_states(basis, moves, leaving, turns);
  });
  const LocalMatrix<Complex> results = applied(a, std::move(states));
  const double scale = root_mean_square(results.view().column(random_state));

  // The noise of one entry is that of a column over √n, but a step's rounding may gather in a few.
  const double zero = scale * std::max({2e-13, 8 * noise / std::sqrt(static_cast<double>(a.size())),
                                        8 * a.facts().rounding});
  // A first column without zeros already connects every state.
  if (std::ranges::any_of(results.view().column(first_basis_state),
                          [&](Complex entry) { return std::abs(entry) <= 2 * zero; })) {
    blocks = blocks_of(a, zero);
  } else {
    blocks = {indices_of({0, a.size()})};
  }

  const std::vector<Index> block_of = block_of_each(blocks, a.size());
  for (Index m = 0; m < std::ssize(moves); ++m) {
    const Move& move = moves[m];
    std::vector<std::optional<Image>>& found = images.emplace_back();
    for (const std::vector<Index>& block : blocks) {
      const Index image = block_of[move.targets[block.front()]];
      bool fits = blocks[image].size() == block.size();
      double commutator = 0;
      for (const Index k : block) {
        fits = fits && block_of[move.targets[k]] == image;
        const Complex rest = results(move.targets[k], first_image + m) -
                             turns.phase(move.turns[k]) * results(k, random_state);
        if (scale > 0) commutator += std::norm(rest / scale);
      }
      const double leak = std::sqrt(commutator / static_cast<double>(block.size()));
      found.emplace_back();
      if (!fits || leak > std::max(largest_near_miss, largest_leak(noise))) continue;
      if (leak <= largest_leak(noise)) {
        found.back() = {image, leak};
      } else if (!near_miss && block.size() > 2) {
        near_miss = {move.kind, leak};
      }
    }
  }

  a.grid().all().agree([&] {
    for (Index m = 0; m < std::ssize(leaving) && !hidden_translation; ++m) {
      std::vector<Complex> rest =
          projected_image(basis, leaving[m], results.view().column(random_state));
      for (Index k = 0; k < a.size(); ++k)
        rest[k] -= results(k, first_image + std::ssize(moves) + m);
      if (root_mean_square(rest) < scale * largest_leak(noise)) hidden_translation = leaving[m];
    }
  });
}

std::vector<std::string> Findings::block_labels() const {
  if (blocks.size() == 1) return {""};
  std::vector<std::string> labels;
  labels.reserve(blocks.size());
  for (std::size_t k = 0; k < blocks.size(); ++k) labels.push_back(fmt::format("block={}", k));
  if (!basis.sites()) return labels;

  const std::vector<Index> block_of = block_of_each(blocks, basis.size());
  // Names each block that has just the states with one value. Later names take precedence.
  const auto name_by = [&](const auto& value_of, const auto& name_of) {
    constexpr Index several = -1;
    std::map<Index, Index> block_with;
    std::map<Index, Index> value_in;
    for (Index k = 0; k < basis.support_size(); ++k) {
      const Index value = value_of(basis.state_at(k));
      const Index block = block_of[basis.place_at(k)];
      Index& its_block = block_with.try_emplace(value, block).first->second;
      Index& its_value = value_in.try_emplace(block, value).first->second;
      if (its_block != block) its_block = several;
      if (its_value != value) its_value = several;
    }
    for (const auto& [value, block] : block_with) {
      const std::string name = name_of(value);
      if (block != several && value_in.at(block) == value && !name.empty()) labels[block] = name;
    }
  };
  for (const Blockade blockade : {Blockade::periodic, Blockade::open}) {
    if (!basis.is_spins()) break;
    const char* const name = blockade == Blockade::open ? "blockade=open" : "blockade=periodic";
    name_by([&](Index state) { return obeys(blockade, state, basis.sites().value_or(0)) ? 1 : 0; },
            [&](Index value) { return value == 1 ? name : ""; });
  }
  name_by([&](Index state) { return particles_in(state, basis) % 2; },
          [](Index odd) { return fmt::format("parity={}", 1 - 2 * odd); });
  name_by([&](Index state) { return particles_in(state, basis); },
          [&](Index count) {
            return fmt::format("magnetization={}", full_filling(basis) - 2 * count);
          });
  return labels;
}

}  // namespace randdiag
