#include "randdiag/core/error.hpp"

#include <new>
#include <string>
#include <utility>

#include "randdiag/core/types.hpp"

namespace randdiag {

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {Failure::resources, "out of memory; use more nodes, or a smaller matrix"};
  } catch (const std::exception& error) {
    return {Failure::internal, error.what()};
  } catch (...) {
    return {Failure::internal, "an unknown exception was thrown"};
  }
}

int narrow(Index value) {
  if (!std::in_range<int>(value)) {
    throw Error{Failure::resources,
                "a count of " + std::to_string(value) +
                    " is past the 32-bit integers of MPI and LAPACK; use more ranks"};
  }
  return static_cast<int>(value);
}

}  // namespace randdiag
