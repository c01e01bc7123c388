#include "solver/earlier_pairs.hpp"

#include "linalg/local.hpp"
#include "matrix/columns.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"
#include "solver/real_axis.hpp"

namespace randdiag {

bool bring_to_present_form(Eigenpairs& pairs) {
  Report& report = pairs.report;
  const bool has_vectors = pairs.vectors.columns() > 0;
  const bool is_whole = report.count == report.n;
  if (report.method == Method::dense && report.refine != Refine::none) {
    if (report.status == Status::approximate && !report.unitary) return false;
    if (has_vectors && report.structure == Structure::real) return false;
    if (report.structure == Structure::complex_symmetric &&
        pairs.vectors.grid().all().any(!is_real(pairs.vectors.local()))) {
      return false;
    }
  }

  const double typical = report.norm / std::sqrt(static_cast<double>(report.n));
  const std::vector residuals(pairs.values.size(), report.error.relative * typical);
  const double moved = report.structure == Structure::real && is_whole && !has_vectors
                           ? pair_conjugates(pairs.values, residuals).moved
                           : put_on_cut(pairs.values, residuals);
  if (moved == 0) return true;
  report.error.eigenvalues = std::hypot(
      report.error.eigenvalues, moved / (typical * std::sqrt(static_cast<double>(report.count))));
  if (report.status == Status::ok && status_of(report.error.eigenvalues) != Status::ok) {
    report.status = Status::approximate;
    report.warnings.emplace_back(moved_onto_cut);
  }
  if (!is_whole) {
    std::ranges::transform(pairs.values, report.phases.begin(), phase_of);
    return true;
  }
  Ordering ordering = order_eigenvalues(pairs.values, residuals, report.unitary);
  pairs.values = selected(pairs.values, ordering.order);
  report.phases = std::move(ordering.phases);
  if (has_vectors) reorder_columns(pairs.vectors, ordering.order);
  return true;
}

}  // namespace randdiag
