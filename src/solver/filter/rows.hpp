#pragma once

#include <span>
#include <vector>

#include "randdiag/basis/operator.hpp"
#include "randdiag/core/random.hpp"

// The loops over the rows of four states that run at every step.
namespace randdiag::filter {

/// to ← factor·from
void scale_rows(std::span<const StateRow> from, Complex factor, StateRow* to);

/// Σ conj(left)·right, over rows and lanes.
Complex overlap(std::span<const StateRow> left, std::span<const StateRow> right);

/// Adds the columns of `from`, one after the other, to the entries at `to`. Their length is a
/// multiple of StateRow::width.
void add_columns(View<const Complex> from, Complex* to);

/// A random matrix with few rows and four entries in each column, which roughly keeps the lengths
/// and angles of any set of fewer vectors than it has rows. The same on every rank.
class Sketch {
 public:
  /// Requires at least 4 rows, and at most 65,536.
  Sketch(Index rows, Index size, RandomKey key);

  void apply(std::span<const StateRow> states, std::span<StateRow> sketched) const;

  struct Column {
    std::array<std::uint16_t, 4> rows;
    std::array<float, 4> weights;
  };

 private:
  std::vector<Column> columns_;
};

}  // namespace randdiag::filter
