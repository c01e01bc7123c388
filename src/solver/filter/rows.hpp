#pragma once

#include <span>
#include <vector>

#include "randdiag/basis/operator.hpp"
#include "randdiag/core/random.hpp"

// The loops over the rows of four states that run at every step.
namespace randdiag::filter {

/// Rows that lie in groups, `stride` rows apart.
struct GroupedRows {
  static constexpr std::size_t group = 8;
  StateRow* start;
  std::size_t stride;

  StateRow& operator[](std::size_t row) const { return start[row / group * stride + row % group]; }
};

/// to[first], … ← factor·from
void scale_rows(std::span<const StateRow> from, Complex factor, GroupedRows to, Index first);

/// Σ conj(left)·right, over rows and lanes.
Complex overlap(std::span<const StateRow> left, std::span<const StateRow> right);

/// Each tile of each step. Strides are in rows.
struct RowWalk {
  Index steps;
  Index step_stride;
  Index tiles;
  Index tile_stride;
};

/// Adds the rows of a walk to the consecutive entries at `to`, and fetches those at `next` for
/// later.
void add_rows(const StateRow* from, RowWalk walk, Complex* to, const Complex* next);

/// A random matrix with few rows and four entries in each column, which roughly keeps the lengths
/// and angles of any set of fewer vectors than it has rows. The same on every rank.
class Sketch {
 public:
  /// Requires at least 4 rows, and at most 65,536.
  Sketch(Index rows, Index size, RandomKey key);

  void apply(std::span<const StateRow> states, std::span<StateRow> sketched) const;

  struct Column {
    std::array<std::uint16_t, 4> rows;
    std::array<double, 4> weights;
  };

 private:
  std::vector<Column> columns_;
};

}  // namespace randdiag::filter
