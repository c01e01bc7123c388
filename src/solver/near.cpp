#include "solver/near.hpp"

#include <numbers>

#include "core/messages.hpp"
#include "matrix/columns.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/ordering.hpp"

namespace randdiag::solver {

std::vector<Index> nearest_arc(std::span<const double> phases, double near, Index count) {
  const auto offset = [&](Index k) {
    return std::remainder(phases[k] - near, 2 * std::numbers::pi);
  };
  std::vector<Index> places = matrix::indices_of({0, std::ssize(phases)});
  if (count == std::ssize(phases)) return places;
  std::ranges::stable_sort(places, {}, [&](Index k) { return std::abs(offset(k)); });
  places.resize(count);
  std::ranges::sort(places, {}, [&](Index k) { return std::pair{offset(k), k}; });
  return places;
}

void require_quasienergies(double distance_from_unitary) {
  if (distance_from_unitary <= 1e-3) return;
  reject("⟦near⟧ needs quasienergies, but the matrix is not unitary; leave out ⟦near⟧ and ⟦count⟧");
}

void warn_of_drift(Eigenpairs& pairs) {
  if (are_on_circle(pairs.values)) return;
  double drift = 0;
  for (const Complex value : pairs.values) drift = std::max(drift, std::abs(std::abs(value) - 1));
  pairs.report.warnings.push_back(
      fmt::format("the matrix is not quite unitary, with eigenvalues up to {:.1e} off the unit "
                  "circle; ⟦near⟧ goes by their phases alone",
                  drift));
}

void keep_nearest(Eigenpairs& pairs, const Operator& a, const Options& options) {
  Report& report = pairs.report;
  const parallel::Stopwatch clock;
  const std::vector<Index> places =
      nearest_arc(report.phases, options.near.value(), options.count.value());
  pairs.values = selected(pairs.values, places);
  report.phases = selected(report.phases, places);
  report.count = std::ssize(places);
  if (options.values_only) return;

  pairs.vectors = matrix::select_columns(pairs.vectors, places);
  report.error = check_eigenpairs(a, pairs.values, pairs.vectors, options.check);
  report.seconds.check += clock.slowest(a.grid().all());
  const double error = deciding_error(report.error, report.count);
  if (!(error <= options.tolerance)) {
    throw Error{Failure::refused,
                fmt::format("the eigenpairs near that quasienergy have a relative error of {:.1e}, "
                            "above the tolerance {:g}; raise ⟦tolerance⟧ to accept them",
                            error, options.tolerance)};
  }
  if (status_of(error) == Status::approximate && report.status == Status::ok) {
    report.status = Status::approximate;
    report.warnings.push_back(fmt::format(
        "the relative error is {:.1e}: the input is further from normal on this arc", error));
  }
}

}  // namespace randdiag::solver
