#pragma once

#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "basis/operator.hpp"
#include "circuits/timeline.hpp"
#include "hermitian/solve.hpp"

// One period of a drive as plain data, in which every number is known, and its compiler.
namespace randdiag {

/// exp(−i·duration·hamiltonian)
struct Evolution {
  PauliSum hamiltonian;
  double duration = 1;
};

/// The same, for any terms on any sites.
struct SumEvolution {
  Hamiltonian hamiltonian;
  double duration = 1;
};

/// The time-ordered evolution under parts[0] + Σ f_k(t)·parts[k], with the timeline's waveforms f.
struct DrivenEvolution {
  std::vector<Hamiltonian> parts;
  std::shared_ptr<const Timeline> timeline;
};

/// The same as an Evolution, for the Hamiltonian in a matrix file.
struct FileEvolution {
  std::string path;
  double duration = 1;
  /// Where the user named the file, for messages.
  std::string place;
};

/// One nearly unitary gate, on each list of sites in turn.
struct GateLayer {
  Gate gate;
  std::vector<std::vector<int>> places;
};

using Step = std::variant<Evolution, SumEvolution, DrivenEvolution, FileEvolution, GateLayer>;

/// The first step acts first.
struct Schedule {
  Basis basis;
  std::vector<Step> steps;
  /// Whether to apply an evolution by its series even where a matrix would be faster.
  bool avoids_matrices = false;
};

/// For the steps that go through a dense Hamiltonian.
struct CompileSettings {
  HermitianOptions hermitian;
  /// Called on every rank.
  std::function<void(const std::string&)> warn = [](const std::string&) {};
  /// Reads the matrix of a FileEvolution or a FileTerm. Collective.
  std::function<Matrix(const Grid&, const std::string& path)> load;
};

/// Those of what `compile` gives. Cheap at any size, and not collective.
OperatorFacts facts_of(const Schedule& schedule);

/// Collective. Throws the same error on every rank.
std::unique_ptr<Operator> compile(const Schedule& schedule, const Grid& grid,
                                  const CompileSettings& settings = {});

/// The same two for a host of the `sector`: the operator on its support alone where every step
/// stays within that, and else the whole one. Both take work in proportion to the support, and
/// require a schedule that has a stepper.
OperatorFacts host_facts(const Schedule& schedule, const Sector& sector);
std::unique_ptr<Operator> compile_host(const Schedule& schedule, const Sector& sector,
                                       const Grid& grid);

}  // namespace randdiag
