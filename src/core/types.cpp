#include "randdiag/core/types.hpp"

#include <string>
#include <utility>

#include "randdiag/core/error.hpp"

namespace randdiag {

int narrow(Index value) {
  if (!std::in_range<int>(value)) {
    throw Error{Failure::resources,
                "a count of " + std::to_string(value) +
                    " is past the 32-bit integers of MPI and LAPACK; use more ranks"};
  }
  return static_cast<int>(value);
}

}  // namespace randdiag
