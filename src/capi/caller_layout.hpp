#pragma once

#include <string>

#include "parallel/communicator.hpp"
#include "randdiag/randdiag.hpp"

namespace randdiag::capi {

/// This rank's part of a matrix that somebody else owns.
template <class T>
struct Borrowed {
  BlockCyclic layout;
  T* data = nullptr;
  Index stride = 0;        ///< The leading dimension.
  bool by_columns = true;  ///< False for NumPy's usual order.
  bool is_square = true;   ///< False if it has only the columns that Options::count asks for.

  T& operator()(Index row, Index column) const {
    return data[by_columns ? row + column * stride : column + row * stride];
  }
};

/// Every field, in words.
std::string describe(const BlockCyclic& layout);

/// Throws Failure::bad_input unless `layout` is valid and fills exactly `ranks` ranks.
void require_fitting(const BlockCyclic& layout, int ranks);

/// Throws Failure::bad_input unless `array` can hold `rank`'s entries.
void require_room(const char* name, const Borrowed<const Complex>& array, int rank);

/// Copies the first `columns` of a matrix from any layout to any other of the same size, through
/// thin buffers. Collective.
void remap(const Communicator& ranks, const Borrowed<const Complex>& from,
           const Borrowed<Complex>& to, Index columns);

/// Sets `rank`'s entries to zero, from column `first` on.
void clear_columns(const Borrowed<Complex>& array, int rank, Index first);

}  // namespace randdiag::capi
