#include "circuits/sparse_hamiltonian.hpp"

#include <map>
#include <unordered_map>

#include "circuits/bits.hpp"
#include "randdiag/core/random.hpp"

namespace randdiag {
namespace {

using LongComplex = std::complex<long double>;

/// The entries of a Hamiltonian in the whole space.
class WholeRows {
 public:
  explicit WholeRows(const PauliSum& sum) {
    for (const PauliTerm& term : sum) {
      (term.pauli.is_diagonal() ? diagonal_ : by_flips_[term.pauli.flips()]).push_back(term);
    }
  }

  [[nodiscard]] long double diagonal(Index state) const {
    long double sum = 0;
    for (const auto& [pauli, coefficient] : diagonal_) {
      sum += parity_sign(state & pauli.signs()) * coefficient;
    }
    return sum;
  }

  /// Calls visit(column, entry) for the other entries of a row, but for terms that cancel.
  template <class Visit>
  void hops(Index state, const Visit& visit) const {
    for (const auto& [flips, terms] : by_flips_) {
      const Index source = state ^ flips;
      Complex entry = 0;
      double scale = 0;
      for (const auto& [pauli, coefficient] : terms) {
        entry += parity_sign(source & pauli.signs()) * coefficient * pauli.phase();
        scale += std::abs(coefficient);
      }
      if (std::abs(entry.real()) + std::abs(entry.imag()) > 2 * machine_epsilon * scale) {
        visit(source, entry);
      }
    }
  }

 private:
  PauliSum diagonal_;
  std::map<Index, PauliSum> by_flips_;
};

/// Tries a random state of a sector that is not plain. Its image must have the sector's amplitudes
/// within each orbit, and cancel outside of them.
bool keeps_orbits(const WholeRows& rows, const Sector& sector) {
  RandomStream random{{}, "leak"};
  std::vector<Complex> state(sector.size);
  for (Complex& entry : state) entry = random.phase();
  const auto entry_at = [&](Index k) { return sector.amplitudes[k] * state[sector.places[k]]; };

  std::vector<std::optional<Complex>> image(sector.size);
  std::unordered_map<Index, Complex> outside;
  double leak = 0;
  double scale = 0;
  for (Index k = 0; k < std::ssize(sector.states); ++k) {
    Complex sum = static_cast<double>(rows.diagonal(sector.states[k])) * entry_at(k);
    scale += std::norm(sum);
    rows.hops(sector.states[k], [&](Index source, Complex entry) {
      scale += std::norm(entry * sector.amplitudes[k]);
      if (const std::optional<Index> position = sector.position_of(source)) {
        sum += entry * entry_at(*position);
      } else {
        outside[source] += std::conj(entry) * entry_at(k);
      }
    });
    if (std::ssize(outside) > most_passed_states(std::ssize(sector.states))) return false;
    std::optional<Complex>& first = image[sector.places[k]];
    if (!first) first = sum / sector.amplitudes[k];
    leak += std::norm(sum - *first * sector.amplitudes[k]);
  }
  for (const auto& [source, sum] : outside) leak += std::norm(sum);
  return std::sqrt(leak) <= 4 * machine_epsilon * std::sqrt(scale);
}

}  // namespace

std::optional<SparseHamiltonian> block_of(const PauliSum& sum, const Basis& basis) {
  const WholeRows rows{sum};
  const Sector& sector = *basis.sector();
  if (!sector.is_plain() && !keeps_orbits(rows, sector)) return std::nullopt;
  SparseHamiltonian block;
  for (Index k = 0; k < std::ssize(sector.states); ++k) {
    // The lowest state of an orbit stands for all.
    if (sector.places[k] < std::ssize(block.diagonal)) continue;
    bool stays = true;
    double radius = 0;
    rows.hops(sector.states[k], [&](Index source, Complex entry) {
      const std::optional<Index> position = sector.position_of(source);
      stays = stays && position;
      if (!position) return;
      radius += std::abs(entry);
      block.columns.push_back(narrow(sector.places[*position]));
      block.entries.push_back(
          static_cast<Complex>(LongComplex{entry} * LongComplex{sector.amplitudes[*position]} /
                               LongComplex{sector.amplitudes[k]}));
    });
    if (!stays && sector.is_plain()) return std::nullopt;
    block.starts.push_back(std::ssize(block.columns));
    // Gershgorin's discs, of the block without the amplitudes, which is similar to it.
    const long double center = block.diagonal.emplace_back(rows.diagonal(sector.states[k]));
    block.lowest = std::min(block.lowest, center - radius);
    block.highest = std::max(block.highest, center + radius);
  }
  return block;
}

void reach(const PauliSum& sum, std::span<const Index> from,
           const std::function<void(Index)>& visit) {
  const WholeRows rows{sum};
  for (const Index state : from) rows.hops(state, [&](Index other, Complex) { visit(other); });
}

}  // namespace randdiag
