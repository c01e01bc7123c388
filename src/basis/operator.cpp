#include "basis/operator.hpp"

#include "linalg/distributed.hpp"
#include "matrix/regions.hpp"

namespace randdiag::basis {
namespace {

class ColumnStepper final : public Stepper {
 public:
  explicit ColumnStepper(const MatrixFreeOperator& a)
      : a_{a}, columns_{a.size(), StateRow::width} {}

  void step(std::span<StateRow> states, parallel::ThreadPool& pool, const Visitor& visit) override {
    visit_all(states, pool, visit);
    copy_lanes(states, columns_);
    a_.apply_to(columns_);
    copy_lanes(columns_, states);
  }

 private:
  const MatrixFreeOperator& a_;
  LocalMatrix<Complex> columns_;
};

}  // namespace

void MatrixFreeOperator::apply(Matrix& states) const {
  change_columns(states, [this](View<Complex> columns) { apply_to(columns); });
}

std::unique_ptr<Stepper> MatrixFreeOperator::stepper() const {
  return std::make_unique<ColumnStepper>(*this);
}

void change_columns(Matrix& states, const std::function<void(View<Complex>)>& change) {
  const Communicator& ranks = states.grid().all();
  const auto change_on_each_rank = [&](View<Complex> columns) {
    ranks.agree([&] {
      if (columns.columns > 0) change(columns);
    });
  };
  const matrix::Axis& axis = states.column_axis();
  const bool is_even = axis.processes == 1 || axis.size >= 2 * axis.block * axis.processes;
  if (states.grid().shape().rows == 1 && is_even) return change_on_each_rank(states.local());
  // The kernels take the same time for one state as for a row's width of them.
  constexpr Index width = StateRow::width;
  const Range tiles{0, ceil_divide(states.columns(), width)};
  for (const Range mine : matrix::panel_rounds(ranks, tiles, states.rows() * width)) {
    const Index first = std::min(mine.first * width, states.columns());
    const Index end = std::min(mine.end() * width, states.columns());
    const Region region{{0, states.rows()}, {first, end - first}};
    LocalMatrix<Complex> columns = matrix::fetch(states, region);
    change_on_each_rank(columns);
    matrix::store(states, region, columns);
  }
}

Matrix Operator::matrix() const {
  Matrix entries = matrix::identity(grid_, size());
  apply(entries);
  return entries;
}

void DenseOperator::apply(Matrix& states) const {
  const auto times = [&](const Matrix& entries) {
    return linalg::product(Op::none, entries, Op::none, states);
  };
  states = stored() != nullptr ? times(*stored()) : times(matrix());
}

Index panel_width(Index size, GridShape shape, Index block) {
  // Two blocks for each process column, and some columns for each rank.
  return std::min(size, std::max<Index>(2 * block, 8 * Index{shape.rows}) * shape.columns);
}

void visit_columns(const Operator& a, const std::function<void(Index, const Matrix&)>& visit) {
  if (a.stored() != nullptr) return visit(0, *a.stored());
  if (!a.facts().cost.applies_directly) return visit(0, a.matrix());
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

}  // namespace randdiag::basis
