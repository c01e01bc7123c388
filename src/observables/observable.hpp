#pragma once

#include <span>

#include "observables/observer.hpp"

namespace randdiag::observables {

/// What the eigenvalues must allow.
enum class Levels { any, ordered, phases };

/// One row of the table of observables.
struct ObservableRow {
  /// Its word among the `observables`, or the option that asks for it.
  std::string_view name;
  /// Throws Failure::bad_input if the basis cannot give it. Cheap at any size.
  Observable (*make)(const ObservableOptions&, const Basis&);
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

Observable make_gap_ratio(const ObservableOptions& options, const Basis& basis);
Observable make_form_factor(const ObservableOptions& options, const Basis& basis);
Observable make_entropy(const ObservableOptions& options, const Basis& basis);
Observable make_ipr(const ObservableOptions& options, const Basis& basis);
Observable make_expectations(const ObservableOptions& options, const Basis& basis);
Observable make_evolution(const ObservableOptions& options, const Basis& basis);
Observable make_pi_pairing(const ObservableOptions& options, const Basis& basis);
Observable make_spin_glass(const ObservableOptions& options, const Basis& basis);
Observable make_entropy_growth(const ObservableOptions& options, const Basis& basis);
Observable make_autocorrelations(const ObservableOptions& options, const Basis& basis);
Observable make_spectral_functions(const ObservableOptions& options, const Basis& basis);

/// The entropy is that of so many first sites. Throws Failure::bad_input if there is no such cut.
int cut_of(std::string_view subject, const ObservableOptions& options, const Basis& basis);

/// How the numbers and arrays begin that belong to the array `times`, of which a result holds one.
inline const std::vector<std::string_view> names_in_time{
    "times", "entropy_growth", "late_entropy", "evolution_", "final_", "autocorrelation_"};
/// Adds that array, and warns if the last time is too late for the phases.
void record_times(const std::vector<Index>& times, const Spectrum& spectrum, Observations& found);

/// A state of the basis, written on its support; and the part of such a one that lies in the basis.
std::vector<Complex> on_support(const Basis& basis, std::span<const Complex> state);
std::vector<Complex> in_basis(const Basis& basis, std::span<const Complex> on_support);

/// Appends to `arrays` each of the `values` in each column of `states`. Collective, with the result
/// on every rank.
void observe_states(const Matrix& states, const Basis& basis, const std::vector<StateValue>& values,
                    NamedArrays& arrays);

}  // namespace randdiag::observables
