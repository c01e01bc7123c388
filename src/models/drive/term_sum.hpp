#pragma once

#include <memory>
#include <string>
#include <vector>

#include "circuits/schedule.hpp"
#include "models/expression/signal.hpp"

// The Hamiltonian of one step, from its terms. Each call throws Failure::bad_input, also if the sum
// is not Hermitian.
namespace randdiag::models {

/// One copy of a term. A complex coefficient goes into the operand, in two terms if it changes.
struct TimedTerm {
  circuits::Hamiltonian operand;
  Signal coefficient;
  bool with_adjoint = false;
  /// If there is one, it multiplies the coefficient, which is constant.
  std::shared_ptr<const circuits::Waveform> waveform;
  /// Where the user wrote the coefficient, for messages.
  std::string place;
};

/// Requires that no term depends on time.
circuits::Evolution constant_evolution(const std::vector<TimedTerm>& terms, const Basis& chain,
                                       double duration);
circuits::DrivenEvolution driven_evolution(const std::vector<TimedTerm>& terms, const Basis& chain,
                                           circuits::TimeSpan span);

}  // namespace randdiag::models
