#include "randdiag/spins/hamiltonian.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "spins/bits.hpp"

namespace randdiag {

Index support_of(const PauliSum& sum) {
  Index support = 0;
  for (const PauliTerm& term : sum) support |= term.pauli.flips() | term.pauli.signs();
  return support;
}

bool is_diagonal(const PauliSum& sum) {
  return std::ranges::all_of(
      sum, [](const PauliTerm& term) { return term.coefficient == 0 || term.pauli.is_diagonal(); });
}

bool is_real(const PauliSum& sum) {
  return std::ranges::all_of(sum, [](const PauliTerm& term) {
    return term.coefficient == 0 || term.pauli.phase().imag() == 0;
  });
}

std::vector<PauliSum> commuting_groups(const PauliSum& sum) {
  PauliSum terms;
  std::ranges::copy_if(sum, std::back_inserter(terms),
                       [](const PauliTerm& term) { return term.coefficient != 0; });
  std::vector<bool> taken(terms.size());
  std::vector<PauliSum> groups;
  for (std::size_t first = 0; first < terms.size(); ++first) {
    if (taken[first]) continue;
    PauliSum& group = groups.emplace_back(1, terms[first]);
    for (std::size_t member = 0; member < group.size(); ++member) {
      for (std::size_t other = first + 1; other < terms.size(); ++other) {
        if (taken[other] || group[member].pauli.commutes_with(terms[other].pauli)) continue;
        taken[other] = true;
        group.push_back(terms[other]);
      }
    }
  }
  return groups;
}

void add_columns(const PauliSum& sum, Index first, View<Complex> columns) {
  for (const auto& [pauli, coefficient] : sum) {
    const Complex amplitude = coefficient * pauli.phase();
    for (Index j = 0; j < columns.columns; ++j) {
      const Index state = first + j;
      columns(state ^ pauli.flips(), j) += parity_sign(state & pauli.signs()) * amplitude;
    }
  }
}

Gate local_matrix(const PauliSum& sum) {
  const int sites = sum.front().pauli.sites();
  const Index support = support_of(sum);
  std::vector<int> where;
  for (int site = 0; site < sites; ++site) {
    if ((support & bit_of(site, sites)) != 0) where.push_back(site);
  }
  std::vector<int> places(where.size());
  std::iota(places.begin(), places.end(), 0);

  PauliSum local;
  for (const auto& [pauli, coefficient] : sum) {
    std::string letters;
    for (const int site : where) letters += pauli.letter(site);
    local.push_back({{letters, places, count_bits(support)}, coefficient});
  }
  Gate gate{where};
  add_columns(local, 0, gate.matrix());
  return gate;
}

}  // namespace randdiag
