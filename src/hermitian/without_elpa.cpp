#include "hermitian/solvers.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {

std::optional<std::string> elpa_version() { return std::nullopt; }

const HermitianSolver& elpa_solver(Backend /*stages*/) {
  throw Error{Failure::internal, "this build has no ELPA"};
}

}  // namespace randdiag
