#include "solver/dense/sketch.hpp"

#include <array>
#include <cmath>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "solver/dense/tuning.hpp"
#include "solver/dense/windows.hpp"

namespace randdiag::solver {
namespace {

using Dense = LocalMatrix<Complex>;

/// G has this many entries ±1 in each column: one in each of as many bands of rows.
constexpr Index signs_per_column = 8;

/// The entries of one column of G: twice the row, plus 1 for a minus sign.
using SignColumn = std::array<std::int32_t, signs_per_column>;

std::vector<SignColumn> owned_sign_columns(const matrix::Axis& axis, Index rows, RandomKey key) {
  RandomStream stream{key, "sketch"};
  const Index band = 2 * rows / signs_per_column;
  std::vector<SignColumn> columns;
  for (Index k = 0; k < axis.size; ++k) {
    SignColumn column{};
    for (Index s = 0; s < signs_per_column; ++s) column[s] = narrow(s * band + stream.below(band));
    if (axis.owns(k)) columns.push_back(column);
  }
  return columns;
}

/// sums ← G·a, over this rank's rows.
void add_up_signs(const std::vector<SignColumn>& g, View<const Complex> a, View<Complex> sums) {
  std::vector<Complex> buckets(2 * sums.rows);
  for (Index j = 0; j < a.columns; ++j) {
    std::ranges::fill(buckets, 0);
    for (Index i = 0; i < a.rows; ++i) {
      const Complex entry = a(i, j);
      for (const std::int32_t bucket : g[i]) buckets[bucket] += entry;
    }
    for (Index i = 0; i < sums.rows; ++i) sums(i, j) = buckets[2 * i] - buckets[2 * i + 1];
  }
}

/// G·a
Matrix sketched(const Matrix& a, Index rows, RandomKey key) {
  Matrix result{a.grid(), rows, a.columns()};
  const Index workers = a.grid().all().min(linalg::worker_count());
  const Index width = workers == 1 ? 64 : 256 * workers;
  std::vector<SignColumn> g;
  Dense sums;
  a.grid().all().agree([&] {
    g = owned_sign_columns(a.row_axis(), rows, key);
    sums = {rows, width};
  });
  for (Index first = 0; first < a.local().columns; first += width) {
    const Range panel{first, std::min(width, a.local().columns - first)};
    linalg::parallel_for(workers, [&](Index share, int) {
      const Range mine = share_of({0, panel.size}, share, workers);
      add_up_signs(g, a.local().column_range({first + mine.first, mine.size}),
                   sums.view().column_range(mine));
    });
    linalg::store_sum_of_rows(sums, {0, rows}, panel, result);
  }
  return result;
}

/// Windows of about `width` columns after a first one of about `first_width`. Each cut moves to
/// the widest gap nearby, so that it parts no close pair.
std::vector<Range> windows_over(const std::vector<double>& projections, Index first_width,
                                Index width) {
  const Index n = std::ssize(projections);
  const Index slack = width / 16;
  const auto gap_before = [&](Index k) { return projections[k] - projections[k - 1]; };
  std::vector<Range> windows;
  Index first = 0;
  for (Index planned = first_width; planned + slack + 1 < n; planned += width) {
    Index cut = planned;
    for (Index k = planned - slack; k <= planned + slack; ++k) {
      if (gap_before(k) > gap_before(cut)) cut = k;
    }
    windows.push_back({first, cut - first});
    first = cut;
  }
  windows.push_back({first, n - first});
  return windows;
}

/// The block of U\*AU for the columns `inner` of p = G·U, from q = G·A·U of those columns. A column
/// that the fit misses by more than `unresolved` mixes with far ones, and is left uncoupled.
Dense fitted_block(const Dense& p, Range inner, Dense q, double unresolved) {
  // Only the small remainder is fitted, so the normal equations cost no accuracy.
  std::vector<Complex> rough(inner.size);
  for (Index j = 0; j < inner.size; ++j) {
    const std::span<const Complex> own = p.view().column(inner.first + j);
    for (Index i = 0; i < q.rows(); ++i) rough[j] += std::conj(own[i]) * q(i, j);
    rough[j] /= linalg::sum_of_squares(own);
    for (Index i = 0; i < q.rows(); ++i) q(i, j) -= own[i] * rough[j];
  }
  const Dense fit = linalg::least_squares(p, q);
  Dense block{fit.view().part(inner, {0, inner.size})};
  const double most_squared = signs_per_column * unresolved * unresolved;
  for (Index j = 0; j < inner.size; ++j) {
    block(j, j) += rough[j];
    const View<Complex> miss = q.view().column_range({j, 1});
    if (linalg::sum_of_squares(miss.column(0)) <= most_squared) continue;
    linalg::multiply(-1.0, Op::none, p, Op::none, fit.view().column_range({j, 1}), 1.0, miss);
    if (linalg::sum_of_squares(miss.column(0)) <= most_squared) continue;
    for (Index i = 0; i < inner.size; ++i) {
      if (i != j) block(i, j) = block(j, i) = 0;
    }
  }
  return block;
}

}  // namespace

SketchShape::SketchShape(double n)
    : window{static_cast<Index>(dense_tuning.window_width * std::sqrt(n))},
      halo{static_cast<Index>(dense_tuning.window_margin * static_cast<double>(window))},
      rows{signs_per_column * ceil_divide(2 * (window + 2 * halo), signs_per_column)} {}

Sketch::Sketch(const Matrix& a, RandomKey key)
    : key_{key}, shape_{static_cast<double>(a.rows())}, image_{sketched(a, shape_.rows, key)} {}

std::vector<Complex> Sketch::refine(Matrix& vectors, const std::vector<double>& projections,
                                    Complex direction, double goal, bool is_symmetric) && {
  const Index n = vectors.columns();
  const double root_n = std::sqrt(static_cast<double>(n));
  const double radius = linalg::frobenius_norm(image_) / (std::sqrt(signs_per_column) * root_n);
  const double entry_goal = goal / static_cast<double>(n);
  // A rotation by an angle leaves about its square times the gap.
  const CouplingLimits limits{
      .angle = std::min(dense_tuning.first_order_angle, std::sqrt(entry_goal / radius)),
      .negligible = entry_goal};
  Matrix q = linalg::short_product(image_, Op::none, vectors);
  matrix::discard(std::move(image_));
  Matrix p = sketched(vectors, shape_.rows, key_);

  const auto job_for = [&](Range window) {
    const Index first = std::max<Index>(0, window.first - shape_.halo);
    const Index end = window.size == 0 ? first : std::min(n, window.end() + shape_.halo);
    const auto fitted =
        std::make_shared<const Dense>(matrix::fetch(p, {{0, shape_.rows}, {first, end - first}}));
    const auto images = std::make_shared<Dense>(matrix::fetch(q, {{0, shape_.rows}, window}));
    const Range inner{window.first - first, window.size};
    return [=] {
      return diagonalizing_rotation(
          fitted_block(*fitted, inner, std::move(*images), 1e3 * goal / root_n),
          {limits, direction, true, is_symmetric});
    };
  };
  std::vector<Complex> values(n);
  const Index width = shape_.window;
  rotate_windows({&vectors, &p, &q}, values, windows_over(projections, width, width), job_for);
  // The second pass joins what the first one cut.
  rotate_windows({&vectors}, values, windows_over(projections, width / 2, width), job_for);
  return values;
}

}  // namespace randdiag::solver
