#pragma once

#include <string>
#include <variant>
#include <vector>

#include "randdiag/spins/hamiltonian.hpp"

// The steps of one definite operator: every number is known.
namespace randdiag {

/// exp(−i·duration·hamiltonian)
struct Evolution {
  PauliSum hamiltonian;
  double duration = 1;
};

/// The same, for the Hamiltonian in a matrix file.
struct FileEvolution {
  std::string path;
  double duration = 1;
};

/// One nearly unitary gate, on each list of sites in turn.
struct GateLayer {
  Gate gate;
  std::vector<std::vector<int>> places;
};

using Step = std::variant<Evolution, FileEvolution, GateLayer>;

}  // namespace randdiag
