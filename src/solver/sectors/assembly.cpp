#include "solver/sectors/assembly.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"
#include "solver/real_axis.hpp"
#include "solver/sectors/leak.hpp"

namespace randdiag::sectors {
namespace {

double root_of_share(Index part, Index whole) {
  return std::sqrt(static_cast<double>(part) / static_cast<double>(whole));
}

void add_in_squares(std::optional<double>& sum, std::optional<double> term) {
  if (term) sum = std::hypot(sum.value_or(0), *term);
}

}  // namespace

Assembly::Assembly(const Operator& a, const Partition& partition, const Finished& finished,
                   const Options& options, const Assessment& found)
    : a_{a},
      partition_{partition},
      finished_{finished},
      pairs_{{}, Matrix{a.grid(), a.size(), 0}, finished.of(partition.originals().front()).report} {
  join_values(options);
  join_reports(options, found);
}

void Assembly::join_values(const Options& options) {
  std::vector<double> uncertainties;
  for (const SectorPart& part : partition_.parts()) {
    const int number = narrow(std::ssize(pairs_.sector_names));
    pairs_.sector_names.push_back({part.label, part.size});
    const Solved& solved = finished_.of(number);
    for (Index k = 0; k < std::ssize(solved.values); ++k) {
      pairs_.values.push_back(solved.values[k]);
      pairs_.sectors.push_back(number);
      numbers_.push_back(k);
      uncertainties.push_back(solved.report.error.relative * std::abs(solved.values[k]));
    }
  }
  moved_ = put_on_cut(pairs_.values, uncertainties);
  auto [order, phases] = order_eigenvalues(pairs_.values, uncertainties, options.near.has_value());
  if (options.near) {
    if (phases.empty()) require_quasienergies(HUGE_VAL);
    const std::vector<Index> nearest = nearest_arc(phases, *options.near, options.count.value());
    order = selected(order, nearest);
    phases = selected(phases, nearest);
  }
  pairs_.values = selected(pairs_.values, order);
  pairs_.sectors = selected(pairs_.sectors, order);
  numbers_ = selected(numbers_, order);
  pairs_.report.unitary = !phases.empty();
  pairs_.report.phases = std::move(phases);
}

/// The errors add in squares. With `near`, also those of the eigenpairs that were passed over.
void Assembly::join_reports(const Options& options, const Assessment& found) {
  Report& report = pairs_.report;
  report.n = a_.size();
  report.count = std::ssize(pairs_.values);
  report.norm = found.norm;
  report.structure = found.structure;
  report.applications = 0;
  report.seconds = {};
  ErrorMeasure& error = report.error = {.method = report.error.method};
  const double norm = found.norm * root_of_share(report.count, a_.size());
  double leak = 0;
  double largest = -1;
  Index worst = 0;
  for (Index k = 0; k < std::ssize(partition_.parts()); ++k) {
    const SectorPart& part = partition_.parts()[k];
    const Solved& solved = finished_.of(k);
    const Report& own = solved.report;
    const double weight = norm > 0 ? own.norm / norm * root_of_share(own.count, part.size) : 0;
    error.relative = std::hypot(error.relative, weight * own.error.relative);
    error.eigenvalues = std::hypot(error.eigenvalues, weight * own.error.eigenvalues);
    add_in_squares(error.off_diagonal, own.error.off_diagonal);
    add_in_squares(error.orthogonality, own.error.orthogonality);
    leak = std::hypot(leak, solved.leak * root_of_share(own.count, report.count),
                      part.mirror_leak * root_of_share(own.count, report.count));
    if (!part.mirrors) report.applications += own.applications;
    report.passes = std::max(report.passes, own.passes);
    report.exact_rounds = std::max(report.exact_rounds, own.exact_rounds);
    if (error.method == ErrorMethod::exact) error.method = own.error.method;
    if (own.warnings.empty() || weight * own.error.relative <= largest) continue;
    largest = weight * own.error.relative;
    worst = k;
  }
  const double by_cut = norm > 0 ? moved_ / norm : 0;
  error.eigenvalues = std::hypot(error.eigenvalues, by_cut);
  if (!error.off_diagonal) error.relative = std::hypot(error.relative, by_cut);
  report.warnings.clear();
  if (by_cut > ok_error) report.warnings.emplace_back(moved_onto_cut);
  report.status = status_of(deciding_error(error, report.count));
  const Report& of_worst = finished_.of(worst).report;
  // A block far smaller than the others may be all noise, and do no harm.
  if (report.status != Status::ok || of_worst.status == Status::ok) {
    for (const std::string& text : of_worst.warnings) {
      report.warnings.push_back(
          fmt::format("in the sector {}: {}", partition_.parts()[worst].label, text));
    }
  }
  add_leak(report, leak, a_.size(), options.tolerance);
}

Matrix Assembly::entries_of(Range slice) const {
  const std::vector<Matrix>& batches = finished_.vectors();
  std::vector<std::vector<Index>> from(batches.size());
  std::vector<std::vector<Index>> to(batches.size());
  Index rows = 0;
  for (Index k = slice.first; k < slice.end(); ++k) {
    const Solved& solved = finished_.of(pairs_.sectors[k]);
    from[solved.batch].push_back(solved.first_column + numbers_[k]);
    to[solved.batch].push_back(k - slice.first);
    rows = std::max(rows, batches[solved.batch].rows());
  }
  Matrix entries{a_.grid(), rows, slice.size};
  for (std::size_t batch = 0; batch < batches.size(); ++batch) {
    if (from[batch].empty()) continue;
    Matrix some = select_columns(batches[batch], from[batch]);
    if (some.rows() < rows) {
      Matrix padded{a_.grid(), rows, some.columns()};
      copy(some.local(), padded.local().part({0, some.local().rows}, {0, some.local().columns}));
      some = std::move(padded);
    }
    assign_columns(entries, to[batch], some);
  }
  return entries;
}

/// Also adds each vector to the first column of `sums` with a phase of its own, and to the second
/// with that times its eigenvalue.
void Assembly::expand(Range slice, std::span<const Sector> sectors, View<Complex> sums) {
  const Communicator& ranks = a_.grid().all();
  const Index n = a_.size();
  discard(std::move(pairs_.vectors));
  const Matrix entries = entries_of(slice);
  pairs_.vectors = Matrix{a_.grid(), n, slice.size};
  pairs_.first_vector = slice.first;
  for (const Range mine : panel_rounds(ranks, {0, slice.size}, n)) {
    const LocalMatrix<Complex> short_columns = fetch(entries, {{0, entries.rows()}, mine});
    LocalMatrix<Complex> columns;
    ranks.agree([&] { columns = {n, mine.size}; });
    for (Index j = 0; j < mine.size; ++j) {
      const Index k = slice.first + mine.first + j;
      const Sector& sector = sectors[pairs_.sectors[k]];
      sector.embed(short_columns.view().column(j), columns.view().column(j));
      const Complex phase = std::polar(1.0, static_cast<double>(k * k));
      const Complex turned = phase * pairs_.values[k];
      for (const Index row : sector.states) {
        sums(row, 0) += phase * columns(row, j);
        sums(row, 1) += turned * columns(row, j);
      }
    }
    store(pairs_.vectors, {{0, n}, mine}, columns);
  }
}

/// Each sector was checked in its own basis. This is against a fault in putting them together.
void Assembly::check(View<Complex> sums) const {
  const Report& report = pairs_.report;
  const Communicator& ranks = a_.grid().all();
  ranks.sum_in_place(sums.column(0));
  ranks.sum_in_place(sums.column(1));
  const auto count = static_cast<double>(report.count);
  const double unit = report.norm > 0 ? report.norm * root_of_share(report.count, a_.size()) : 1;
  Matrix residual{a_.grid(), a_.size(), 1};
  residual.for_each([&](Index row, Index, Complex& entry) { entry = sums(row, 0); });
  const double length = frobenius_norm(residual);
  a_.apply(residual);
  residual.for_each(
      [&](Index row, Index, Complex& entry) { entry = (entry - sums(row, 1)) / unit; });
  const double error = std::max(frobenius_norm(residual), std::abs(length * length / count - 1));
  if (ranks.any(!(error <= 1e-13 + 10 * deciding_error(report.error, report.count)))) {
    throw Error{Failure::internal,
                fmt::format("the sectors' eigenvectors are off by {:.1e} once they are put "
                            "together; solve without ⟦sector⟧ all, and report this matrix",
                            error)};
  }
}

Eigenpairs Assembly::with_vectors(Index slice_width, const Hooks& hooks) && {
  std::vector<Sector> sectors;
  LocalMatrix<Complex> sums;
  a_.grid().all().agree([&] {
    for (Index k = 0; k < std::ssize(partition_.parts()); ++k) {
      sectors.push_back(partition_.sector(k));
    }
    sums = {a_.size(), 2};
  });
  const Index count = pairs_.report.count;
  for (Index first = 0; first < count; first += slice_width) {
    if (first > 0) hooks.on_slice(pairs_);
    expand({first, std::min(slice_width, count - first)}, sectors, sums);
  }
  check(sums);
  return std::move(pairs_);
}

}  // namespace randdiag::sectors
