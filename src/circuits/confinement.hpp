#pragma once

#include <memory>
#include <optional>

#include "circuits/circuit.hpp"
#include "circuits/schedule.hpp"

namespace randdiag {

/// Compiles a schedule for a sector of its chain alone. Nothing here is collective.
class Confinement {
 public:
  struct Confined {
    OperatorFacts facts;
    Circuit circuit;
  };

  /// Requires that no step is dense. `whole` are its facts. The work waits for the first call of
  /// `to`.
  Confinement(Schedule schedule, OperatorFacts whole)
      : schedule_{std::move(schedule)}, whole_{std::move(whole)} {}

  /// In the sector's own basis, if each step is an evolution that conserves it, and that is
  /// cheaper. Else on the states of the chain that its steps reach, unless those are too many to
  /// beat a circuit that works on `present_size`.
  [[nodiscard]] std::optional<Confined> to(const Sector& sector, Index present_size);

 private:
  class Factor;

  void split_into_factors();
  void append(Gate gate);
  void append(const Evolution& evolution);
  void append(const SumEvolution& evolution);
  /// The ascending `states` with all that the factors reach, if those are at most `most`.
  [[nodiscard]] std::optional<std::vector<Index>> closure(std::vector<Index> states,
                                                          Index most) const;
  [[nodiscard]] std::optional<Confined> compiled(
      const std::vector<std::shared_ptr<const Factor>>& factors, Sector sector) const;
  Schedule schedule_;
  OperatorFacts whole_;
  std::vector<std::shared_ptr<const Factor>> factors_;
};

}  // namespace randdiag
