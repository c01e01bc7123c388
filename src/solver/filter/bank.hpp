#pragma once

#include "matrix/matrix.hpp"
#include "solver/filter/band.hpp"
#include "solver/filter/rows.hpp"

namespace randdiag::solver::filter {

/// A series of vectors, filtered to each bin of a band. Each rank works alone on its own entries.
class Bank {
 public:
  /// The rows of its matrix. The few more keep the columns from starting a power of two apart, in
  /// the same few sets of the cache.
  static Index rows_for(const Design& design, Index slots) { return slots * design.lanes + 12; }

  /// For at least these bins, with the slots of a stopped pass.
  Bank(const Design& design, Range bins, Matrix slots)
      : design_{design}, band_{design, bins}, slots_{std::move(slots)} {}
  /// An empty one for vectors of `entries`, on a grid with one process row. Collective.
  Bank(const Design& design, Range bins, const Grid& wide, Index entries)
      : Bank{design, bins, {wide, rows_for(design, Band{design, bins}.slots()), entries}} {}

  /// Adds the samples of these `times`, which have the taper's weight and the band's phase.
  void fold(const Batch& batch, Range times);
  /// After the last batch: turns the slots into bins.
  void transform();

  [[nodiscard]] const Design& design() const { return design_; }
  [[nodiscard]] const Band& band() const { return band_; }
  /// Column i is entry i of every vector: lane l of slot s is in row s·lanes + l.
  [[nodiscard]] const Matrix& slots() const { return slots_; }
  [[nodiscard]] Matrix& slots() { return slots_; }

 private:
  void fold_group(const Batch& batch, const Band::Spread& spread, Index samples, Index group);

  Design design_;
  Band band_;
  Matrix slots_;
};

}  // namespace randdiag::solver::filter
