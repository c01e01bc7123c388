#include "solver/sectors/assembly.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"
#include "solver/real_axis.hpp"

namespace randdiag::solver::sectors {
namespace {

void add_in_squares(std::optional<double>& sum, std::optional<double> term) {
  if (term) sum = std::hypot(sum.value_or(0), *term);
}

/// Of each eigenvalue of the operator: its number among those of its sector.
using Numbers = std::vector<Index>;

/// Gives the norm of the moves onto the cut.
double join_values(const symmetry::Partition& partition, const SolvedSectors& sectors,
                   const Options& options, Eigenpairs& pairs, Numbers& numbers) {
  std::vector<double> uncertainties;
  for (const symmetry::SectorPart& part : partition.parts()) {
    const int number = narrow(std::ssize(pairs.sector_names));
    pairs.sector_names.push_back({part.label, part.size});
    const SolvedSector& solved = sectors.of(number);
    for (Index k = 0; k < std::ssize(solved.values); ++k) {
      pairs.values.push_back(solved.values[k]);
      pairs.sectors.push_back(number);
      numbers.push_back(k);
      uncertainties.push_back(solved.report.error.relative * std::abs(solved.values[k]));
    }
  }
  const double moved = put_on_cut(pairs.values, uncertainties);
  auto [order, phases] = order_eigenvalues(pairs.values, uncertainties, options.near.has_value());
  if (options.near) {
    if (phases.empty()) require_quasienergies(HUGE_VAL);
    const std::vector<Index> nearest = nearest_arc(phases, *options.near, options.count.value());
    order = selected(order, nearest);
    phases = selected(phases, nearest);
  }
  pairs.values = selected(pairs.values, order);
  pairs.sectors = selected(pairs.sectors, order);
  numbers = selected(numbers, order);
  pairs.report.count = std::ssize(order);
  pairs.report.unitary = !phases.empty();
  pairs.report.phases = std::move(phases);
  return moved;
}

/// The errors add in squares. With `near`, also those of the eigenpairs that were passed over.
void join_reports(const Job& job, const symmetry::Partition& partition,
                  const SolvedSectors& sectors, double moved, Report& report) {
  report.n = job.a.size();
  report.seed = job.options.seed.value();
  report.norm = job.found.norm;
  report.structure = job.found.structure;
  report.applications = 0;
  report.seconds = {};
  ErrorMeasure& error = report.error = {.method = report.error.method};
  const double norm = report.norm * root_of_share(report.count, report.n);
  double leak = 0;
  double largest = -1;
  Index worst = 0;
  for (Index k = 0; k < std::ssize(partition.parts()); ++k) {
    const symmetry::SectorPart& part = partition.parts()[k];
    const SolvedSector& solved = sectors.of(k);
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
    report.lanes = std::max(report.lanes, own.lanes);
    report.exact_rounds = std::max(report.exact_rounds, own.exact_rounds);
    if (error.method == ErrorMethod::exact) error.method = own.error.method;
    if (own.warnings.empty() || weight * own.error.relative <= largest) continue;
    largest = weight * own.error.relative;
    worst = k;
  }
  const double by_cut = norm > 0 ? moved / norm : 0;
  error.eigenvalues = std::hypot(error.eigenvalues, by_cut);
  if (!error.off_diagonal) error.relative = std::hypot(error.relative, by_cut);
  report.warnings.clear();
  if (by_cut > ok_error) report.warnings.emplace_back(moved_onto_cut);
  report.status = status_of(deciding_error(error, report.count));
  const Report& of_worst = sectors.of(worst).report;
  // A block far smaller than the others may be all noise, and do no harm.
  if (report.status != Status::ok || of_worst.status == Status::ok) {
    for (const std::string& text : of_worst.warnings) {
      report.warnings.push_back(
          fmt::format("in the sector {}: {}", partition.parts()[worst].label, text));
    }
  }
  judge_with_leak(report, leak, report.n, job.options.tolerance);
}

/// The eigenvectors of these eigenvalues, each in its sector's basis.
Matrix entries_of(const SolvedSectors& sectors, const Eigenpairs& pairs, const Numbers& numbers,
                  Range slice) {
  const std::vector<Matrix>& batches = sectors.vectors();
  const Grid& grid = batches.front().grid();
  std::vector<std::vector<Index>> from(batches.size());
  std::vector<std::vector<Index>> to(batches.size());
  Index rows = 0;
  for (Index k = slice.first; k < slice.end(); ++k) {
    const SolvedSector& solved = sectors.of(pairs.sectors[k]);
    from[solved.batch].push_back(solved.first_column + numbers[k]);
    to[solved.batch].push_back(k - slice.first);
    rows = std::max(rows, batches[solved.batch].rows());
  }
  Matrix entries{grid, rows, slice.size};
  for (std::size_t batch = 0; batch < batches.size(); ++batch) {
    if (from[batch].empty()) continue;
    Matrix some = matrix::select_columns(batches[batch], from[batch]);
    if (some.rows() < rows) {
      Matrix padded{grid, rows, some.columns()};
      matrix::copy(some.local(),
                   padded.local().part({0, some.local().rows}, {0, some.local().columns}));
      some = std::move(padded);
    }
    matrix::assign_columns(entries, to[batch], some);
  }
  return entries;
}

/// Writes those `entries` out as the vectors of `pairs`. Also adds each to the first column of
/// `sums` with a phase of its own, and to the second with that times its eigenvalue.
void expand(const Matrix& entries, std::span<const Sector> sectors, Eigenpairs& pairs,
            View<Complex> sums) {
  const Communicator& ranks = entries.grid().all();
  const Index n = sums.rows;
  pairs.vectors = Matrix{entries.grid(), n, entries.columns()};
  for (const Range mine : matrix::panel_rounds(ranks, {0, entries.columns()}, n)) {
    const LocalMatrix<Complex> short_columns = matrix::fetch(entries, {{0, entries.rows()}, mine});
    LocalMatrix<Complex> columns;
    ranks.agree([&] { columns = {n, mine.size}; });
    for (Index j = 0; j < mine.size; ++j) {
      const Index k = pairs.first_vector + mine.first + j;
      const Sector& sector = sectors[pairs.sectors[k]];
      sector.embed(short_columns.view().column(j), columns.view().column(j));
      const Complex phase = std::polar(1.0, static_cast<double>(k * k));
      const Complex weight = phase * pairs.values[k];
      for (const Index row : sector.states) {
        sums(row, 0) += phase * columns(row, j);
        sums(row, 1) += weight * columns(row, j);
      }
    }
    matrix::store(pairs.vectors, {{0, n}, mine}, columns);
  }
}

/// Each sector was checked in its own basis. This is against a fault in putting them together.
void check_sums(const Operator& a, const Report& report, View<Complex> sums) {
  const Communicator& ranks = a.grid().all();
  ranks.sum_in_place(sums.column(0));
  ranks.sum_in_place(sums.column(1));
  const auto count = static_cast<double>(report.count);
  const double unit = report.norm > 0 ? report.norm * root_of_share(report.count, a.size()) : 1;
  Matrix residual{a.grid(), a.size(), 1};
  residual.for_each([&](Index row, Index, Complex& entry) { entry = sums(row, 0); });
  const double length = linalg::frobenius_norm(residual);
  a.apply(residual);
  residual.for_each(
      [&](Index row, Index, Complex& entry) { entry = (entry - sums(row, 1)) / unit; });
  const double error =
      std::max(linalg::frobenius_norm(residual), std::abs(length * length / count - 1));
  if (ranks.any(!(error <= 1e-13 + 10 * deciding_error(report.error, report.count)))) {
    throw Error{Failure::internal,
                fmt::format("the sectors' eigenvectors are off by {:.1e} once they are put "
                            "together; solve without ⟦sector⟧ all, and report this matrix",
                            error)};
  }
}

}  // namespace

Eigenpairs assemble(const Job& job, const symmetry::Partition& partition,
                    const SolvedSectors& solved, Index slice_width) {
  const Operator& a = job.a;
  Eigenpairs pairs{
      {}, Matrix{a.grid(), a.size(), 0}, solved.of(partition.originals().front()).report};
  Numbers numbers;
  const double moved = join_values(partition, solved, job.options, pairs, numbers);
  join_reports(job, partition, solved, moved, pairs.report);
  if (slice_width == 0) return pairs;

  std::vector<Sector> sectors;
  LocalMatrix<Complex> sums;
  a.grid().all().agree([&] {
    for (Index k = 0; k < std::ssize(partition.parts()); ++k)
      sectors.push_back(partition.sector(k));
    sums = {a.size(), 2};
  });
  const Index count = pairs.report.count;
  for (Index first = 0; first < count; first += slice_width) {
    if (first > 0) job.hooks.on_slice(pairs);
    matrix::discard(std::move(pairs.vectors));
    pairs.first_vector = first;
    const Range slice{first, std::min(slice_width, count - first)};
    expand(entries_of(solved, pairs, numbers, slice), sectors, pairs, sums);
  }
  check_sums(a, pairs.report, sums);
  return pairs;
}

void judge_with_leak(Report& report, double leak, Index size, double tolerance) {
  const double without = deciding_error(report.error, report.count);
  add_leak(report.error, leak, report.norm * root_of_share(report.count, size));
  const double error = deciding_error(report.error, report.count);
  const std::string cause = fmt::format("the symmetry holds only to {:.1e}", leak);
  if (error > tolerance) {
    throw Error{Failure::refused,
                fmt::format("the relative error is {:.1e}, above the tolerance {:g}{}; raise "
                            "⟦tolerance⟧, or leave out ⟦sector⟧",
                            error, tolerance, leak > 0 ? ", and " + cause : "")};
  }
  const bool was_ok = std::exchange(report.status, status_of(error)) == Status::ok;
  if (report.status != Status::ok && (was_ok || leak > 2 * without)) {
    report.warnings.push_back(fmt::format("the relative error is {:.1e}: {}", error, cause));
  }
}

}  // namespace randdiag::solver::sectors
