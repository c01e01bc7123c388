#include "circuits/sparse_rows.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace randdiag::circuits {

SparseRows adjoint(const SparseRows& a) {
  SparseRows result{std::vector<Index>(a.starts.size()), a.columns, a.entries};
  for (const Index column : a.columns) ++result.starts[column + 1];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  std::vector<Index> next = result.starts;
  a.for_each([&](Index row, Index column, Complex entry) {
    result.columns[next[column]] = narrow(row);
    result.entries[next[column]++] = std::conj(entry);
  });
  return result;
}

SparseRows product(const SparseRows& a, const SparseRows& b) {
  SparseRows result;
  for (Index row = 0; row < a.size(); ++row) {
    std::map<Index, Complex> sums;
    a.for_row(row, [&](Index middle, Complex left) {
      b.for_row(middle, [&](Index column, Complex right) { sums[column] += left * right; });
    });
    for (const auto& [column, sum] : sums) {
      if (sum != 0.0) result.add(column, sum);
    }
    result.end_row();
  }
  return result;
}

bool is_diagonal(const SparseRows& a) {
  bool diagonal = true;
  a.for_each([&](Index row, Index column, Complex) { diagonal = diagonal && row == column; });
  return diagonal;
}

double norm_bound(const SparseRows& a) {
  std::vector<double> sums(2 * a.size());
  a.for_each([&](Index row, Index column, Complex entry) {
    sums[row] += std::abs(entry);
    sums[a.size() + column] += std::abs(entry);
  });
  return std::ranges::max(sums);
}

}  // namespace randdiag::circuits
