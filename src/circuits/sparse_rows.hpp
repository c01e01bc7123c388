#pragma once

#include <cstdint>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::circuits {

/// A sparse square matrix on one rank, by rows.
struct SparseRows {
  std::vector<Index> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<Complex> entries;

  [[nodiscard]] Index size() const { return std::ssize(starts) - 1; }

  /// Adds to the row that is not yet ended.
  void add(Index column, Complex entry) {
    columns.push_back(narrow(column));
    entries.push_back(entry);
  }
  void end_row() { starts.push_back(std::ssize(columns)); }

  /// Calls visit(column, entry) for one row.
  template <class Visit>
  void for_row(Index row, const Visit& visit) const {
    for (Index k = starts[row]; k < starts[row + 1]; ++k) visit(Index{columns[k]}, entries[k]);
  }
  /// Calls visit(row, column, entry) for all rows.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index row = 0; row < size(); ++row) {
      for_row(row, [&](Index column, Complex entry) { visit(row, column, entry); });
    }
  }

  friend bool operator==(const SparseRows&, const SparseRows&) = default;
};

/// Both have ascending columns in each row.
SparseRows adjoint(const SparseRows& a);
SparseRows product(const SparseRows& a, const SparseRows& b);

bool is_diagonal(const SparseRows& a);
/// The largest sum of magnitudes in a row or a column, which is at least ‖a‖₂.
double norm_bound(const SparseRows& a);

}  // namespace randdiag::circuits
