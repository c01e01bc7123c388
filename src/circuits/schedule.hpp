#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "basis/operator.hpp"
#include "circuits/gate.hpp"
#include "circuits/hamiltonian.hpp"
#include "circuits/timeline.hpp"
#include "hermitian/solve.hpp"

// One period of a drive as plain data, in which every number is known, and its compiler.
namespace randdiag::circuits {

/// exp(−i·duration·hamiltonian)
struct Evolution {
  Hamiltonian hamiltonian;
  double duration = 1;
};

/// The time-ordered evolution under parts[0] + Σ f_k(t)·parts[k], with the timeline's waveforms f.
struct DrivenEvolution {
  std::vector<Hamiltonian> parts;
  std::shared_ptr<const Timeline> timeline;

  [[nodiscard]] bool has_rows() const { return std::ranges::all_of(parts, &Hamiltonian::has_rows); }
};

/// An Evolution under the matrix in a file, which is neither read nor checked until it is built.
struct FileEvolution {
  MatrixLoader load;
  double duration = 1;
  /// The file and where the user named it, for messages.
  std::string name;
};

/// One nearly unitary gate, on each list of sites in turn.
struct GateLayer {
  Gate gate;
  std::vector<std::vector<int>> places;
};

using Step = std::variant<Evolution, DrivenEvolution, FileEvolution, GateLayer>;
/// What the steps are split into, so that each has a kernel. The gate is unitary.
using Factor = std::variant<Evolution, DrivenEvolution, Gate>;

/// The first step acts first.
struct Schedule {
  Basis basis;
  std::vector<Step> steps;
  /// Whether to apply an evolution by its series even where a matrix would be faster.
  bool avoids_matrices = false;
};

/// For the steps that go through a dense Hamiltonian.
struct CompileSettings {
  hermitian::HermitianOptions hermitian;
  /// Called on every rank.
  std::function<void(const std::string&)> warn = [](const std::string&) {};
};

/// Those of what `compile` gives. Cheap at any size, and not collective.
OperatorFacts facts_of(const Schedule& schedule);

/// Collective. Throws the same error on every rank.
std::unique_ptr<Operator> compile(const Schedule& schedule, const Grid& grid,
                                  const CompileSettings& settings = {});

/// The same two for a host of the `sector`: the operator on its support alone where every step
/// stays within that, and else the whole one. Both take work in proportion to the support.
OperatorFacts host_facts(const Schedule& schedule, const Sector& sector);
std::unique_ptr<Operator> compile_host(const Schedule& schedule, const Sector& sector,
                                       const Grid& grid, const CompileSettings& settings);

}  // namespace randdiag::circuits
