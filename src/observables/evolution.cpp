#include "observables/evolution.hpp"

#include <algorithm>

#include "observables/level_statistics.hpp"
#include "observables/observable.hpp"
#include "observables/state_meters.hpp"
#include "randdiag/core/messages.hpp"
#include "randdiag/linalg/distributed.hpp"
#include "randdiag/linalg/norms.hpp"

namespace randdiag {
namespace {

/// The part of it that lies in the basis.
std::vector<Complex> state_in(const Basis& basis, const ProductState& initial) {
  std::vector<Complex> state(basis.size());
  for (Index k = 0; k < basis.support_size(); ++k) {
    state[basis.place_at(k)] +=
        std::conj(basis.amplitude_at(k)) * initial.amplitude(basis.state_at(k));
  }
  return state;
}

/// V\*|initial⟩, on every rank.
std::vector<Complex> overlaps(const Basis& basis, const Matrix& vectors,
                              const ProductState& initial) {
  const std::vector<Complex> state = state_in(basis, initial);
  std::vector<Complex> result(vectors.columns());
  vectors.for_each([&](Index row, Index column, Complex entry) {
    result[column] += std::conj(entry) * state[row];
  });
  vectors.grid().all().sum_in_place(result);
  return result;
}

class Evolutions final : public Observable {
 public:
  Evolutions(const ObservableOptions& options, const Basis& basis)
      : paulis_{paulis_of(options, basis)},
        initial_{options.initial_state, basis.dimensions()},
        times_{options.times()} {
    if (basis.sector() == nullptr) return;
    const double outside = 1 - sum_of_squares(state_in(basis, initial_));
    if (outside < 1e-10) return;
    reject(
        "⟦initial-state⟧ {} has {:.3g}% of its weight outside the sector {}; solve with ⟦sector⟧ "
        "all, after only those conditions that the state meets",
        options.initial_state, 100 * outside, basis.sector()->label);
  }

  [[nodiscard]] std::vector<Quantity> quantities() const override {
    std::vector<Quantity> all;
    for (const PauliString& pauli : paulis_) {
      all.push_back({"evolution_" + key_of(pauli), std::ssize(times_)});
      all.push_back({"final_" + key_of(pauli)});
    }
    return all;
  }

  void observe_all(const Spectrum& spectrum, const Matrix& vectors,
                   Observations& found) const override {
    auto series = evolve(spectrum, vectors, initial_, paulis_, times_);
    for (std::size_t k = 0; k < series.size(); ++k) {
      found.numbers["final_" + key_of(paulis_[k])] = series[k].back();
      found.curves["evolution_" + key_of(paulis_[k])] = std::move(series[k]);
    }
    found.arrays["times"].assign(times_.begin(), times_.end());
    const double trusted = 0.01 / std::max(spectrum.error, machine_epsilon);
    if (static_cast<double>(times_.back()) <= trusted) return;
    found.warnings.push_back(
        fmt::format("after about {:.0e} periods the error of the phases may add up to 0.01, so "
                    "later values of the evolution are only typical ones",
                    trusted));
  }

  /// An earlier evolution had its own state and times.
  [[nodiscard]] bool displaces(std::string_view name) const override {
    return name == "times" || name.starts_with("evolution_") || name.starts_with("final_");
  }

 private:
  std::vector<PauliString> paulis_;
  ProductState initial_;
  std::vector<Index> times_;
};

}  // namespace

SharedObservable make_evolution(const ObservableOptions& options, const Basis& basis) {
  return std::make_shared<Evolutions>(options, basis);
}

std::vector<std::vector<double>> evolve(const Spectrum& spectrum, const Matrix& vectors,
                                        const ProductState& initial,
                                        const std::vector<PauliString>& paulis,
                                        std::span<const Index> times) {
  constexpr Index times_at_once = 256;
  const std::vector<double> phases = phases_of(spectrum);
  const Basis basis = spectrum.basis.assuming_spins();
  const std::vector<Complex> start = overlaps(basis, vectors, initial);
  std::vector<std::vector<double>> series(paulis.size());
  std::vector<PauliMeter> meters;
  vectors.grid().all().agree([&] {
    for (const PauliString& pauli : paulis) meters.emplace_back(pauli, basis);
  });
  for (Index first = 0; first < std::ssize(times); first += times_at_once) {
    Matrix weights{vectors.grid(), vectors.columns(),
                   std::min(times_at_once, std::ssize(times) - first)};
    weights.for_each([&](Index level, Index k, Complex& weight) {
      weight = start[level] * phase_factor(phases[level], times[first + k]);
    });
    const LocalMatrix<double> values =
        observe_states(product(Op::none, vectors, Op::none, weights), basis, std::ssize(paulis),
                       [&](auto state, auto out) {
                         for (std::size_t k = 0; k < paulis.size(); ++k) out[k] = meters[k](state);
                       });
    for (Index k = 0; k < values.rows(); ++k) {
      for (Index j = 0; j < values.columns(); ++j) series[k].push_back(values(k, j));
    }
  }
  return series;
}

}  // namespace randdiag
