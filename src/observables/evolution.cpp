// Uᵗ|initial⟩ from all eigenpairs. Any one time costs O(n²).
#include <cmath>

#include "core/messages.hpp"
#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "observables/level_statistics.hpp"
#include "observables/named_operator.hpp"
#include "observables/observable.hpp"
#include "observables/product_state.hpp"
#include "observables/spectrum_kind.hpp"

namespace randdiag {
namespace {

/// Of each state of the whole space.
using Amplitudes = std::function<Complex(Index)>;

Amplitudes initial_amplitudes(const ObservableOptions& options, const Basis& basis) {
  const std::shared_ptr<const std::vector<Complex>> given = options.initial_vector;
  if (!given) {
    return [state = ProductState{options.initial_state, basis.dimensions()}](Index index) {
      return state.amplitude(index);
    };
  }
  if (std::ssize(*given) != basis.whole_size()) {
    reject("⟦initial-state⟧ {} has {} entries, and the whole space has {} states",
           options.initial_state, given->size(), basis.whole_size());
  }
  const double norm = std::sqrt(sum_of_squares(*given));
  if (!(norm > 1e-150 && norm < 1e150)) {
    reject("⟦initial-state⟧ {} has the norm {}; give a state that can be normalized",
           options.initial_state, norm);
  }
  return [given, norm](Index index) { return (*given)[index] / norm; };
}

/// The part of it that lies in the basis.
std::vector<Complex> state_in(const Basis& basis, const Amplitudes& initial) {
  std::vector<Complex> state(basis.size());
  for (Index k = 0; k < basis.support_size(); ++k) {
    state[basis.place_at(k)] += std::conj(basis.amplitude_at(k)) * initial(basis.state_at(k));
  }
  return state;
}

/// V\*|initial⟩, on every rank.
std::vector<Complex> overlaps(const Basis& basis, const Matrix& vectors,
                              const Amplitudes& initial) {
  const std::vector<Complex> state = state_in(basis, initial);
  std::vector<Complex> result(vectors.columns());
  vectors.for_each([&](Index row, Index column, Complex entry) {
    result[column] += std::conj(entry) * state[row];
  });
  vectors.grid().all().sum_in_place(result);
  return result;
}

/// One value that is followed in time.
struct Followed {
  std::string curve;
  /// Of its value at the last time.
  std::string number;
  StateFunction value_of;
};

class Evolutions final : public Observable {
 public:
  Evolutions(const ObservableOptions& options, const Basis& basis, std::vector<Followed> followed)
      : followed_{std::move(followed)},
        initial_{initial_amplitudes(options, basis)},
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
    for (const Followed& one : followed_) {
      all.push_back({one.curve, std::ssize(times_)});
      all.push_back({one.number});
    }
    return all;
  }

  void observe_all(const Spectrum& spectrum, const Matrix& vectors, double /*period*/,
                   Observations& found) const override {
    constexpr Index times_at_once = 256;
    const std::vector<double> phases = phases_of(spectrum);
    const std::vector<Complex> start = overlaps(spectrum.basis, vectors, initial_);
    for (Index first = 0; first < std::ssize(times_); first += times_at_once) {
      Matrix weights{vectors.grid(), vectors.columns(),
                     std::min(times_at_once, std::ssize(times_) - first)};
      weights.for_each([&](Index level, Index k, Complex& weight) {
        weight = start[level] * phase_factor(phases[level], times_[first + k]);
      });
      observe_panel(product(Op::none, vectors, Op::none, weights), spectrum.basis, found);
    }
    for (const Followed& one : followed_)
      found.numbers[one.number] = found.curves[one.curve].back();
    record_times(times_, spectrum, found);
  }

  [[nodiscard]] bool displaces(std::string_view name) const override { return follows_times(name); }

 private:
  void observe_panel(const Matrix& states, const Basis& basis, Observations& found) const {
    const LocalMatrix<double> values =
        observe_states(states, basis, std::ssize(followed_), [&](auto state, auto out) {
          for (std::size_t k = 0; k < followed_.size(); ++k) out[k] = followed_[k].value_of(state);
        });
    for (Index k = 0; k < values.rows(); ++k) {
      std::vector<double>& curve = found.curves[followed_[k].curve];
      for (Index j = 0; j < values.columns(); ++j) curve.push_back(values(k, j));
    }
  }

  std::vector<Followed> followed_;
  Amplitudes initial_;
  std::vector<Index> times_;
};

}  // namespace

SharedObservable make_evolution(const ObservableOptions& options, const Basis& basis) {
  std::vector<Followed> followed;
  for (NamedOperator& one : expected_operators(options, basis)) {
    followed.push_back({"evolution_" + one.key, "final_" + one.key, std::move(one.meter)});
  }
  return std::make_shared<Evolutions>(options, basis, std::move(followed));
}

SharedObservable make_entropy_growth(const ObservableOptions& options, const Basis& basis) {
  const EntropyMeter entropy{basis, cut_of("entropy-growth", options, basis)};
  return std::make_shared<Evolutions>(
      options, basis, std::vector<Followed>{{"entropy_growth", "late_entropy", entropy}});
}

bool follows_times(std::string_view name) {
  return name == "times" || name == "entropy_growth" || name == "late_entropy" ||
         name.starts_with("evolution_") || name.starts_with("final_") ||
         name.starts_with("autocorrelation_");
}

void record_times(const std::vector<Index>& times, const Spectrum& spectrum, Observations& found) {
  if (!found.arrays.try_emplace("times", times.begin(), times.end()).second) return;
  const double trusted = 0.01 / std::max(spectrum.error, machine_epsilon);
  if (static_cast<double>(times.back()) <= trusted) return;
  found.warnings.push_back(
      fmt::format("after about {:.0e} periods the error of the phases may add up to 0.01, so "
                  "later values of the evolution are only typical ones",
                  trusted));
}

}  // namespace randdiag
