#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "matrix/matrix.hpp"

namespace randdiag {

/// Where the filter keeps what it has done, for a later run with the same seed on any ranks. Every
/// call is collective.
class CheckpointStore {
 public:
  struct Part {
    std::string notes;
    Matrix matrix;
  };

  virtual ~CheckpointStore() = default;

  /// A failure to write costs only the part.
  virtual void save(std::string_view name, const std::string& notes, const Matrix& matrix) = 0;
  /// Nothing if it is missing or damaged.
  [[nodiscard]] virtual std::optional<Part> load(std::string_view name, const Grid& grid) = 0;
  virtual void drop(std::string_view name) = 0;
  /// Work that was loaded is being used.
  virtual void count_as_resumed() = 0;

  [[nodiscard]] virtual bool is_asked_to_stop() = 0;
  /// Throws Failure::stopped.
  virtual void stop(std::string_view when) = 0;
};

}  // namespace randdiag
