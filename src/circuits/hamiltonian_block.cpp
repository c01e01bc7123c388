#include "circuits/hamiltonian_block.hpp"

#include <algorithm>
#include <unordered_map>

#include "circuits/bits.hpp"
#include "circuits/whole_rows.hpp"
#include "core/random.hpp"

namespace randdiag::circuits {
namespace {

using LongComplex = std::complex<long double>;

/// Tries a random state of a sector that is not plain. Its image must have the sector's amplitudes
/// within each orbit, and cancel outside of them.
bool keeps_orbits(WholeRows& rows, const Sector& sector) {
  RandomStream random{{}, "leak"};
  std::vector<Complex> state(sector.size);
  for (Complex& entry : state) entry = random.phase();
  const auto entry_at = [&](Index k) { return sector.amplitudes[k] * state[sector.places[k]]; };

  std::vector<std::optional<Complex>> image(sector.size);
  std::unordered_map<Index, Complex> outside;
  double leak = 0;
  double scale = 0;
  for (Index k = 0; k < std::ssize(sector.states); ++k) {
    const WholeRows::Row row = rows[sector.states[k]];
    Complex sum = static_cast<double>(row.diagonal) * entry_at(k);
    scale += std::norm(sum);
    for (const auto& [source, entry] : row.hops) {
      scale += std::norm(entry * sector.amplitudes[k]);
      if (const std::optional<Index> position = sector.position_of(source)) {
        sum += entry * entry_at(*position);
      } else {
        outside[source] += std::conj(entry) * entry_at(k);
      }
    }
    if (std::ssize(outside) > most_passed_states(std::ssize(sector.states))) return false;
    std::optional<Complex>& first = image[sector.places[k]];
    if (!first) first = sum / sector.amplitudes[k];
    leak += std::norm(sum - *first * sector.amplitudes[k]);
  }
  for (const auto& [source, sum] : outside) leak += std::norm(sum);
  return std::sqrt(leak) <= 4 * machine_epsilon * std::sqrt(scale);
}

HamiltonianBlock block_of_strings(const PauliSum& sum, Index size) {
  HamiltonianBlock block{.diagonal = std::vector<long double>(size)};
  for (const PauliTerm& term : sum) {
    if (!term.pauli.is_diagonal()) {
      block.strings.push_back(term);
      continue;
    }
    for (Index state = 0; state < size; ++state) {
      block.diagonal[state] += parity_sign(state & term.pauli.signs()) * term.coefficient;
    }
  }
  const double radius = sum_of_norms({block.strings});
  block.lowest = std::ranges::min(block.diagonal) - radius;
  block.highest = std::ranges::max(block.diagonal) + radius;
  return block;
}

}  // namespace

std::optional<HamiltonianBlock> block_of(const Hamiltonian& sum, const Basis& basis) {
  if (needs_no_table(sum, basis)) return block_of_strings(sum.paulis, basis.size());
  WholeRows rows{sum, basis};
  const bool is_plain = basis.sector() == nullptr || basis.sector()->is_plain();
  if (!is_plain && !keeps_orbits(rows, *basis.sector())) return std::nullopt;
  HamiltonianBlock block;
  for (Index k = 0; k < basis.support_size(); ++k) {
    // The lowest state of an orbit stands for all.
    if (basis.place_at(k) < std::ssize(block.diagonal)) continue;
    const WholeRows::Row row = rows[basis.state_at(k)];
    double radius = 0;
    for (auto [source, entry] : row.hops) {
      const std::optional<Index> position = basis.position_of(source);
      if (!position && is_plain) return std::nullopt;
      if (!position) continue;
      radius += std::abs(entry);
      if (basis.amplitude_at(*position) != basis.amplitude_at(k)) {
        entry =
            static_cast<Complex>(LongComplex{entry} * LongComplex{basis.amplitude_at(*position)} /
                                 LongComplex{basis.amplitude_at(k)});
      }
      block.hops.add(basis.place_at(*position), entry);
    }
    block.hops.end_row();
    block.diagonal.push_back(row.diagonal);
    // Gershgorin's discs, of the block without the amplitudes, which is similar to it.
    block.lowest = std::min(block.lowest, row.diagonal - radius);
    block.highest = std::max(block.highest, row.diagonal + radius);
  }
  return block;
}

void reach(const Hamiltonian& sum, const Basis& chain, std::span<const Index> from,
           const std::function<void(Index)>& visit) {
  WholeRows rows{sum, chain};
  for (const Index state : from) {
    for (const WholeRows::Entry& hop : rows[state].hops) visit(hop.column);
  }
}

}  // namespace randdiag::circuits
