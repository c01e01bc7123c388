#include "basis/operator.hpp"

#include "linalg/distributed.hpp"

namespace randdiag {

Matrix Operator::matrix() const {
  Matrix entries = identity(grid_, size());
  apply(entries);
  return entries;
}

void DenseOperator::apply(Matrix& states) const {
  const auto times = [&](const Matrix& entries) {
    return product(Op::none, entries, Op::none, states);
  };
  states = stored() != nullptr ? times(*stored()) : times(matrix());
}

Index panel_width(Index size, GridShape shape, Index block) {
  // Two blocks for each process column, and some columns for each rank.
  return std::min(size, std::max<Index>(2 * block, 8 * Index{shape.rows}) * shape.columns);
}

void visit_columns(const Operator& a, const std::function<void(Index, const Matrix&)>& visit) {
  if (a.stored() != nullptr) return visit(0, *a.stored());
  if (!a.facts().applies_directly) return visit(0, a.matrix());
  const Index n = a.size();
  const Index width = panel_width(n, a.grid().shape(), a.grid().block());
  for (Index first = 0; first < n; first += width) {
    Matrix columns{a.grid(), n, std::min(width, n - first)};
    for (Index j = 0; j < columns.local().columns; ++j) {
      const Index row = first + columns.column_axis().to_global(j);
      if (columns.row_axis().owns(row)) columns.local()(columns.row_axis().to_local(row), j) = 1;
    }
    a.apply(columns);
    visit(first, columns);
  }
}

}  // namespace randdiag
