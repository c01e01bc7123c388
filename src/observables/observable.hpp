#pragma once

#include <functional>
#include <span>

#include "circuits/pauli.hpp"
#include "observables/observer.hpp"

namespace randdiag {

/// One observable, fitted to a basis.
class Observable {
 public:
  virtual ~Observable() = default;

  /// The numbers and curves that it gives.
  [[nodiscard]] virtual std::vector<Quantity> quantities() const = 0;

  /// For Vectors::one_at_a_time: the arrays that get a value for each eigenvector, and those values
  /// in one `state`, given on the basis's support. Not collective, and called by several threads at
  /// once.
  [[nodiscard]] virtual std::vector<std::string> state_arrays() const { return {}; }
  virtual void observe_state(std::span<const Complex> /*state*/,
                             std::span<double> /*values*/) const {}

  /// For Vectors::all_at_once. Collective.
  virtual void observe_all(const Spectrum& /*spectrum*/, const Matrix& /*vectors*/,
                           double /*period*/, Observations& /*found*/) const {}

  /// After the last slice. `of_states` has its state_arrays. Collective.
  virtual void finish(const Communicator& /*ranks*/, const Spectrum& /*spectrum*/,
                      const NamedArrays& /*of_states*/, Observations& /*found*/) const {}

  /// As for ObservableSet.
  [[nodiscard]] virtual bool displaces(std::string_view /*name*/) const { return false; }
};

using SharedObservable = std::shared_ptr<const Observable>;

/// What the eigenvalues must allow.
enum class Levels { any, ordered, phases };

/// One row of the table of observables.
struct ObservableRow {
  /// Its word among the `observables`, or the option that asks for it.
  std::string_view name;
  /// Throws Failure::bad_input if the basis cannot give it. Cheap at any size.
  SharedObservable (*make)(const ObservableOptions&, const Basis&);
  Vectors vectors = Vectors::none;
  Levels levels = Levels::any;
  /// Whether one arc is too little for it.
  bool needs_whole_spectrum = false;
  /// Whether its numbers say little without its arrays.
  bool lies_in_arrays = false;
  /// Format 1 of the ensembles states that it was not asked for, too.
  bool in_format_1 = false;
  bool needs_sites = false;
  /// Whether it relates levels of different sectors, and so is no level statistic.
  bool spans_sectors = false;
  /// Whether it is taken within the sectors that are found, however the operator is solved.
  bool within_sectors = false;
  /// For one that an option asks for.
  bool (*is_asked)(const ObservableOptions&) = nullptr;

  /// As messages name it.
  [[nodiscard]] std::string subject() const;
};

const std::vector<ObservableRow>& observable_table();
std::vector<ObservableRow> rows_for(const ObservableOptions& options);
/// The names that the option `observables` takes.
std::vector<std::string> observable_words();

SharedObservable make_gap_ratio(const ObservableOptions& options, const Basis& basis);
SharedObservable make_form_factor(const ObservableOptions& options, const Basis& basis);
SharedObservable make_entropy(const ObservableOptions& options, const Basis& basis);
SharedObservable make_ipr(const ObservableOptions& options, const Basis& basis);
SharedObservable make_expectations(const ObservableOptions& options, const Basis& basis);
SharedObservable make_evolution(const ObservableOptions& options, const Basis& basis);
SharedObservable make_pi_pairing(const ObservableOptions& options, const Basis& basis);
SharedObservable make_spin_glass(const ObservableOptions& options, const Basis& basis);
SharedObservable make_entropy_growth(const ObservableOptions& options, const Basis& basis);
SharedObservable make_autocorrelations(const ObservableOptions& options, const Basis& basis);
SharedObservable make_spectral_functions(const ObservableOptions& options, const Basis& basis);

/// The entropy is that of so many first sites. Throws Failure::bad_input if there is no such cut.
int cut_of(std::string_view subject, const ObservableOptions& options, const Basis& basis);

/// Whether a number or an array belongs to the array `times`, of which a result holds one.
bool follows_times(std::string_view name);
/// Adds that array, and warns if the last time is too late for the phases.
void record_times(const std::vector<Index>& times, const Spectrum& spectrum, Observations& found);

/// Of a state that is given on the support of a basis.
using StateFunction = std::function<double(std::span<const Complex>)>;

void write_on_support(const Basis& basis, std::span<const Complex> state,
                      std::span<Complex> on_support);

/// Column k of the result has the `count` values that observe(state, values) gives for column k of
/// `states`, written on the basis's support. Several threads call `observe` at once. Collective,
/// with the result on every rank.
LocalMatrix<double> observe_states(
    const Matrix& states, const Basis& basis, Index count,
    const std::function<void(std::span<const Complex>, std::span<double>)>& observe);

}  // namespace randdiag
