#include <cmath>
#include <numeric>

#include "observables/observable.hpp"
#include "observables/state_meters.hpp"
#include "randdiag/core/messages.hpp"
#include "randdiag/linalg/norms.hpp"

namespace randdiag {
namespace {

using StateFunction = std::function<double(std::span<const Complex>)>;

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
  Expectations(std::vector<PauliString> paulis, const Basis& basis) : paulis_{std::move(paulis)} {
    for (const PauliString& pauli : paulis_) meters_.emplace_back(pauli, basis);
  }

  [[nodiscard]] std::vector<Quantity> quantities() const override {
    std::vector<Quantity> all;
    all.reserve(paulis_.size());
    for (const PauliString& pauli : paulis_) all.push_back({"rms_" + key_of(pauli)});
    return all;
  }

  [[nodiscard]] std::vector<std::string> state_arrays() const override {
    std::vector<std::string> names;
    names.reserve(paulis_.size());
    for (const PauliString& pauli : paulis_) names.push_back("expectation_" + key_of(pauli));
    return names;
  }

  void observe_state(std::span<const Complex> state, std::span<double> values) const override {
    for (std::size_t k = 0; k < paulis_.size(); ++k) values[k] = meters_[k](state);
  }

  void finish(const Communicator& /*ranks*/, const Spectrum& /*spectrum*/,
              const NamedArrays& of_states, Observations& found) const override {
    for (const PauliString& pauli : paulis_) {
      const std::vector<double>& values = of_states.at("expectation_" + key_of(pauli));
      found.numbers["rms_" + key_of(pauli)] =
          std::sqrt(sum_of_squares(values) / static_cast<double>(values.size()));
    }
  }

 private:
  std::vector<PauliString> paulis_;
  std::vector<PauliMeter> meters_;
};

double inverse_participation_ratio(std::span<const Complex> state) {
  double sum = 0;
  for (const Complex entry : state) {
    const double weight = entry.real() * entry.real() + entry.imag() * entry.imag();
    sum += weight * weight;
  }
  return sum;
}

void require_sites(std::string_view subject, const Basis& basis) {
  if (basis.sites()) return;
  reject(
      "{} needs sites, and a chain of spins has a size of 2^L, not {}; give ⟦local-dimension⟧, or "
      "leave it out",
      subject, basis.whole_size());
}

void require_two_levels(const PauliString& pauli, const Basis& basis) {
  for (int site = 0; site < pauli.sites(); ++site) {
    if (pauli.letter(site) == 'I' || basis.dimensions()[site] == 2) continue;
    reject("⟦pauli⟧ {}: site {} has {} levels; name only sites of two", key_of(pauli), site,
           basis.dimensions()[site]);
  }
}

}  // namespace

SharedObservable make_entropy(const ObservableOptions& /*options*/, const Basis& basis) {
  require_sites("entropy", basis);
  // A lone spin gives 0, so that a sweep of lengths may start at 1.
  if (basis.sites() == 1 && !basis.is_spins()) {
    reject(
        "entropy needs a cut between sites, and this is a single site of {} levels; leave it out",
        basis.whole_size());
  }
  return std::make_shared<MeanOverStates>("entropy", EntropyMeter{basis, cut_of(basis)});
}

SharedObservable make_ipr(const ObservableOptions& /*options*/, const Basis& /*basis*/) {
  return std::make_shared<MeanOverStates>("ipr", inverse_participation_ratio);
}

SharedObservable make_expectations(const ObservableOptions& options, const Basis& basis) {
  return std::make_shared<Expectations>(paulis_of(options, basis), basis);
}

std::vector<PauliString> paulis_of(const ObservableOptions& options, const Basis& basis) {
  std::vector<PauliString> paulis;
  std::set<std::string> seen;
  for (const std::string& text : options.paulis) {
    require_sites("⟦pauli⟧", basis);
    const PauliString pauli =
        at("⟦pauli⟧", [&] { return PauliString::parse(text, basis.sites().value_or(0)); });
    require_two_levels(pauli, basis);
    if (seen.insert(pauli.name()).second) paulis.push_back(pauli);
  }
  return paulis;
}

std::string key_of(const PauliString& pauli) {
  std::string key = pauli.name();
  std::erase(key, ' ');
  return key;
}

}  // namespace randdiag
