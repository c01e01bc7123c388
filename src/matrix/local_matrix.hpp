#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

#include "randdiag/core/types.hpp"

namespace randdiag::matrix {

using SingleComplex = std::complex<float>;

/// Borrowed column-major entries on one rank.
template <class T>
struct View {
  T* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index stride = 1;  ///< LAPACK's leading dimension: at least 1.

  T& operator()(Index row, Index column) const { return data[row + column * stride]; }
  [[nodiscard]] std::span<T> column(Index index) const {
    return {data + index * stride, static_cast<std::size_t>(rows)};
  }
  [[nodiscard]] View part(Range row_range, Range column_range) const {
    return {data + row_range.first + column_range.first * stride, row_range.size, column_range.size,
            stride};
  }
  [[nodiscard]] View column_range(Range range) const { return part({0, rows}, range); }
  operator View<const T>() const { return {data, rows, columns, stride}; }
};

/// Requires equal shapes.
template <class T>
void copy(std::type_identity_t<View<const T>> from, View<T> to) {
  for (Index j = 0; j < from.columns; ++j) std::ranges::copy(from.column(j), to.column(j).begin());
}

/// Zeroed memory for std::free. Throws Failure::resources, with the amount.
void* allocate_zeroed(Index rows, Index columns, std::size_t entry_bytes);

/// Huge pages save most of the page faults of a first touch, and many TLB misses after it.
void prefer_huge_pages(void* data, std::size_t bytes);

/// Gives the system back the memory of entries that will not be read again, before they are freed.
void release_pages(void* data, std::size_t bytes);

/// A contiguous column-major matrix on one rank. It starts as zeros, and is copied only by clone.
template <class T>
class LocalMatrix {
 public:
  LocalMatrix() = default;
  LocalMatrix(Index rows, Index columns)
      : data_{static_cast<T*>(allocate_zeroed(rows, columns, sizeof(T)))},
        rows_{rows},
        columns_{columns} {}
  explicit LocalMatrix(View<const T> entries) : LocalMatrix{entries.rows, entries.columns} {
    copy(entries, view());
  }

  [[nodiscard]] LocalMatrix clone() const { return LocalMatrix{view()}; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] T* data() { return data_.get(); }
  [[nodiscard]] const T* data() const { return data_.get(); }
  [[nodiscard]] std::span<T> entries() { return {data(), count()}; }
  [[nodiscard]] std::span<const T> entries() const { return {data(), count()}; }
  T& operator()(Index row, Index column) { return data()[row + column * rows_]; }
  const T& operator()(Index row, Index column) const { return data()[row + column * rows_]; }

  [[nodiscard]] View<T> view() { return {data(), rows_, columns_, stride()}; }
  [[nodiscard]] View<const T> view() const { return {data(), rows_, columns_, stride()}; }
  operator View<T>() { return view(); }
  operator View<const T>() const { return view(); }

 private:
  struct Free {
    void operator()(T* data) const { std::free(data); }
  };
  [[nodiscard]] std::size_t count() const { return static_cast<std::size_t>(rows_ * columns_); }
  [[nodiscard]] Index stride() const { return std::max<Index>(1, rows_); }

  std::unique_ptr<T, Free> data_;
  Index rows_ = 0;
  Index columns_ = 0;
};

}  // namespace randdiag::matrix

namespace randdiag {
using matrix::LocalMatrix;
using matrix::View;
}  // namespace randdiag
