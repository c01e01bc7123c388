#pragma once

#include <stdexcept>
#include <string>

namespace randdiag {

/// Why a call failed. The values are the program's exit codes.
enum class Failure {
  internal = 1,   ///< A fault of ours or of a library, or a result above the tolerance.
  bad_input = 2,  ///< Bad usage or bad input.
  refused = 3,    ///< The matrix is not normal, or a result is not one of this matrix.
  resources = 4,  ///< Not enough memory.
  callback = 5,   ///< A function that the library's caller gave has failed.
  disk = 28,      ///< Not enough disk. The library writes no files, and the program exits with 4.
  stopped = 75,   ///< Stopped on request, with a checkpoint written.
};

/// The one exception type. Its message names the cause and the way out.
class Error : public std::runtime_error {
 public:
  Error(Failure failure, const std::string& message)
      : std::runtime_error{message}, failure_{failure} {}

  [[nodiscard]] Failure failure() const { return failure_; }

 private:
  Failure failure_;
};

/// The exception being handled, as an Error. Call it inside a catch block.
Error current_error();

}  // namespace randdiag
