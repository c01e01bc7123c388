#include "hermitian/solvers.hpp"

namespace randdiag::hermitian {

std::optional<std::string> elpa_version() { return std::nullopt; }
const HermitianSolver* elpa_solver(Backend /*stages*/) { return nullptr; }

}  // namespace randdiag::hermitian
