#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "observables/options.hpp"
#include "observables/spectrum_kind.hpp"

namespace randdiag::observables {

using NamedNumbers = std::map<std::string, double>;
using NamedArrays = std::map<std::string, std::vector<double>>;

/// What is observed of one operator, under the names of docs/observables.md.
struct Observations {
  /// An ensemble averages these two, entry by entry.
  NamedNumbers numbers;
  NamedArrays curves;
  /// Those that are only stored: one value for each eigenvalue, or the axis of a curve.
  NamedArrays arrays;
  std::vector<std::string> warnings;
};

/// The array with the sector of each eigenvalue, if the gap ratio was taken within found ones.
inline constexpr const char* level_sector_array = "gap_ratio_sector";

/// Follow a number's name at the start of a warning, if rounding hides how low that number is.
inline constexpr std::string_view upper_bound_words = " is only an upper bound";
/// The name of that number, or an empty one for any other warning.
std::string bounded_number(const std::string& warning);

/// One of the numbers or curves.
struct Quantity {
  std::string name;
  /// Set for a curve.
  std::optional<Index> length;
  /// Of a curve that has several axes.
  std::vector<Index> shape;

  [[nodiscard]] Index width() const { return length.value_or(1); }
  friend bool operator==(const Quantity&, const Quantity&) = default;
};

/// In ascending order of need.
enum class Vectors { none, one_at_a_time, all_at_once };

/// What some observables need together.
struct Needs {
  /// As messages name them; empty if nothing was asked for.
  std::vector<std::string> names;
  /// Those that need eigenvectors, and those of which the numbers say little.
  std::vector<std::string> of_vectors;
  std::vector<std::string> of_arrays;
  std::vector<std::string> of_curves;
  /// Those that need all eigenvectors at once, and those that one arc cannot give.
  std::vector<std::string> of_all_vectors;
  std::vector<std::string> of_whole_spectrum;
  Vectors vectors = Vectors::none;
  /// Whether there are level statistics, which symmetries spoil: those that are taken within any
  /// sectors that are found, and others.
  bool sector_levels = false;
  bool levels = false;
  /// Whether single eigenvectors are measured, which degenerate levels leave open.
  bool single_states = false;
  bool sites = false;
};

Needs needs_of(const ObservableOptions& options);

/// A number for each state, which is given on the support of the basis. Several threads call
/// `value_of` at once.
struct StateValue {
  std::string name;
  std::function<double(std::span<const Complex>)> value_of;
};

/// One observable, fitted to a basis. It sets only the steps that it needs, which are collective.
struct Observable {
  /// The numbers and curves that it gives.
  std::vector<Quantity> quantities;
  /// For Vectors::one_at_a_time: each becomes an array, with an entry for each eigenvector.
  std::vector<StateValue> state_values;
  /// For Vectors::all_at_once.
  std::function<void(const Spectrum&, const Matrix& vectors, double period, Observations&)>
      observe_all;
  /// After the last slice. `of_states` has its state_values.
  std::function<void(const Communicator&, const Spectrum&, const NamedArrays& of_states,
                     Observations&)>
      finish;
  /// The beginnings of the names in an earlier result that cannot stand beside its own.
  std::vector<std::string_view> displaces;
};

/// The observables that were asked for, fitted to a basis. Nothing here is collective.
class ObservableSet {
 public:
  /// Cheap at any size, but for a sector's tables. Throws Failure::bad_input if the basis cannot
  /// give one of them.
  ObservableSet(ObservableOptions options, const Basis& basis);

  [[nodiscard]] const Needs& needs() const { return needs_; }
  /// What they take each site's levels to be, and how many sites lie before the entropy's cut.
  [[nodiscard]] const std::vector<int>& levels() const { return basis_.dimensions(); }
  [[nodiscard]] std::optional<int> cut() const;
  /// By name.
  [[nodiscard]] std::vector<Quantity> quantities() const;
  /// The arrays of a result, and their bytes.
  [[nodiscard]] Index array_count() const;
  [[nodiscard]] double bytes() const;
  /// A JSON object of all that decides the observations.
  [[nodiscard]] std::string identity() const;

  /// What a random state gives for the entropy and the IPR, if those are asked for: in the basis,
  /// or on average over these `sectors` of it. Empty for the whole space, which has formulas.
  [[nodiscard]] NamedNumbers in_random_state(const std::vector<basis::SectorName>& sectors) const;

  /// Throws Failure::bad_input if a spectrum of this kind cannot give them all.
  void require(SpectrumKind kind) const;
  /// Whether some of them would take such a spectrum for unitary.
  [[nodiscard]] bool uses_phases(SpectrumKind kind) const;
  /// Whether a number or array of an earlier run cannot stand beside theirs.
  [[nodiscard]] bool displaces(std::string_view name) const;

 private:
  friend class Observer;

  ObservableOptions options_;
  Basis basis_;
  Needs needs_;
  std::vector<Observable> observables_;
};

/// Observes one operator's eigenpairs as they come. Every call is collective, with the result on
/// every rank.
class Observer final : public basis::Sink {
 public:
  /// It borrows the `set`.
  Observer(const ObservableSet& set, Communicator ranks, double period = 1)
      : set_{set}, ranks_{std::move(ranks)}, period_{period} {}

  /// Vectors::all_at_once requires a single slice.
  void take(const Spectrum& spectrum, const Slice& slice) override;
  /// The numbers within each of the spectrum's sectors, after the last slice. One that a sector
  /// cannot give is left out.
  [[nodiscard]] std::vector<NamedNumbers> in_each_sector(const Spectrum& spectrum) const;
  /// Eigenvectors that never came get NaN in the arrays, and do not count in the numbers.
  /// `labelled` is the same spectrum with the sectors that were found for Needs::sector_levels.
  [[nodiscard]] Observations finish(const Spectrum& spectrum,
                                    const std::optional<Spectrum>& labelled = {}) &&;

 private:
  const ObservableSet& set_;
  Communicator ranks_;
  double period_;
  /// The eigenvalues whose vectors were seen, and what was seen in each.
  std::vector<Index> seen_;
  NamedArrays of_states_;
  Observations found_;
};

}  // namespace randdiag::observables
