#include "hermitian/solvers.hpp"

namespace randdiag {

std::optional<std::string> elpa_version() { return std::nullopt; }
const HermitianSolver* elpa1_solver() { return nullptr; }
const HermitianSolver* elpa2_solver() { return nullptr; }

}  // namespace randdiag
