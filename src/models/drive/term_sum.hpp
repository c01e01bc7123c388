#pragma once

#include <map>
#include <variant>

#include "circuits/schedule.hpp"
#include "circuits/skew.hpp"
#include "models/expression/signal.hpp"

namespace randdiag {

/// The Hamiltonian of one step, sorted by how its terms depend on time.
class TermSum {
 public:
  /// A Pauli string takes only a real coefficient. The others have the coefficient 1.
  using Operand = std::variant<PauliString, Product, FileTerm>;
  struct Term {
    Operand operand;
    Signal real;
    Signal imaginary;
    bool with_adjoint = false;
    /// Where the user wrote the coefficient, for messages.
    std::string place;
    /// If there is one, it multiplies both parts, which are constant.
    std::shared_ptr<const Waveform> waveform;
  };

  explicit TermSum(Basis chain) : chain_{std::move(chain)} {}

  void add(const Term& term);

  /// Both throw Failure::bad_input, also if the sum is not Hermitian. The first requires that no
  /// term depends on time.
  [[nodiscard]] Step constant_evolution(double duration) const;
  [[nodiscard]] DrivenEvolution driven_evolution(TimeSpan span) const;

 private:
  struct Part {
    Hamiltonian hamiltonian;
    Skew skew;
  };
  /// operand·unit·(offset + factor·shape)
  struct Member {
    Operand operand;
    Complex unit;
    double offset = 0;
    double factor = 0;
    bool with_adjoint = false;
  };
  struct Group {
    std::vector<Member> members;
    std::string place;
  };

  void add_to(Part& part, const Operand& operand, Complex coefficient, bool with_adjoint) const;
  static void require_hermitian(const std::vector<Part>& parts,
                                const std::vector<std::shared_ptr<const Waveform>>& waveforms,
                                const Timeline& timeline, double start);

  Basis chain_;
  Part constant_;
  std::map<Shape, Group> groups_;
  /// The terms that came with their waveform.
  std::vector<std::pair<Part, std::shared_ptr<const Waveform>>> sampled_;
  bool has_operators_ = false;
};

}  // namespace randdiag
