#include "observables/evolution.hpp"

#include <algorithm>
#include <numbers>

#include "observables/level_statistics.hpp"
#include "observables/observable.hpp"
#include "observables/state_meters.hpp"
#include "randdiag/core/messages.hpp"
#include "randdiag/linalg/distributed.hpp"
#include "randdiag/linalg/norms.hpp"

namespace randdiag {
namespace {

constexpr std::string_view spin_letters = "01+-rl";
constexpr double root_half = 1 / std::numbers::sqrt2;
constexpr std::array<std::array<Complex, 2>, 6> spin_states{{{1, 0},
                                                             {0, 1},
                                                             {root_half, root_half},
                                                             {root_half, -root_half},
                                                             {root_half, Complex{0, root_half}},
                                                             {root_half, Complex{0, -root_half}}}};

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
        initial_{options.initial_state, basis.sites().value_or(0)},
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

ProductState::ProductState(std::string_view pattern, int sites) {
  constexpr std::string_view ellipsis = "...";
  const bool repeats = pattern.ends_with(ellipsis);
  const std::string_view letters = pattern.substr(0, pattern.size() - (repeats ? 3 : 0));
  if (letters.empty() || letters.find_first_not_of(spin_letters) != std::string_view::npos) {
    throw Error{Failure::bad_input,
                fmt::format("'{}' is not a product state: give one of 0, 1 (Z), +, - (X), r, l (Y) "
                            "for each site, or a pattern to repeat, such as 01...",
                            pattern)};
  }
  if (!repeats && std::ssize(letters) != sites) {
    throw Error{Failure::bad_input,
                fmt::format("the state '{0}' has {1} sites, but the chain has {2}; write {0}... to "
                            "repeat it along the chain",
                            pattern, letters.size(), sites)};
  }
  for (int site = 0; site < sites; ++site) {
    spins_.push_back(spin_states[spin_letters.find(letters[site % letters.size()])]);
  }
}

Complex ProductState::amplitude(Index basis_state) const {
  const auto sites = static_cast<int>(spins_.size());
  Complex result = 1;
  for (int site = 0; site < sites; ++site) {
    result *= spins_[site][(basis_state & bit_of(site, sites)) != 0 ? 1 : 0];
  }
  return result;
}

std::vector<std::vector<double>> evolve(const Spectrum& spectrum, const Matrix& vectors,
                                        const ProductState& initial,
                                        const std::vector<PauliString>& paulis,
                                        std::span<const Index> times) {
  constexpr Index times_at_once = 256;
  const std::vector<double> phases = phases_of(spectrum);
  const std::vector<Complex> start = overlaps(spectrum.basis, vectors, initial);
  std::vector<std::vector<double>> series(paulis.size());
  std::vector<PauliMeter> meters;
  vectors.grid().all().agree([&] {
    for (const PauliString& pauli : paulis) meters.emplace_back(pauli, spectrum.basis);
  });
  for (Index first = 0; first < std::ssize(times); first += times_at_once) {
    Matrix weights{vectors.grid(), vectors.columns(),
                   std::min(times_at_once, std::ssize(times) - first)};
    weights.for_each([&](Index level, Index k, Complex& weight) {
      weight = start[level] * phase_factor(phases[level], times[first + k]);
    });
    const LocalMatrix<double> values =
        observe_states(product(Op::none, vectors, Op::none, weights), spectrum.basis,
                       std::ssize(paulis), [&](auto state, auto out) {
                         for (std::size_t k = 0; k < paulis.size(); ++k) out[k] = meters[k](state);
                       });
    for (Index k = 0; k < values.rows(); ++k) {
      for (Index j = 0; j < values.columns(); ++j) series[k].push_back(values(k, j));
    }
  }
  return series;
}

}  // namespace randdiag
