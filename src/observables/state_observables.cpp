#include <cmath>
#include <numeric>

#include "core/messages.hpp"
#include "linalg/norms.hpp"
#include "observables/named_operator.hpp"
#include "observables/observable.hpp"
#include "observables/state_meters.hpp"

namespace randdiag {
namespace {

/// An array with a value for each eigenvector, and its mean under the same name.
class MeanOverStates final : public Observable {
 public:
  MeanOverStates(std::string name, StateFunction value_of)
      : name_{std::move(name)}, value_of_{std::move(value_of)} {}

  [[nodiscard]] std::vector<Quantity> quantities() const override { return {{name_}}; }
  [[nodiscard]] std::vector<std::string> state_arrays() const override { return {name_}; }

  void observe_state(std::span<const Complex> state, std::span<double> values) const override {
    values.front() = value_of_(state);
  }

  void finish(const Communicator& /*ranks*/, const Spectrum& /*spectrum*/,
              const NamedArrays& of_states, Observations& found) const override {
    const std::vector<double>& values = of_states.at(name_);
    found.numbers[name_] =
        std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  }

 private:
  std::string name_;
  StateFunction value_of_;
};

class Expectations final : public Observable {
 public:
  explicit Expectations(std::vector<NamedOperator> operators) : operators_{std::move(operators)} {}

  [[nodiscard]] std::vector<Quantity> quantities() const override {
    std::vector<Quantity> all;
    all.reserve(operators_.size());
    for (const NamedOperator& one : operators_) all.push_back({"rms_" + one.key});
    return all;
  }

  [[nodiscard]] std::vector<std::string> state_arrays() const override {
    std::vector<std::string> names;
    names.reserve(operators_.size());
    for (const NamedOperator& one : operators_) names.push_back("expectation_" + one.key);
    return names;
  }

  void observe_state(std::span<const Complex> state, std::span<double> values) const override {
    for (std::size_t k = 0; k < operators_.size(); ++k) values[k] = operators_[k].meter(state);
  }

  void finish(const Communicator& /*ranks*/, const Spectrum& /*spectrum*/,
              const NamedArrays& of_states, Observations& found) const override {
    for (const NamedOperator& one : operators_) {
      const std::vector<double>& values = of_states.at("expectation_" + one.key);
      found.numbers["rms_" + one.key] =
          std::sqrt(sum_of_squares(values) / static_cast<double>(values.size()));
    }
  }

 private:
  std::vector<NamedOperator> operators_;
};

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
  const int cut = at("⟦cut⟧", [&] { return site_from(options.cut, sites); });
  if (cut < 1 || cut >= sites) {
    reject("⟦cut⟧ {} must leave a site on each side, and the chain has {}", options.cut, sites);
  }
  return cut;
}

SharedObservable make_entropy(const ObservableOptions& options, const Basis& basis) {
  return std::make_shared<MeanOverStates>("entropy",
                                          EntropyMeter{basis, cut_of("entropy", options, basis)});
}

SharedObservable make_spin_glass(const ObservableOptions& /*options*/, const Basis& basis) {
  require_sites("spin-glass", basis);
  if (!basis.is_spins() || basis.sites() < 2) {
    reject("spin-glass needs two sites or more, each of two levels; leave it out");
  }
  return std::make_shared<MeanOverStates>("spin_glass", [basis](std::span<const Complex> state) {
    return spin_glass_order(basis, state);
  });
}

SharedObservable make_ipr(const ObservableOptions& /*options*/, const Basis& /*basis*/) {
  return std::make_shared<MeanOverStates>("ipr", inverse_participation_ratio);
}

SharedObservable make_expectations(const ObservableOptions& options, const Basis& basis) {
  return std::make_shared<Expectations>(expected_operators(options, basis));
}

}  // namespace randdiag
