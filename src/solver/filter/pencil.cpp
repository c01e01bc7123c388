#include "solver/filter/pencil.hpp"

#include <algorithm>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/pivoted_qr.hpp"
#include "linalg/some_eigenpairs.hpp"

namespace randdiag::solver::filter {
namespace {

using Dense = LocalMatrix<Complex>;

/// A pair of the pencil that is no eigenpair of U has a residual of about a bin, and coefficients
/// of about 1 / floor. True ones have about floor and 1.
constexpr double largest_residual = 1e-5;
constexpr double largest_coefficients = 1e6;
/// Closer phases are one eigenvalue, for which any independent vectors will do.
constexpr double same_phase = 2e-15;

/// The sketches P of the filtered vectors, and A of (exp(i·centre)·U − 1) times them, in bins.
struct Pencil {
  Dense p;
  Dense a;
};

double centre_of(const Design& design) { return static_cast<double>(design.core - 1) / 2; }

Pencil pencil_of(const Design& design, View<const Complex> bins) {
  const Index rows = design.sketch_rows;
  const Index lanes = design.lanes;
  Pencil pencil{{rows, design.pencil_columns()}, {rows, design.pencil_columns()}};
  for (Index bin = 0; bin < design.pencil_bins(); ++bin) {
    const double distance = centre_of(design) - static_cast<double>(bin - design.margin);
    const Complex change = expm1_i(distance * design.bin_width());
    const Complex of_value = change / design.bin_width();
    const Complex of_difference = (1.0 + change) / design.bin_width();
    for (Index i = 0; i < rows; ++i) {
      // A held-out lane stays zero, and so gets no coefficients.
      for (Index j = bin * lanes; j < bin * lanes + design.fitted_lanes(); ++j) {
        pencil.p(i, j) = bins(j, i);
        pencil.a(i, j) = of_value * bins(j, i) + of_difference * bins(j, rows + i);
      }
    }
  }
  return pencil;
}

double offset_of(const Design& design, Complex eigenvalue) {
  return centre_of(design) - std::arg(1.0 + eigenvalue * design.bin_width()) / design.bin_width();
}

Dense held_out_lane(const Design& design, View<const Complex> bins) {
  Dense lane{bins.columns, design.core};
  for (Index bin = 0; bin < design.core; ++bin) {
    const Index row = (design.margin + bin + 1) * design.lanes - 1;
    for (Index i = 0; i < bins.columns; ++i) lane(i, bin) = bins(row, i);
  }
  return lane;
}

}  // namespace

ArcPairs solve_pencil(const Design& design, View<const Complex> bins) {
  ArcPairs pairs;
  if (design.holds_out) pairs.held_out = held_out_lane(design, bins);
  const Pencil pencil = pencil_of(design, bins);
  const linalg::PivotedQr qr{pencil.p.clone()};
  // A pair is judged by the rows that are left over.
  const Index rank = std::min(qr.rank(design.floor), design.sketch_rows - 4);
  if (rank == 0) return pairs;
  const Dense inverse = qr.inverse(rank);
  Dense image = linalg::product(Op::none, pencil.a, Op::none, inverse);
  qr.rotate(rank, image);
  const auto is_reported = [&](Complex value) {
    const double offset = offset_of(design, value);
    return offset > -1 && offset < static_cast<double>(design.core);
  };
  const linalg::SomeEigenpairs small = linalg::some_eigenpairs(
      image.view().part({0, rank}, {0, rank}), is_reported, same_phase / design.bin_width());
  const Dense residuals = linalg::product(
      Op::none, image.view().part({rank, image.rows() - rank}, {0, rank}), Op::none, small.vectors);
  const Dense coefficients = linalg::product(Op::none, inverse, Op::none, small.vectors);

  const auto length = [](const Dense& columns, Index k) {
    return std::sqrt(linalg::sum_of_squares(columns.view().column(k)));
  };
  std::vector<std::pair<double, Index>> genuine;
  for (Index k = 0; k < coefficients.columns(); ++k) {
    if (length(residuals, k) < largest_residual && length(coefficients, k) < largest_coefficients) {
      genuine.emplace_back(offset_of(design, small.values[k]), k);
    }
  }
  std::ranges::sort(genuine);
  pairs.coefficients = {coefficients.rows(), std::ssize(genuine)};
  for (const auto& [offset, k] : genuine) {
    std::ranges::copy(coefficients.view().column(k),
                      &pairs.coefficients(0, std::ssize(pairs.offsets)));
    pairs.offsets.push_back(offset);
    pairs.gains.push_back(length(coefficients, k));
  }
  if (design.holds_out)
    pairs.sketches = linalg::product(Op::none, pencil.p, Op::none, pairs.coefficients);
  return pairs;
}

}  // namespace randdiag::solver::filter
