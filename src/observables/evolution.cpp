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
#include "observables/state_meters.hpp"

namespace randdiag::observables {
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
  const double norm = std::sqrt(linalg::sum_of_squares(*given));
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

/// Appends each of the `values` at each of the `times` to its curve.
void follow(const Amplitudes& initial, std::span<const Index> times,
            const std::vector<StateValue>& values, const Spectrum& spectrum, const Matrix& vectors,
            NamedArrays& curves) {
  constexpr Index times_at_once = 256;
  const std::vector<double> phases = phases_of(spectrum);
  const std::vector<Complex> state = state_in(spectrum.basis, initial);
  std::vector<Complex> overlaps(vectors.columns());
  vectors.for_each([&](Index row, Index column, Complex entry) {
    overlaps[column] += std::conj(entry) * state[row];
  });
  vectors.grid().all().sum_in_place(overlaps);
  for (Index first = 0; first < std::ssize(times); first += times_at_once) {
    Matrix weights{vectors.grid(), vectors.columns(),
                   std::min(times_at_once, std::ssize(times) - first)};
    weights.for_each([&](Index level, Index k, Complex& weight) {
      weight = overlaps[level] * phase_factor(phases[level], times[first + k]);
    });
    observe_states(linalg::product(Op::none, vectors, Op::none, weights), spectrum.basis, values,
                   curves);
  }
}

/// A curve for each of the `values`, and its last point under the name in `finals`.
Observable evolution_of(std::vector<StateValue> values, std::vector<std::string> finals,
                        const ObservableOptions& options, const Basis& basis) {
  const Amplitudes initial = initial_amplitudes(options, basis);
  const double outside = basis.sector() ? 1 - linalg::sum_of_squares(state_in(basis, initial)) : 0;
  if (!(outside < 1e-10)) {
    reject(
        "⟦initial-state⟧ {} has {:.3g}% of its weight outside the sector {}; solve with ⟦sector⟧ "
        "all, after only those conditions that the state meets",
        options.initial_state, 100 * outside, basis.sector()->label);
  }
  const std::vector<Index> times = options.times();
  Observable made{.displaces = names_in_time};
  for (std::size_t k = 0; k < values.size(); ++k) {
    made.quantities.push_back({values[k].name, std::ssize(times)});
    made.quantities.push_back({finals[k]});
  }
  made.observe_all = [initial, times, values = std::move(values), finals = std::move(finals)](
                         const Spectrum& spectrum, const Matrix& vectors, double,
                         Observations& found) {
    follow(initial, times, values, spectrum, vectors, found.curves);
    for (std::size_t k = 0; k < values.size(); ++k) {
      found.numbers[finals[k]] = found.curves[values[k].name].back();
    }
    record_times(times, spectrum, found);
  };
  return made;
}

}  // namespace

Observable make_evolution(const ObservableOptions& options, const Basis& basis) {
  std::vector<StateValue> values;
  std::vector<std::string> finals;
  for (NamedOperator& one : expected_operators(options, basis)) {
    values.push_back({"evolution_" + one.key, std::move(one.meter)});
    finals.push_back("final_" + one.key);
  }
  return evolution_of(std::move(values), std::move(finals), options, basis);
}

Observable make_entropy_growth(const ObservableOptions& options, const Basis& basis) {
  const EntropyMeter entropy{basis, cut_of("entropy-growth", options, basis)};
  return evolution_of({{"entropy_growth", entropy}}, {"late_entropy"}, options, basis);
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

}  // namespace randdiag::observables
