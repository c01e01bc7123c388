// The values of a random state of a sector, which figures draw beside those of the eigenvectors.
#include <fmt/ranges.h>

#include <cmath>

#include "core/random.hpp"
#include "linalg/norms.hpp"
#include "observables/observable.hpp"
#include "observables/state_meters.hpp"
#include "symmetry/choice.hpp"

namespace randdiag::observables {
namespace {

/// The entries of all random states together. The mean entropy is then good to about 0.005.
constexpr Index sampled_entries = 8192;

/// Page's formula knows no sectors, so states are drawn.
double mean_entropy(const Basis& basis, int cut, Index samples) {
  const EntropyMeter entropy{basis, cut};
  RandomStream random{{}, "random state", basis.size()};
  std::vector<Complex> state(basis.size());
  double sum = 0;
  for (Index k = 0; k < samples; ++k) {
    for (Complex& entry : state) entry = random.complex_gaussian();
    const double norm = std::sqrt(linalg::sum_of_squares(state));
    for (Complex& entry : state) entry /= norm;
    sum += entropy(on_support(basis, state));
  }
  return sum / static_cast<double>(samples);
}

/// The mean IPR of the basis's own states.
double mean_own_ipr(const Basis& basis) {
  double sum = 0;
  for (Index k = 0; k < basis.support_size(); ++k)
    sum += std::pow(std::norm(basis.amplitude_at(k)), 2);
  return sum / static_cast<double>(basis.size());
}

/// The label without the number of a block, which is no condition.
std::string conditions_in(const std::string& label) {
  std::vector<std::string> conditions;
  for (const Given& item : Given{"sector", label}.parts(',')) {
    if (!item.text.starts_with("block=")) conditions.emplace_back(item.text);
  }
  return conditions.empty() ? "all" : fmt::format("{}", fmt::join(conditions, ","));
}

/// The states in which those hold, or else all of `outer`.
Basis basis_with(const std::string& conditions, const Basis& outer) {
  const Basis whole = outer.sites() ? Basis::chain(outer.dimensions()) : Basis{outer.whole_size()};
  try {
    return symmetry::sector_basis(whole, symmetry::SectorChoice::read({"sector", conditions}));
  } catch (const Error&) {
    return outer;  // A search may combine conditions that commute only within one block.
  }
}

}  // namespace

NamedNumbers ObservableSet::in_random_state(const std::vector<basis::SectorName>& sectors) const {
  NamedNumbers values;
  if (basis_.sector() == nullptr && sectors.size() < 2) return values;
  const bool has_ipr = options_.names.contains("ipr");
  const bool has_entropy = options_.names.contains("entropy");
  const Index samples = std::min<Index>(ceil_divide(sampled_entries, basis_.size()), 1024);
  if (options_.names.contains("entropy-growth")) {
    values["late_entropy"] = mean_entropy(basis_, cut().value(), samples);
  }
  if (!has_ipr && !has_entropy) return values;

  std::map<std::string, std::vector<Index>> dimensions;
  for (const auto& [label, dimension] : sectors)
    dimensions[conditions_in(label)].push_back(dimension);
  if (sectors.size() < 2) dimensions = {{"", {basis_.size()}}};
  double entropy = 0;
  double with_entropy = 0;
  for (const auto& [conditions, sizes] : dimensions) {
    const Basis basis = conditions.empty() ? basis_ : basis_with(conditions, basis_);
    const double own_ipr = mean_own_ipr(basis);
    for (const Index size : sizes) {
      const auto d = static_cast<double>(size);
      const double share = d / static_cast<double>(basis_.size());
      if (has_ipr) {
        values["ipr_cue"] += share * own_ipr * 2 / (d + 1);
        values["ipr_coe"] += share * own_ipr * 3 / (d + 2);
      }
      if (!has_entropy || size != basis.size()) continue;
      entropy += share * mean_entropy(basis, cut().value(), samples);
      with_entropy += share;
    }
  }
  // The states of a block that has no name are not known here.
  if (with_entropy > 0.99) values["entropy"] = entropy / with_entropy;
  return values;
}

}  // namespace randdiag::observables
