#include "symmetry/findings.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "basis/probing.hpp"
#include "core/random.hpp"
#include "matrix/columns.hpp"
#include "symmetry/blocks.hpp"
#include "symmetry/constraints.hpp"

namespace randdiag::symmetry {
namespace {

// The columns of the panel of probes.
constexpr Index first_basis_state = 0;
constexpr Index random_state = 1;
constexpr Index first_image = 2;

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

/// The first state of the basis, the random `state`, and that one's image under each move and each
/// of the `others`. Those that tell nothing are dropped.
LocalMatrix<Complex> probe_states(const Basis& basis, std::span<const Complex> state,
                                  const std::vector<Move>& moves,
                                  std::vector<Rearrangement>& others, const RootsOfUnity& roots) {
  std::erase_if(others, [&](const Rearrangement& kind) {
    return is_multiple(projected_image(basis, kind, state), state);
  });

  LocalMatrix<Complex> states{basis.size(), first_image + std::ssize(moves) + std::ssize(others)};
  states(0, first_basis_state) = 1;
  std::ranges::copy(state, &states(0, random_state));
  Index column = first_image;
  for (const Move& move : moves) {
    for (Index k = 0; k < basis.size(); ++k) {
      states(move.targets[k], column) = roots.phase(move.powers[k]) * state[k];
    }
    ++column;
  }
  for (const Rearrangement& kind : others) {
    std::ranges::copy(projected_image(basis, kind, state), &states(0, column++));
  }
  return states;
}

std::vector<Index> block_of_each(const std::vector<std::vector<Index>>& blocks, Index size) {
  std::vector<Index> numbers(size);
  for (Index number = 0; number < std::ssize(blocks); ++number) {
    for (const Index member : blocks[number]) numbers[member] = number;
  }
  return numbers;
}

/// From the `image` of a state whose entries are random phases.
double spread_in(std::span<const Complex> state, std::span<const Complex> image) {
  Complex mean = 0;
  for (std::size_t k = 0; k < state.size(); ++k) {
    mean += std::conj(state[k]) * image[k] / static_cast<double>(state.size());
  }
  std::vector<Complex> rest(state.size());
  for (std::size_t k = 0; k < state.size(); ++k) rest[k] = image[k] - mean * state[k];
  return root_mean_square(rest);
}

/// What counts as small in an operator, from its `results` on the probes.
struct Tolerances {
  Tolerances(const Operator& a, double noise, std::span<const Complex> state,
             const LocalMatrix<Complex>& results)
      : scale{root_mean_square(results.view().column(random_state))}, units(a.size()) {
    for (Index column = random_state; column < results.columns(); ++column) {
      for (Index k = 0; k < a.size(); ++k) {
        const Complex entry = results(k, column);
        const double size = std::max(std::abs(entry.real()), std::abs(entry.imag()));
        units[k] = std::min(std::max(1e3 * size, units[k]), scale);
      }
    }
    const double root = std::sqrt(static_cast<double>(a.size()));
    const double spread =
        scale > 0 ? spread_in(state, results.view().column(random_state)) / scale : 0;
    // Within the accuracy that a solve guarantees. Only a circuit tells of its own rounding, so a
    // matrix is allowed what an exponential of a Hamiltonian leaves.
    const double floor = std::max(
        {7e-15, 1.4 * root * machine_epsilon, a.facts().is_matrix_free() ? 0 : 1e-13 * spread});
    exact = std::clamp(10 * std::max(noise, a.facts().rounding), floor, 1e-3);
    // The noise of one entry is that of a column over √n, but a step's rounding may gather in a
    // few.
    zero = std::max({floor, 8 * noise / root, 8 * a.facts().rounding});
    weak = weak_leak(a.size()) * spread;
  }

  [[nodiscard]] double square_at(Index row, Complex rest) const {
    if (units[row] > 0) return std::norm(rest / units[row]);
    return rest == 0.0 ? 0 : 1;
  }

