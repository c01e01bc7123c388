#include "circuits/hamiltonian.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <set>

#include "circuits/bits.hpp"
#include "circuits/whole_rows.hpp"
#include "core/messages.hpp"

namespace randdiag::circuits {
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
EnergyRange range_by_rows(const Hamiltonian& local, SiteMask mask, const Basis& chain) {
  WholeRows rows{local, chain};
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  for (const Index state : states_on(sites_in(mask, chain), chain)) {
    const WholeRows::Row row = rows[state];
    double radius = 0;
    for (const WholeRows::Entry& hop : row.hops) radius += std::abs(hop.value);
    lowest = std::min(lowest, static_cast<double>(row.diagonal) - radius);
    highest = std::max(highest, static_cast<double>(row.diagonal) + radius);
  }
  return {(highest + lowest) / 2, (highest - lowest) / 2};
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

double entries_in_row(const SparseRows& matrix) {
  return static_cast<double>(matrix.entries.size()) / static_cast<double>(matrix.size());
}

SiteMask sites_of_term(const PauliTerm& term) {
  SiteMask mask = 0;
  for (int site = 0; site < term.pauli.sites(); ++site) {
    if (term.pauli.letter(site) != 'I') mask |= SiteMask{1} << site;
  }
  return mask;
}

SiteMask sites_of_term(const Product& term) {
  SiteMask mask = 0;
  for (const SiteFactor& factor : term.factors) mask |= SiteMask{1} << factor.site;
  return mask;
}

/// 1 for a real matrix, i for an imaginary one, and else NaN.
Complex common_phase(const SparseRows& matrix) {
  if (std::ranges::all_of(matrix.entries, [](Complex x) { return x.imag() == 0; })) return 1;
  if (std::ranges::all_of(matrix.entries, [](Complex x) { return x.real() == 0; })) return {0, 1};
  return {NAN, NAN};
}

}  // namespace

double require_moderate(double value, std::string_view subject) {
  constexpr double largest = 1e12;
  if (std::abs(value) <= largest) return value;
  reject("{} must be a finite number within ±{:g}, not {}", subject, largest, value);
}

void Hamiltonian::add(const Hamiltonian& other, Complex weight) {
  for (const auto& [pauli, own] : other.paulis) paulis.push_back({pauli, own * weight.real()});
  for (const Product& term : other.products) products.emplace_back(term).coefficient *= weight;
  for (const FileTerm& term : other.files) files.emplace_back(term).coefficient *= weight;
}

bool Hamiltonian::has_rows() const {
  return std::ranges::all_of(files,
                             [](const FileTerm& file) { return file.profile->rows != nullptr; });
}

Hamiltonian simplified(const Hamiltonian& hamiltonian, const Basis& chain) {
  const auto is_zero = [](const SiteFactor& factor) { return factor.matrix->entries.empty(); };
  Hamiltonian result{.paulis = hamiltonian.paulis, .files = hamiltonian.files};
  for (const Product& term : hamiltonian.products) {
    if (term.coefficient == 0.0 || std::ranges::any_of(term.factors, is_zero)) continue;
    const auto strings = chain.is_spins() ? as_paulis(term, chain.sites().value()) : std::nullopt;
    result.add(strings ? Hamiltonian{.paulis = *strings} : Hamiltonian{.products = {term}});
  }
  result.paulis = merged(result.paulis);
  return result;
}

SiteMask site_mask(const Hamiltonian& hamiltonian) {
  SiteMask mask = hamiltonian.files.empty() ? 0 : every_site;
  for (const PauliTerm& term : hamiltonian.paulis) mask |= sites_of_term(term);
  for (const Product& term : hamiltonian.products) mask |= sites_of_term(term);
  return mask;
}

bool is_real(const Hamiltonian& hamiltonian) {
  bool real = true;
  for (const auto& [pauli, coefficient] : hamiltonian.paulis) {
    real = real && (coefficient * pauli.phase()).imag() == 0;
  }
  for (const Product& term : hamiltonian.products) {
    Complex phase = term.coefficient;
    for (const SiteFactor& factor : term.factors) phase *= common_phase(*factor.matrix);
    real = real && phase.imag() == 0;
  }
  for (const FileTerm& file : hamiltonian.files) {
    const SparseRows* rows = file.profile->rows.get();
    real = real && rows != nullptr && (file.coefficient * common_phase(*rows)).imag() == 0;
  }
  return real;
}

double sum_of_norms(const Hamiltonian& hamiltonian) {
  double sum = 0;
  for (const PauliTerm& term : hamiltonian.paulis) sum += std::abs(term.coefficient);
  for (const Product& term : hamiltonian.products) {
    double norm = std::abs(term.coefficient);
    for (const SiteFactor& factor : term.factors) norm *= norm_bound(*factor.matrix);
    sum += norm;
  }
  return sum;
}

EnergyRange energy_range(const Hamiltonian& hamiltonian, const Basis& chain) {
  std::map<SiteMask, Hamiltonian> by_sites;
  for (const PauliTerm& term : hamiltonian.paulis) {
    by_sites[sites_of_term(term)].paulis.push_back(term);
  }
  for (const Product& term : hamiltonian.products) {
    by_sites[sites_of_term(term)].products.push_back(term);
  }
  EnergyRange range;
  for (const auto& [mask, local] : by_sites) {
    const bool is_small = count_bits(mask) == 1 || count_on(mask, chain) <= most_bounded_rows;
    const EnergyRange own =
        is_small ? range_by_rows(local, mask, chain) : EnergyRange{0, sum_of_norms(local)};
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
    if (!term.pauli.is_diagonal() && term.coefficient != 0) flips.insert(term.pauli.flips());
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

}  // namespace randdiag::circuits
