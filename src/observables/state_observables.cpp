#include <cmath>
#include <numeric>

#include "core/messages.hpp"
#include "linalg/norms.hpp"
#include "observables/named_operator.hpp"
#include "observables/observable.hpp"
#include "observables/state_meters.hpp"

namespace randdiag::observables {
namespace {

/// An array with a value for each eigenvector, and its mean under the same name.
Observable mean_over_states(StateValue value) {
  const std::string name = value.name;
  const auto finish = [name](auto&, auto&, const NamedArrays& of_states, Observations& found) {
    const std::vector<double>& values = of_states.at(name);
    found.numbers[name] =
        std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  };
  return {.quantities = {{name}}, .state_values = {std::move(value)}, .finish = finish};
}

double inverse_participation_ratio(std::span<const Complex> state) {
  double sum = 0;
  for (const Complex entry : state) {
    const double weight = entry.real() * entry.real() + entry.imag() * entry.imag();
    sum += weight * weight;
  }
  return sum;
}

}  // namespace

int cut_of(std::string_view subject, const ObservableOptions& options, const Basis& basis) {
  require_sites(subject, basis);
  const int sites = basis.sites().value_or(0);
  // A lone spin gives 0, so that a sweep of lengths may start at 1.
  if (sites == 1 && !basis.is_spins()) {
    reject("{} needs a cut between sites, and this is a single site of {} levels; leave it out",
           subject, basis.whole_size());
  }
  if (options.cut.empty()) return sites / 2;
  const int cut = at("⟦cut⟧", [&] { return models::site_from(options.cut, sites); });
  if (cut < 1 || cut >= sites) {
    reject("⟦cut⟧ {} must leave a site on each side, and the chain has {}", options.cut, sites);
  }
  return cut;
}

Observable make_entropy(const ObservableOptions& options, const Basis& basis) {
  return mean_over_states({"entropy", EntropyMeter{basis, cut_of("entropy", options, basis)}});
}

Observable make_spin_glass(const ObservableOptions& /*options*/, const Basis& basis) {
  require_sites("spin-glass", basis);
  if (!basis.is_spins() || basis.sites() < 2) {
    reject("spin-glass needs two sites or more, each of two levels; leave it out");
  }
  return mean_over_states({"spin_glass", std::bind_front(spin_glass_order, basis)});
}

Observable make_ipr(const ObservableOptions& /*options*/, const Basis& /*basis*/) {
  return mean_over_states({"ipr", inverse_participation_ratio});
}

Observable make_expectations(const ObservableOptions& options, const Basis& basis) {
  Observable made;
  std::vector<std::string> keys;
  for (NamedOperator& one : expected_operators(options, basis)) {
    keys.push_back(one.key);
    made.quantities.push_back({"rms_" + one.key});
    made.state_values.push_back({"expectation_" + one.key, std::move(one.meter)});
  }
  made.finish = [keys](auto&, auto&, const NamedArrays& of_states, Observations& found) {
    for (const std::string& key : keys) {
      const std::vector<double>& values = of_states.at("expectation_" + key);
      found.numbers["rms_" + key] =
          std::sqrt(linalg::sum_of_squares(values) / static_cast<double>(values.size()));
    }
  };
  return made;
}

}  // namespace randdiag::observables
