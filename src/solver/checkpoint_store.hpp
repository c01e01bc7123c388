#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "basis/operator.hpp"
#include "core/messages.hpp"
#include "matrix/matrix.hpp"
#include "randdiag/solver/options.hpp"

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

  /// A store of its own for one of many solves, such as a sector's, which is collective only on the
  /// ranks of `a`. It finds only work on that operator. Until it is first due, its `save` does
  /// nothing and gives false, so that quick solves cost no writing.
  [[nodiscard]] virtual std::unique_ptr<CheckpointStore> within(std::string_view name,
                                                                const Operator& a) = 0;
  /// Ends that wait.
  virtual void save_from_now_on() = 0;
  /// Once the groups of ranks have left such stores: takes over their counts and warnings.
  virtual void join_groups() = 0;
  /// All that the store of this `name` has saved.
  virtual void drop_within(std::string_view name) = 0;

  /// Whether the interval since the last save has passed, or a stop was asked for. Then save the
  /// unfinished work, and call stop_if_asked.
  [[nodiscard]] virtual bool is_due() = 0;
  [[nodiscard]] virtual bool is_asked_to_stop() = 0;
  /// Throws Failure::stopped.
  virtual void stop(std::string_view when) = 0;
  void stop_if_asked(std::string_view when) {
    if (is_asked_to_stop()) stop(when);
  }
};

/// Refuses a part whose notes have a later `format` than the `known` one.
inline void require_known_format(int format, int known) {
  if (format <= known) return;
  reject("the checkpoint is of a newer version of randdiag; use that one, or another folder");
}

/// Whether one of many solves may last long enough to need a store of its own.
inline bool needs_own_store(Method method, Index size) {
  return method == Method::filter || size > 1024;
}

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
