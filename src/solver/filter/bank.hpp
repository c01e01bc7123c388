#pragma once

#include <vector>

#include "matrix/matrix.hpp"
#include "solver/filter/band.hpp"

namespace randdiag::filter {

/// A series of vectors, filtered to each bin of a band. The entries of the vectors are dealt to the
/// ranks, so a batch of steps is exchanged once, and all the rest is local.
class Bank {
 public:
  /// For vectors of `entries`, on a grid with one process row. Collective.
  static Matrix empty_slots(const Grid& wide, const Design& design, const Band& band,
                            Index entries);
  /// Adds to `slots`, `batch` steps at a time. Collective.
  Bank(const Design& design, const Band& band, Index batch, Matrix slots);

  /// Takes the entries from `first` on, of one of this rank's tiles at one step of the batch. They
  /// must come with the taper's weight and the band's turn as `factor`. Safe in threads.
  void put(Index own_tile, Index step, Index first, std::span<const StateRow> rows, Complex factor);
  /// Adds the batch, which is that of `times`, to the slots. Collective.
  void fold(Range times);
  /// After the last batch: turns the slots into bins. Collective.
  void transform();

  [[nodiscard]] const Band& band() const { return band_; }
  /// Column i is entry i of every vector: lane l of slot s is in row s·lanes + l.
  [[nodiscard]] const Matrix& slots() const { return slots_; }
  [[nodiscard]] Matrix& slots() { return slots_; }

  /// Some bins, laid out likewise, with all their entries. Each rank names its own. Collective.
  [[nodiscard]] LocalMatrix<Complex> fetch_bins(Range bins) const;

 private:
  [[nodiscard]] Index tiles_on(int rank) const;
  /// The rows of one tile in a message to `rank`.
  [[nodiscard]] Index tile_rows(int rank) const;
  /// The rows of one group of entries. One step more keeps groups from a power of two apart.
  [[nodiscard]] Index group_rows() const;
  void exchange();
  void fold_group(const Band::Spread& spread, Index steps, Range entries);

  Band band_;
  Index tiles_;
  Index lanes_;
  Index batch_;
  Matrix slots_;
  /// The batch, by tile, group of entries, step and entry: what stays on this rank, what goes to
  /// each other rank in turn, and what comes from them.
  std::vector<StateRow> staying_;
  std::vector<StateRow> outgoing_;
  std::vector<StateRow> incoming_;
  /// In those: each rank's entries of this rank's tiles, and this rank's entries of each tile.
  std::vector<StateRow*> for_rank_;
  std::vector<const StateRow*> of_tile_;
};

/// Columns of a cyclic matrix, which may wrap around, also more than once. Each rank names its own.
/// Collective.
LocalMatrix<Complex> fetch_around(const Matrix& matrix, Range columns);

}  // namespace randdiag::filter
