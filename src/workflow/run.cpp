#include "workflow/run.hpp"

#include <utility>

#include "core/messages.hpp"
#include "linalg/blas_runtime.hpp"
#include "matrix/distribution.hpp"
#include "parallel/memory.hpp"
#include "workflow/progress_meter.hpp"

namespace randdiag::workflow {

// Fitted to peaks of resident memory: see tests/bench/plan_memory.py.
ProcessBytes::ProcessBytes(int threads)
    : usual{40 << 20}, reserved{(40 + 8.0 * threads) * (1 << 20)} {}

Run::Run(const Communicator& ranks, const Layout& layout, std::optional<double> node_bytes,
         Progress progress, std::vector<std::string> command)
    : grid_{ranks.handle(), layout.shape.value_or(parallel::default_grid_shape(ranks.size())),
            layout.block.value_or(parallel::default_block)},
      requested_threads_{layout.threads},
      threads_{linalg::choose_blas_threads(ranks, layout.threads)},
      memory_{grid_.all(), node_bytes, ProcessBytes{threads_}.reserved},
      progress_{std::move(progress)},
      command_{std::move(command)} {}

Run::Run(const Run& whole, const Grid& group, std::string label)
    : grid_{group},
      threads_{1},
      memory_{group.all()},
      progress_{.is_interrupted = whole.progress_.is_interrupted, .spell = whole.progress_.spell},
      whole_{&whole},
      label_{std::move(label)} {}

std::function<void(std::string_view, Index, Index)> Run::progress_hook(
    std::string_view label) const {
  const Run& command = whole_ != nullptr ? *whole_ : *this;
  if (!command.ranks().is_root() || command.thread_ != thread_) return nullptr;
  const bool is_live = command.progress_.status != nullptr;
  return [this, &show = is_live ? command.progress_.status : command.progress_.phase,
          start = fmt::format("{}{}", label_, label),
          meter = ProgressMeter{is_live}](std::string_view unit, Index done, Index all) mutable {
    if (const auto line = meter.line(unit, done, all, clock_.seconds())) show(start + *line);
  };
}

void Run::warn(const std::string& text) {
  progress_.warning(warnings_.emplace_back(progress_.spell(text)));
}

void Run::warn_if(const std::optional<std::string>& text) {
  if (text) warn(*text);
}

void Run::warn_of_each(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) warn(text);
}

void Run::warn_of_slow_setup() {
  warn_if(linalg::slow_blas_warning());
  if (requested_threads_ && threads_ < *requested_threads_) {
    warn(fmt::format(
        "⟦threads⟧ {} was cut to {}; start fewer ranks, or give each more cores (mpirun --bind-to "
        "none, srun --cpus-per-task){}",
        *requested_threads_, threads_,
        parallel::address_space_is_limited() ? ", or raise ulimit -v or -d" : ""));
  }
}

double Run::matrix_bytes(Index rows, Index columns) const {
  const matrix::Axis row_axis{rows, grid_.block(), grid_.shape().rows, grid_.my_row()};
  const matrix::Axis column_axis{columns, grid_.block(), grid_.shape().columns, grid_.my_column()};
  return sizeof(Complex) * static_cast<double>(row_axis.local_size()) *
         static_cast<double>(column_axis.local_size());
}

double Run::timed(const std::function<void()>& step) const {
  const parallel::Stopwatch clock;
  step();
  return clock.slowest(ranks());
}

RunFacts Run::facts() const {
  const Index peak = parallel::peak_resident_bytes();
  return {.command = command_,
          .warnings = warnings_,
          .ranks = ranks().size(),
          .threads = threads_,
          .shape = grid_.shape(),
          .block = grid_.block(),
          .total_seconds = clock_.slowest(ranks()),
          .peak_rank_bytes = -ranks().min(-peak),
          .peak_total_bytes = ranks().sum(peak)};
}

}  // namespace randdiag::workflow
