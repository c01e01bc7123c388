#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "core/messages.hpp"
#include "parallel/grid.hpp"
#include "parallel/memory.hpp"
#include "parallel/stopwatch.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::workflow {

/// What the user fixed; the rest is chosen.
struct Layout {
  std::optional<GridShape> shape;
  std::optional<Index> block;
  std::optional<int> threads;
};

struct EnsembleProgress {
  Index finished = 0;  ///< With those that were resumed.
  Index total = 0;
  int groups = 1;
  /// Unknown until a realization has finished.
  std::optional<double> seconds_left;
};

/// How a front end hears of a run. The first two are called on every rank.
struct Progress {
  std::function<void(std::string_view)> phase = [](std::string_view) {};
  std::function<void(std::string_view)> warning = [](std::string_view) {};
  /// Called on rank 0 each second of a long phase, with how far that has come. Without it, a few of
  /// those lines come as phases.
  std::function<void(std::string_view)> status;
  /// Called on rank 0, often. It must not throw. Without it, some of the counts come as phases.
  std::function<void(const EnsembleProgress&)> realizations;
  /// Whether an ensemble, or a solve that can save its work, is to stop early. Once true, it stays
  /// so.
  std::function<bool()> is_interrupted = [] { return false; };
  /// How the front writes the names of options.
  std::string (*spell)(std::string_view) = as_flags;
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

  /// For a group of its ranks, or a thread. It keeps its own warnings and shows no phases. The
  /// first group shows how far a long phase has come, after this `label`.
  Run(const Run& whole, const Grid& group, std::string label);

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const Communicator& ranks() const { return grid_.all(); }
  [[nodiscard]] const parallel::MemoryBudget& memory() const { return memory_; }

  [[nodiscard]] const Progress& progress() const { return progress_; }
  void phase(std::string_view name) const { progress_.phase(name); }
  /// For Hooks::on_progress, with lines that begin with `label`. It borrows this run.
  [[nodiscard]] std::function<void(std::string_view, Index, Index)> progress_hook(
      std::string_view label = "") const;
  /// Shows `text` now, and keeps it for the report.
  void warn(const std::string& text);
  void warn_if(const std::optional<std::string>& text);
  void warn_of_each(const std::vector<std::string>& texts);
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  /// Warns of a slow BLAS or of missing cores. Call it once the request is known to be sound.
  void warn_of_slow_setup();

  /// This rank's bytes of a complex matrix on the grid.
  [[nodiscard]] double matrix_bytes(Index rows, Index columns) const;
  /// Runs `step`, and gives the seconds of the slowest rank. Collective.
  [[nodiscard]] double timed(const std::function<void()>& step) const;
  /// The time and memory are those used so far. Collective.
  [[nodiscard]] RunFacts facts() const;

 private:
  parallel::Stopwatch clock_;
  Grid grid_;
  std::optional<int> requested_threads_;
  int threads_;
  parallel::MemoryBudget memory_;
  Progress progress_;
  std::vector<std::string> command_;
  std::vector<std::string> warnings_;
  /// The command that this is a group of, if it is one.
  const Run* whole_ = nullptr;
  std::string label_;
  std::thread::id thread_ = std::this_thread::get_id();
};

}  // namespace randdiag::workflow
