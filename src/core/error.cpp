#include "randdiag/core/error.hpp"

#include <new>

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

}  // namespace randdiag
