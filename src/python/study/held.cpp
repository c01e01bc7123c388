#include "python/study/held.hpp"

#include <functional>

#include "basis/function_operator.hpp"
#include "matrix/regions.hpp"

namespace randdiag::python {
namespace {

/// Null on a rank that leaves the entries to rank 0.
struct Entries {
  const Complex* data = nullptr;
  Index row_stride = 0;
  Index column_stride = 0;

  Complex operator()(Index row, Index column) const {
    return data[row * row_stride + column * column_stride];
  }
};

Matrix distributed(const Entries& entries, Index size, const Grid& grid) {
  Matrix matrix{grid, size, size};
  const Communicator& ranks = grid.all();
  if (!ranks.any(entries.data == nullptr)) {
    matrix.for_each([&](Index row, Index column, Complex& entry) { entry = entries(row, column); });
    return matrix;
  }
  for (const Range columns : matrix::panel_rounds(Communicator{MPI_COMM_SELF}, {0, size}, size)) {
    LocalMatrix<Complex> panel;
    ranks.on_root([&] {
      panel = {size, columns.size};
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j < columns.size; ++j) panel(i, j) = entries(i, columns.first + j);
      }
    });
    matrix::store(matrix, ranks.is_root() ? Region{{0, size}, columns} : Region{}, panel);
  }
  return matrix;
}

Matrix distributed(const circuits::SparseRows& rows, const Grid& grid) {
  Matrix matrix{grid, rows.size(), rows.size()};
  const matrix::Axis& down = matrix.row_axis();
  const matrix::Axis& across = matrix.column_axis();
  rows.for_each([&](Index row, Index column, Complex entry) {
    if (down.owns(row) && across.owns(column))
      matrix.local()(down.to_local(row), across.to_local(column)) += entry;
  });
  return matrix;
}

/// It keeps no copy, as the caller's array is still there.
class ArrayOperator final : public basis::DenseOperator {
 public:
  ArrayOperator(const Grid& grid, const OperatorFacts& facts, workflow::HeldMatrix array)
      : basis::DenseOperator{grid, facts}, array_{std::move(array)} {}

  [[nodiscard]] Matrix matrix() const override { return array_.load(grid()); }

 private:
  workflow::HeldMatrix array_;
};

}  // namespace

workflow::HeldMatrix held_matrix(const py::handle& matrix) {
  const auto size = matrix.attr("size").cast<Index>();
  workflow::HeldMatrix held{{size, matrix.attr("fingerprint").cast<std::string>()}};
  if (const py::object sparse = matrix.attr("sparse"); !sparse.is_none()) {
    const py::tuple parts{sparse};
    held.rows = std::make_shared<const circuits::SparseRows>(
        circuits::SparseRows{vector_of<Index>(parts[0]), vector_of<std::int32_t>(parts[1]),
                             vector_of<Complex>(parts[2])});
    held.load = [rows = held.rows](const Grid& grid) { return distributed(*rows, grid); };
    return held;
  }
  const py::object dense = matrix.attr("dense");
  Entries entries;
  if (!dense.is_none()) {
    const py::buffer_info buffer = py::buffer{dense}.request();
    entries = {static_cast<const Complex*>(buffer.ptr), buffer.strides[0] / buffer.itemsize,
               buffer.strides[1] / buffer.itemsize};
  }
  held.load = [entries, size, owner = shared(dense)](const Grid& grid) {
    return distributed(entries, size, grid);
  };
  return held;
}

models::HeldOperator matrix_operator(const py::handle& matrix) {
  const workflow::HeldMatrix array = held_matrix(matrix);
  return {.facts = {.basis = Basis{array.summary.size}},
          .label = "array",
          .fingerprint = array.summary.fingerprint,
          .build = [array](const Grid& grid, const OperatorFacts& facts) {
            return std::make_unique<ArrayOperator>(grid, facts, array);
          }};
}

models::HeldOperator applied_operator(const py::handle& applied, Callbacks& callbacks) {
  const auto apply = [function = shared(applied.attr("apply")), &callbacks](bool by_rows,
                                                                            View<Complex> columns) {
    const std::span states{columns.data, static_cast<std::size_t>(columns.rows * columns.columns)};
    callbacks.call_user([&] {
      const py::bytes before{reinterpret_cast<const char*>(states.data()), states.size_bytes()};
      const py::buffer_info after = py::buffer{(*function)(before, by_rows)}.request();
      std::copy_n(static_cast<const Complex*>(after.ptr), states.size(), states.begin());
    });
  };
  return {.facts = basis::FunctionOperator::facts_of(applied.attr("size").cast<Index>()),
          .label = "operator",
          .fingerprint = applied.attr("fingerprint").cast<std::string>(),
          .build = [apply](const Grid& grid, const OperatorFacts& facts) {
            return std::make_unique<basis::FunctionOperator>(
                grid, facts, std::bind_front(apply, false), false, std::bind_front(apply, true));
          }};
}

}  // namespace randdiag::python
