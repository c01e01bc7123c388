#include "circuits/hamiltonian.hpp"

#include <algorithm>
#include <array>
#include <boost/pending/disjoint_sets.hpp>
#include <iterator>
#include <map>
#include <numeric>

#include "circuits/bits.hpp"
#include "core/messages.hpp"

namespace randdiag {
namespace {

/// The numbers of at most 2L terms whose products give every term, by elimination over bits.
std::vector<std::size_t> generators_of(const PauliSum& terms) {
  using Bits = std::array<Index, 2>;
  std::vector<Bits> reduced;
  std::vector<std::size_t> generators;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    Bits bits{terms[k].pauli.flips(), terms[k].pauli.signs()};
    for (const Bits& row : reduced) bits = std::min(bits, Bits{bits[0] ^ row[0], bits[1] ^ row[1]});
    if (bits == Bits{}) continue;
    reduced.push_back(bits);
    generators.push_back(k);
  }
  return generators;
}

}  // namespace

double require_moderate(double value, std::string_view subject) {
  constexpr double largest = 1e12;
  if (std::abs(value) <= largest) return value;
  reject("{} must be a finite number within ±{:g}, not {}", subject, largest, value);
}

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

PauliSum merged(const PauliSum& sum) {
  PauliSum result;
  std::map<std::array<Index, 2>, std::size_t> places;
  for (const auto& [pauli, coefficient] : sum) {
    const auto [place, is_new] = places.try_emplace({pauli.flips(), pauli.signs()}, result.size());
    if (is_new) result.push_back({pauli, 0});
    result[place->second].coefficient += coefficient;
  }
  std::erase_if(result, [](const PauliTerm& term) { return term.coefficient == 0; });
  return result;
}

std::vector<PauliSum> commuting_groups(const PauliSum& sum) {
  PauliSum terms;
  std::ranges::copy_if(sum, std::back_inserter(terms),
                       [](const PauliTerm& term) { return term.coefficient != 0; });
  // Two terms that do not commute are also linked through generators, so no other pair is tried.
  boost::disjoint_sets_with_storage<> linked(terms.size());
  for (const std::size_t generator : generators_of(terms)) {
    for (std::size_t k = 0; k < terms.size(); ++k) {
      if (!terms[k].pauli.commutes_with(terms[generator].pauli)) linked.union_set(k, generator);
    }
  }
  std::vector<PauliSum> groups;
  std::vector<std::size_t> place(terms.size(), terms.size());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    std::size_t& group = place[linked.find_set(k)];
    if (group == terms.size()) {
      group = groups.size();
      groups.emplace_back();
    }
    groups[group].push_back(terms[k]);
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
