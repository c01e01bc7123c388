#pragma once

#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "circuits/kernels/circuit.hpp"
#include "circuits/schedule.hpp"

namespace randdiag::circuits {

struct CompiledCircuit {
  OperatorFacts facts;
  Circuit circuit;
};

/// Compiles a schedule for a sector of its chain alone. Nothing here is collective.
class Confinement {
 public:
  /// Requires that no step is dense. `whole` are its facts.
  Confinement(Schedule schedule, OperatorFacts whole)
      : schedule_{std::move(schedule)}, whole_{std::move(whole)} {}

  [[nodiscard]] const Schedule& schedule() const { return schedule_; }

  /// In the sector's own basis, if each step is an evolution that conserves it, and that is
  /// cheaper. Else on the states of the chain that its steps reach, unless those are too many to
  /// beat a circuit that works on `present_size`.
  [[nodiscard]] std::optional<CompiledCircuit> to(const Sector& sector, Index present_size) const;

 private:
  [[nodiscard]] std::optional<CompiledCircuit> compiled(std::span<const Factor> factors,
                                                        Sector sector) const;

  Schedule schedule_;
  OperatorFacts whole_;
  /// Made when they are first needed.
  mutable std::vector<Factor> factors_;
  mutable std::once_flag has_factors_;
};

}  // namespace randdiag::circuits
