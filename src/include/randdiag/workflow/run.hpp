#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/core/error.hpp"
#include "randdiag/parallel/budget.hpp"
#include "randdiag/parallel/grid.hpp"
#include "randdiag/parallel/stopwatch.hpp"

namespace randdiag {

/// What the user fixed; the rest is chosen.
struct Layout {
  std::optional<GridShape> shape;
  std::optional<Index> block;
  std::optional<int> threads;
};

/// How a front end hears of a run. Both are called on every rank.
struct Progress {
  std::function<void(std::string_view)> phase = [](std::string_view) {};
  std::function<void(std::string_view)> warning = [](std::string_view) {};
};

/// What the report of every command says.
struct RunFacts {
  /// The arguments that repeat the run, with those of a config file written out.
  std::vector<std::string> command;
  std::vector<std::string> warnings;
  int ranks = 1;
  int threads = 1;
  GridShape shape;
  Index block = 0;
  double total_seconds = 0;
  Index peak_rank_bytes = 0;
  Index peak_total_bytes = 0;
};

/// The JSON report of a command that failed, on one line.
std::string report_json(const Error& error);

/// What a rank holds beside its matrices: MPI, the libraries and their buffers.
struct ProcessBytes {
  explicit ProcessBytes(int threads);

  double usual;
  double reserved;
};

/// One command at work: its grid, threads, memory, clock and warnings.
class Run {
 public:
  /// Collective. Throws Failure::bad_input if `layout` does not fit the ranks.
  Run(const Communicator& ranks, const Layout& layout, std::optional<double> node_bytes = {},
      Progress progress = {}, std::vector<std::string> command = {});

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const Communicator& ranks() const { return grid_.all(); }
  [[nodiscard]] const MemoryBudget& memory() const { return memory_; }

  void phase(std::string_view name) const { progress_.phase(name); }
  /// Shows `text` now, and keeps it for the report.
  void warn(const std::string& text);
  void warn_of_each(const std::vector<std::string>& texts);
  /// Warns of a slow BLAS or of missing cores. Call it once the request is known to be sound.
  void warn_of_slow_setup();

  /// This rank's bytes of a complex matrix on the grid.
  [[nodiscard]] double matrix_bytes(Index rows, Index columns) const;
  /// The time and memory are those used so far. Collective.
  [[nodiscard]] RunFacts facts() const;

 private:
  Stopwatch clock_;
  Grid grid_;
  std::optional<int> requested_threads_;
  int threads_;
  MemoryBudget memory_;
  Progress progress_;
  std::vector<std::string> command_;
  std::vector<std::string> warnings_;
};

}  // namespace randdiag
