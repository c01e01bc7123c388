#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "circuits/kernels/sweep.hpp"
#include "circuits/schedule.hpp"
#include "parallel/thread_pool.hpp"

// What applies each kind of factor to the rows of a basis.
namespace randdiag::circuits {

struct StepperTuning {
  basis::VectorWidth width = basis::vector_widths().back();
  /// A block has 2^block_bits rows: 256 KiB, so that the next one fits the cache beside it.
  /// Requires at least run_bits + 2.
  int block_bits = 12;
  /// Its rows come in runs of 2^run_bits or more. Shorter runs than a page are slower to fetch.
  int run_bits = 6;
  /// See RowSweep::use_three_products.
  bool three_products = true;
};

/// A few whole columns, stored row by row. A gate on any site is then plain vector arithmetic, and
/// a tile of 12 sites is 256 KiB.
struct Tile {
  std::span<basis::StateRow> rows;
  parallel::ThreadPool* pool = nullptr;
  basis::VectorWidth width = basis::VectorWidth::portable;
  std::vector<basis::StateRow> spare;

  /// Work space of at least so many rows, which the next kernel overwrites.
  basis::StateRow* work_space(Index count) {
    if (std::ssize(spare) < count) spare.resize(count);
    return spare.data();
  }
};

/// Calls work(block, thread) once for each block. A thread works through its own share in order,
/// and then helps the others, as cores that serve other programs too differ in speed.
template <class Work>
void share_blocks(parallel::ThreadPool& pool, Index count, const Work& work) {
  struct alignas(64) Counter {
    std::atomic<Index> taken = 0;
  };
  const Index threads = std::min<Index>(count, pool.size());
  if (threads == 1) {
    for (Index block = 0; block < count; ++block) work(block, 0);
    return;
  }
  std::vector<Counter> counters(threads);
  pool.share(threads, [&](Range /*own*/, int thread) {
    for (Index k = 0; k < threads; ++k) {
      const Index owner = (thread + k) % threads;
      const Range share = share_of({0, count}, owner, threads);
      for (Index next = 0; (next = counters[owner].taken++) < share.size;) {
        work(share.first + next, thread);
      }
    }
  });
}

using TileKernel = std::function<void(Tile&)>;

struct CompiledFactor {
  /// A sweep can work on one block of rows at a time. Any other kernel takes the whole tile.
  std::variant<RowSweep, TileKernel> kernel;
  /// As in OperatorFacts. They are measured only for a sector.
  double cost = 0;
  double table_bytes = 0;
  double stepper_bytes = 0;
  /// Whether it passes over the rows many times.
  bool is_series = false;
};

/// Each gives nothing if the factor leads out of the basis's sector. For a gate, that has to be a
/// plain one.
std::optional<CompiledFactor> compile_factor(const Gate& gate, const Basis& basis);
std::optional<CompiledFactor> compile_factor(const Evolution& step, const Basis& basis);
std::optional<CompiledFactor> compile_factor(const DrivenEvolution& step, const Basis& basis);

/// Visits the states of the `chain` to which the gate leads from those `from`.
void reach(const Gate& gate, const Basis& chain, std::span<const Index> from,
           const std::function<void(Index)>& visit);

/// For so many entries in a row that are applied as Pauli strings, and from a table.
double driven_series_cost(const DrivenEvolution& step, double pauli_hops, double sparse_hops);
/// Of its work space.
double driven_series_bytes(const DrivenEvolution& step, double rows);

}  // namespace randdiag::circuits
