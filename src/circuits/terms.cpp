#include "circuits/terms.hpp"

#include <algorithm>
#include <set>

#include "circuits/bits.hpp"
#include "circuits/whole_rows.hpp"

namespace randdiag {
namespace {

constexpr std::size_t most_strings_of_product = 256;
// Terms on the same sites are bounded together, row by row, if those have at most so many states.
constexpr double most_bounded_rows = 4096;

/// The weights of I, X, Y and Z in a 2×2 matrix.
std::array<Complex, 4> pauli_weights(const SparseRows& matrix) {
  std::array<Complex, 4> weights{};
  matrix.for_each([&](Index row, Index column, Complex entry) {
    const Complex half = entry / 2.0;
    const double sign = row == 0 ? 1 : -1;
    weights[row == column ? 0 : 1] += half;
    weights[row == column ? 3 : 2] += row == column ? sign * half : Complex{0, sign} * half;
  });
  return weights;
}

/// The Hermitian part, unless it has too many strings.
std::optional<PauliSum> as_paulis(const Product& term, int sites) {
  std::vector<std::pair<std::string, Complex>> strings{{"", term.coefficient}};
  std::vector<int> where;
  for (const auto& [site, matrix] : term.factors) {
    where.push_back(site);
    const std::array<Complex, 4> weights = pauli_weights(*matrix);
    for (const auto& [letters, coefficient] : std::exchange(strings, {})) {
      for (std::size_t k = 0; k < weights.size(); ++k) {
        if (weights[k] != 0.0) strings.emplace_back(letters + "IXYZ"[k], coefficient * weights[k]);
      }
    }
    if (strings.size() > most_strings_of_product) return std::nullopt;
  }
  PauliSum sum;
  for (const auto& [letters, coefficient] : strings) {
    if (coefficient.real() != 0) sum.push_back({{letters, where, sites}, coefficient.real()});
  }
  return sum;
}

/// From Gershgorin's discs.
EnergyRange range_by_rows(const Hamiltonian& local, Index mask, const Basis& chain) {
  WholeRows rows{local, chain};
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  for (const Index state : states_on(mask, chain)) {
    const WholeRows::Row row = rows[state];
    double radius = 0;
    for (const WholeRows::Entry& hop : row.hops) radius += std::abs(hop.value);
    lowest = std::min(lowest, static_cast<double>(row.diagonal) - radius);
    highest = std::max(highest, static_cast<double>(row.diagonal) + radius);
  }
  return {(highest + lowest) / 2, (highest - lowest) / 2};
}

EnergyRange range_by_norms(const Hamiltonian& local) {
  EnergyRange range;
  for (const PauliTerm& term : local.paulis) range.radius += std::abs(term.coefficient);
  for (const Product& term : local.products) {
    double norm = std::abs(term.coefficient);
    for (const SiteFactor& factor : term.factors) norm *= norm_bound(*factor.matrix);
    range.radius += norm;
  }
  return range;
}

double entries_in_row(const SparseRows& matrix) {
  return static_cast<double>(matrix.entries.size()) / static_cast<double>(matrix.size());
}

}  // namespace

void Hamiltonian::add(const Product& term, const Basis& chain) {
  const auto is_zero = [](const SiteFactor& factor) { return factor.matrix->entries.empty(); };
  if (term.coefficient == 0.0 || std::ranges::any_of(term.factors, is_zero)) return;
  const auto strings = chain.is_spins() ? as_paulis(term, chain.sites().value()) : std::nullopt;
  if (!strings) return products.push_back(term);
  paulis.insert(paulis.end(), strings->begin(), strings->end());
}

bool Hamiltonian::has_rows() const {
  return std::ranges::all_of(files,
                             [](const FileTerm& file) { return file.profile->rows != nullptr; });
}

EnergyRange energy_range(const Hamiltonian& hamiltonian, const Basis& chain) {
  std::map<Index, Hamiltonian> by_sites;
  for (const PauliTerm& term : hamiltonian.paulis) {
    by_sites[site_mask(term.pauli)].paulis.push_back(term);
  }
  for (const Product& term : hamiltonian.products) {
    by_sites[site_mask(term)].products.push_back(term);
  }
  EnergyRange range;
  for (const auto& [mask, local] : by_sites) {
    const bool is_small = count_bits(mask) == 1 || count_on(mask, chain) <= most_bounded_rows;
    const EnergyRange own = is_small ? range_by_rows(local, mask, chain) : range_by_norms(local);
    range.center += own.center;
    range.radius += own.radius;
  }
  for (const FileTerm& file : hamiltonian.files) {
    range.center += (file.coefficient * file.profile->center).real();
    range.radius += std::abs(file.coefficient) * file.profile->radius;
  }
  return range;
}

double hops_in_row(const Hamiltonian& hamiltonian) {
  std::set<Index> flips;
  for (const PauliTerm& term : hamiltonian.paulis) {
    if (!term.pauli.is_diagonal()) flips.insert(term.pauli.flips());
  }
  auto hops = static_cast<double>(flips.size());
  for (const Product& term : hamiltonian.products) {
    double entries = 1;
    bool diagonal = true;
    bool hermitian = true;
    for (const SiteFactor& factor : term.factors) {
      entries *= entries_in_row(*factor.matrix);
      diagonal = diagonal && is_diagonal(*factor.matrix);
      hermitian = hermitian && adjoint(*factor.matrix) == *factor.matrix;
    }
    if (!diagonal) hops += hermitian ? entries : 2 * entries;
  }
  for (const FileTerm& file : hamiltonian.files) {
    const SparseRows* rows = file.profile->rows.get();
    if (rows == nullptr) return HUGE_VAL;
    if (!is_diagonal(*rows)) hops += entries_in_row(*rows);
  }
  return hops;
}

}  // namespace randdiag
