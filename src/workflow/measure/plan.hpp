#pragma once

#include <optional>
#include <string>
#include <vector>

#include "randdiag/observables/evolution.hpp"
#include "randdiag/observables/states.hpp"
#include "workflow/measure/request.hpp"

namespace randdiag {

/// Where the eigenvalues lie.
struct SpectrumKind {
  bool unitary = false;
  /// Unitary, or so nearly that their phases stand for them.
  bool has_phases = false;
  bool real = false;

  /// Whether gaps are taken around the circle, and not along the real line.
  [[nodiscard]] bool has_circular_gaps() const { return unitary || (has_phases && !real); }
};

/// A request, checked against the size of a matrix.
struct ObservablePlan {
  /// Cheap at any size, and not collective. Throws Failure::bad_input.
  ObservablePlan(ObservableRequest asked, Index n);

  /// Why a spectrum of this kind cannot give all that is asked for, if it cannot.
  [[nodiscard]] std::optional<std::string> objection_to(SpectrumKind kind) const;
  /// Throws that objection as Failure::bad_input.
  void require(SpectrumKind kind) const;
  /// About how large the arrays are, in memory on each rank and on disk.
  [[nodiscard]] double bytes() const;

  ObservableRequest request;
  Index size;
  Index form_factor_time = 0;
  StateRequest states;
  std::optional<ProductState> initial_state;
};

/// Such as "Z0Z1": the end of the names of its values.
std::string key_of(const PauliString& pauli);

}  // namespace randdiag
