#include "solver/check/exact_error.hpp"

#include <cmath>

#include "randdiag/linalg/distributed.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/matrix/columns.hpp"

namespace randdiag {
namespace {

/// About `count` panels that start on the first process column, where PBLAS moves least.
std::vector<Range> panels_of(const Matrix& u, Index count) {
  const Index cycle = u.grid().block() * u.grid().shape().columns;
  const Index width = cycle * ceil_divide(u.columns(), count * cycle);
  std::vector<Range> panels;
  for (Index first = 0; first < u.columns(); first += width) {
    panels.push_back({first, std::min(width, u.columns() - first)});
  }
  return panels;
}

}  // namespace

ExactError exact_error(const Multiplier& a, std::span<const Complex> values, const Matrix& u,
                       Sums sums) {
  double off_diagonal = 0;
  double diagonal = 0;
  for (const Range panel : panels_of(u, 4)) {
    Matrix image = a.times(u, panel, sums);
    if (u.columns() < u.rows()) {
      const Matrix some = select_columns(u, panel);
      subtract_scaled_columns(image, some, values.subspan(panel.first));
      const std::vector<Complex> shifts = column_quotients(some, image);
      if (u.grid().all().is_root()) diagonal += sum_of_squares(shifts);
      for (const Complex entry : image.local_entries()) off_diagonal += std::norm(entry);
      continue;
    }
    product(sums, Op::adjoint, u, image).for_each([&](Index row, Index column, Complex entry) {
      if (row == panel.first + column) {
        diagonal += std::norm(entry - values[row]);
      } else {
        off_diagonal += std::norm(entry);
      }
    });
  }
  const Communicator& ranks = u.grid().all();
  return {std::sqrt(ranks.sum(off_diagonal)), std::sqrt(ranks.sum(diagonal))};
}

double exact_orthogonality(const Matrix& u) {
  double sum = 0;
  for (const Range panel : panels_of(u, 12)) {
    product(Op::adjoint, {u, Range{0, panel.end()}}, Op::none, {u, panel})
        .for_each([&](Index row, Index column, Complex entry) {
          // Rows above the panel stand for their mirror images too.
          if (row < panel.first) sum += std::norm(entry);
          sum += std::norm(row == panel.first + column ? entry - 1.0 : entry);
        });
  }
  return std::sqrt(u.grid().all().sum(sum));
}

}  // namespace randdiag
