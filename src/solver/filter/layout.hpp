#pragma once

#include <functional>
#include <vector>

#include "matrix/matrix.hpp"
#include "solver/filter/design.hpp"
#include "solver/filter/rows.hpp"

// Which rank holds what, and how it gets there. The rest of the filter works on one rank's share,
// and sends only sums and decisions.
namespace randdiag::solver::filter {

/// A tile of lanes lives whole on one rank, so a step needs no message. The entries of the filtered
/// vectors are dealt to all ranks, and so are the arcs. A rank may have none of either.
struct Layout {
  /// Collective.
  explicit Layout(const Grid& given);

  [[nodiscard]] const Communicator& ranks() const { return tall.all(); }
  /// This rank's tiles or arcs.
  [[nodiscard]] Range own(Range all) const { return share_of(all, ranks().rank(), ranks().size()); }

  /// Calls work(some) for this rank's arcs that are `wanted`, so many for each thread at a time.
  /// All ranks make as many calls, if with no arcs, so `work` may be collective.
  void in_rounds(Range arcs, Range wanted, Index for_each_thread,
                 const std::function<void(Range)>& work) const;
  /// Appends the values of all ranks to `all`, and returns where this rank's are. Collective.
  template <class T>
  Index gather(const std::vector<T>& mine, std::vector<T>& all) const {
    Index first = 0;
    for (int rank = 0; rank < ranks().size(); ++rank) {
      std::vector<T> theirs = rank == ranks().rank() ? mine : std::vector<T>{};
      ranks().broadcast(theirs, rank);
      if (rank == ranks().rank()) first = std::ssize(all);
      all.insert(all.end(), theirs.begin(), theirs.end());
    }
    return first;
  }
  /// The matrix of `count` columns, of which this rank gives those from `first`. Collective.
  [[nodiscard]] Matrix joined(View<const Complex> mine, Index first, Index count) const;

  /// One process column, for eigenvectors.
  Grid tall;
  /// One process row, for a bank of whole vectors, which deals their entries as `tall` does.
  Grid wide;
  /// The same with a small block, as a sketch has few entries.
  Grid fine;
};

/// Whole rows, or columns, of a matrix that is cyclic with this period. They may wrap around, also
/// more than once. Each rank names its own. Collective.
LocalMatrix<Complex> fetch_rows(const Matrix& matrix, Range rows, Index period);
LocalMatrix<Complex> fetch_columns(const Matrix& matrix, Range columns);

/// Takes batches of samples from the ranks that step the tiles to those that hold the entries.
class Exchange {
 public:
  /// For vectors whose entries are dealt as the columns of `slots`. Collective.
  Exchange(const Matrix& slots, Index tiles, Index batch);

  /// The rows that a batch of one tile takes for so many entries. One sample more keeps the groups
  /// of entries from lying a power of two apart.
  static Index rows_for(Index batch, Index entries) {
    return ceil_divide(entries, group_size) * (batch + 1) * group_size;
  }

  /// Takes factor·rows as the entries from `first` on, of one of this rank's tiles in one sample of
  /// the batch. Safe in threads.
  void put(Index own_tile, Index sample, Index first, Rows rows, Complex factor);
  /// This rank's entries of all tiles. Collective.
  [[nodiscard]] Batch deliver();

 private:
  [[nodiscard]] Index rows_to(int rank) const {
    return rows_for(batch_, entries_.seen_from(rank).local_size());
  }

  Communicator ranks_;
  matrix::Axis entries_;
  Index batch_;
  /// By tile, group of entries, sample and entry: what goes to each other rank in order, what
  /// stays, and what comes from the others.
  std::vector<basis::StateRow> outgoing_;
  std::vector<basis::StateRow> staying_;
  std::vector<basis::StateRow> incoming_;
  std::vector<Index> sent_;
  std::vector<Index> received_;
  /// In those: each rank's entries of this rank's tiles, and this rank's entries of each tile.
  std::vector<basis::StateRow*> for_rank_;
  std::vector<const basis::StateRow*> of_tile_;
};

}  // namespace randdiag::solver::filter
