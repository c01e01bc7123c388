#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "matrix/matrix.hpp"

namespace randdiag::solver {

/// Where a solver keeps what it has done, for a later run with the same seed on any ranks. Every
/// call is collective. Users' checkpoints hold the names and the notes: to change one, raise
/// checkpoint_format, and convert the earlier form in workflow/checkpoint/migration.cpp.
class CheckpointStore {
 public:
  struct Part {
    std::string notes;            ///< A few JSON keys.
    std::vector<double> numbers;  ///< Such as eigenvalues, on every rank.
    Matrix matrix;
  };

  virtual ~CheckpointStore() = default;

  /// Rank 0's `notes` and `numbers` are kept. A part of that name stays until the new one is whole.
  /// A failure to write gives a warning and false.
  virtual bool save(std::string_view name, const std::string& notes,
                    std::span<const double> numbers, const Matrix& matrix) = 0;
  /// Nothing if it is missing or damaged.
  [[nodiscard]] virtual std::optional<Part> load(std::string_view name, const Grid& grid) = 0;
  virtual void drop(std::string_view name) = 0;
  /// Work that was loaded is being used.
  virtual void count_as_resumed() = 0;

  /// Whether unfinished work should be saved now. Then save it, and call stop_if_asked.
  [[nodiscard]] virtual bool is_due() { return is_asked_to_stop(); }
  [[nodiscard]] virtual bool is_asked_to_stop() = 0;
  /// Throws Failure::stopped.
  virtual void stop(std::string_view when) = 0;
  void stop_if_asked(std::string_view when) {
    if (is_asked_to_stop()) stop(when);
  }
};

/// The real and the imaginary part of each in turn.
inline std::span<const double> numbers_of(std::span<const Complex> values) {
  return {reinterpret_cast<const double*>(values.data()), 2 * values.size()};
}

inline std::vector<Complex> values_of(std::span<const double> numbers) {
  std::vector<Complex> values(numbers.size() / 2);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = {numbers[2 * k], numbers[2 * k + 1]};
  return values;
}

}  // namespace randdiag::solver