  /// The root mean square of the eigenvalues.
  double scale;
  /// For each row, that scale, unless the row is far smaller: its entries are then no rounding.
  std::vector<double> units;
  /// In those units: a leak and an entry that are rounding, and the largest weak leak.
  double exact;
  double zero;
  double weak;
};

/// From the commutators with a few operators that give each block a random phase.
double leak_between(const Operator& a, const std::vector<std::vector<Index>>& blocks,
                    std::span<const Complex> state, std::span<const Complex> image,
                    const Tolerances& tolerances) {
  constexpr Index tries = 4;
  RandomStream random{{}, "block leak"};
  LocalMatrix<Complex> states;
  a.grid().all().agree([&] { states = {a.size(), tries}; });
  std::vector<Complex> phases(tries * blocks.size());
  for (Complex& phase : phases) phase = random.phase();
  const auto for_each_entry = [&](const auto& visit) {
    for (std::size_t number = 0; number < phases.size(); ++number) {
      for (const Index k : blocks[number / tries]) visit(k, number % tries, phases[number]);
    }
  };
  for_each_entry([&](Index k, Index j, Complex phase) { states(k, j) = phase * state[k]; });
  const LocalMatrix<Complex> results = basis::applied(a, std::move(states));
  double sum = 0;
  for_each_entry([&](Index k, Index j, Complex phase) {
    sum += tolerances.square_at(k, results(k, j) - phase * image[k]);
  });
  // What a small block loses must not be spread over the states of a large one.
  const Index beside =
      a.size() - std::ssize(*std::ranges::max_element(blocks, {}, std::ranges::size));
  const Index states_at_stake = std::min(a.size(), 2 * beside);
  return a.grid().all().max(std::sqrt(sum / static_cast<double>(2 * tries * states_at_stake)));
}

/// Whether most states are left nearly alone, as by a weak drive, which is no conservation law.
bool is_mostly_uncoupled(const std::vector<std::vector<Index>>& blocks, Index size) {
  Index alone = 0;
  for (const auto& block : blocks)
    alone += std::ssize(block) < fewest_levels ? std::ssize(block) : 0;
  return 2 * alone > size;
}

/// The blocks between which `a` leaks no more than `allowed`, and that leak. It notes finer ones
/// that it meets in the crossover.
std::pair<std::vector<std::vector<Index>>, double> weakly_coupled_blocks(
    const Operator& a, std::span<const Complex> state, const LocalMatrix<Complex>& results,
    const Tolerances& tolerances, double allowed, std::vector<Law>& nearly_conserved) {
  // A first column without zeros already connects every state.
  const double zero = 2 * tolerances.scale * std::max(allowed, tolerances.zero);
  if (!a.grid().all().any(
          std::ranges::any_of(results.view().column(first_basis_state),
                              [&](Complex entry) { return std::abs(entry) <= zero; }))) {
    return {{matrix::indices_of({0, a.size()})}, 0};
  }
  for (double negligible = allowed; negligible > tolerances.zero;) {
    auto blocks = blocks_of(a, negligible, tolerances.units);
    if (blocks.size() == 1) return {std::move(blocks), 0};
    const double leak =
        leak_between(a, blocks, state, results.view().column(random_state), tolerances);
    const bool is_law = !is_mostly_uncoupled(blocks, a.size());
    if (leak <= tolerances.exact || (leak <= allowed && is_law)) return {std::move(blocks), leak};
    if (is_law && leak <= crossover_width * allowed) {
      nearly_conserved.push_back({"blocks of basis states", leak * tolerances.scale});
    }
    negligible = std::min(negligible, leak) / 30;
  }
  return {blocks_of(a, tolerances.zero, tolerances.units), 0};
}

}  // namespace

std::vector<Complex> probe_state(Index size) {
  RandomStream stream{{}, "symmetry probe"};
  std::vector<Complex> state(size);
  for (Complex& entry : state) entry = stream.phase();
  return state;
}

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

double spread_of(const Operator& a) {
  const std::vector<Complex> state = probe_state(a.size());
  LocalMatrix<Complex> column{a.size(), 1};
  std::ranges::copy(state, column.data());
  return a.grid().all().max(spread_in(state, basis::applied(a, std::move(column)).entries()));
}

Findings::Findings(const Operator& a, double noise, double most_leak)
    : basis{a.basis().assuming_spins()} {
  const RootsOfUnity roots{basis};
  std::vector<Rearrangement> leaving;
  std::vector<Complex> state;
  LocalMatrix<Complex> states;
  a.grid().all().agree([&] {
    for (const Rearrangement& kind : rearrangements_of(basis)) {
      if (kind.order == 1) continue;
      std::optional<Move> move = move_on(basis, kind, roots);
      if (!move && kind.cell > 0) leaving.push_back(kind);
      if (move && !move->is_trivial()) moves.push_back(std::move(*move));
    }
    state = probe_state(basis.size());
    states = probe_states(basis, state, moves, leaving, roots);
  });
  const LocalMatrix<Complex> results = basis::applied(a, std::move(states));
  const Tolerances tolerances{a, noise, state, results};
  const double weak = most_leak > 0 ? std::min(tolerances.weak, most_leak / tolerances.scale) : 0;
  const double allowed = std::max(tolerances.exact, weak);
  double largest = 0;
  std::tie(blocks, largest) =
      weakly_coupled_blocks(a, state, results, tolerances, weak, nearly_conserved);
  exact_limit = tolerances.exact * tolerances.scale;
  weak_limit = allowed * tolerances.scale;
  const auto* const widest = &largest_block();

  const std::vector<Index> block_of = block_of_each(blocks, a.size());
  for (Index m = 0; m < std::ssize(moves); ++m) {
    const Move& move = moves[m];
    std::vector<std::optional<Image>>& found = images.emplace_back();
    for (const std::vector<Index>& block : blocks) {
      const Index image = block_of[move.targets[block.front()]];
      bool fits = blocks[image].size() == block.size();
      double commutator = 0;
      for (const Index k : block) {
        const Index target = move.targets[k];
        fits = fits && block_of[target] == image;
        commutator +=
            tolerances.square_at(k, results(target, first_image + m) -
                                        roots.phase(move.powers[k]) * results(k, random_state));
      }
      const double own = std::sqrt(commutator / static_cast<double>(block.size()));
      // Two single levels may be close by chance, and have no statistics to spoil.
      const double limit = std::ssize(block) < fewest_levels ? tolerances.exact : allowed;
      found.emplace_back();
      if (&block == widest && fits && &blocks[image] == widest && own > allowed &&
          own <= crossover_width * weak) {
        nearly_conserved.push_back({move.kind.words, own * tolerances.scale});
      }
      if (!fits || !(own <= limit)) continue;
      found.back() = {image, own};
      largest = std::max(largest, own);
    }
  }
  if (largest > tolerances.exact) leak = largest * tolerances.scale;

  a.grid().all().agree([&] {
    for (Index m = 0; m < std::ssize(leaving) && !hidden_translation; ++m) {
      std::vector<Complex> rest =
          projected_image(basis, leaving[m], results.view().column(random_state));
      for (Index k = 0; k < a.size(); ++k)
        rest[k] -= results(k, first_image + std::ssize(moves) + m);
      if (root_mean_square(rest) < tolerances.scale * std::max(tolerances.exact, tolerances.weak)) {
        hidden_translation = leaving[m];
      }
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

}  // namespace randdiag::symmetry
