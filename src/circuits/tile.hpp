#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "circuits/circuit.hpp"
#include "circuits/sweep.hpp"
#include "parallel/thread_pool.hpp"

namespace randdiag {

/// What a circuit works on: a few whole columns, stored row by row. A gate on any site is then
/// plain vector arithmetic, and a tile of 12 sites is 256 KiB.
struct Tile {
  std::span<StateRow> rows;
  ThreadPool* pool = nullptr;
  VectorWidth width = vector_widths().back();
  /// Rows are known to be zero unless they agree with `origin` in these bits.
  Index settled = 0;
  Index origin = 0;
  /// Work space, which each operation sizes as it needs.
  std::array<std::vector<StateRow>, 2> spare;

  /// Shares a loop among the pool. Each member also gets `rows_each` rows of work space.
  template <class Body>
  void share_with_space(Index count, Index rows_each, const Body& body) {
    spare[0].resize(std::max<std::size_t>(spare[0].size(), pool->size() * rows_each));
    pool->share(count, [&](Range part, int member) { body(part, &spare[0][member * rows_each]); });
  }

  /// The rows of a chain of spins that may not be zero.
  [[nodiscard]] RowBlock live() const {
    return {origin & settled, (std::ssize(rows) - 1) & ~settled};
  }
};

/// One step of a circuit.
class TileOperation {
 public:
  virtual ~TileOperation() = default;

  virtual void apply(Tile& tile) const = 0;
  /// The bits of the sites on which it acts.
  [[nodiscard]] virtual Index support() const { return ~Index{0}; }
  /// The bits that it can change in a basis state.
  [[nodiscard]] virtual Index flips() const { return support(); }
  /// Whether it passes over the rows many times.
  [[nodiscard]] virtual bool is_series() const { return false; }
  /// Its gate, if it is one.
  [[nodiscard]] virtual const Gate* gate() const { return nullptr; }
  /// Its sweep, if it is one. It can then work on a block of rows at a time.
  [[nodiscard]] virtual const Sweep* sweep() const { return nullptr; }
};

using SharedOperation = std::shared_ptr<const TileOperation>;

SharedOperation gate_operation(Gate gate, const Basis& chain);
/// exp(−i·time·term), for a string that is not diagonal.
SharedOperation rotation_operation(const PauliTerm& term, double time);
/// exp(−i·time·sum), for diagonal strings.
SharedOperation phase_operation(const PauliSum& sum, double time);
/// exp(−i·time·sum), for any strings on a chain of three sites or more.
SharedOperation series_operation(const PauliSum& sum, double time);

/// Widens a series' interval, as its recurrence amplifies rounding errors most at the ends.
inline constexpr long double series_margin = 1.02L;
/// The weights of T₀, T₁, … in exp(−i·time·(center + radius·x)).
std::vector<Complex> chebyshev_weights(long double center, long double radius, double time);
/// For some bands of rows: older ← factor·hamiltonian·newer − older, and then the tile's rows +=
/// weight·older.
using Recurrence = std::function<void(double factor, Complex weight, const StateRow* newer,
                                      StateRow* older, Range bands)>;
/// Applies the series with these `weights` to the tile, in bands of so many rows.
void sum_series(Tile& tile, std::span<const Complex> weights, Index band_rows,
                const Recurrence& recur);

/// The diagonal of the sum's matrix.
std::vector<long double> diagonal_of(const PauliSum& sum);

}  // namespace randdiag
