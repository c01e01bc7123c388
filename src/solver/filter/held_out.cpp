#include "solver/filter/levels.hpp"

#include <algorithm>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/pivoted_qr.hpp"
#include "linalg/workers.hpp"

namespace randdiag::solver::filter {
namespace {

using Dense = LocalMatrix<Complex>;

/// An eigenvector's part in the lane is a Gaussian number of size 1: below this once in 1e14 times.
constexpr double faintest = 1e-7;
/// The sketches of orthonormal vectors are far more independent than this, and two of one far less.
constexpr double least_independence = 1e-5;

struct Squares {
  double mismatch = 0;
  double signal = 0;
};

constexpr Squares fault{HUGE_VAL, 0};

Range seen_from(const Levels& levels, Range arcs) {
  const Design& design = levels.design;
  return levels.between(static_cast<double>(arcs.first * design.core) - design.reach(),
                        static_cast<double>(arcs.end() * design.core - 1) + design.reach());
}

/// `sketches` are those of the levels `seen`, and `lane` has a column for each bin of the arc.
Squares check_arc(const Levels& levels, Index arc, Range seen, View<const Complex> sketches,
                  View<const Complex> lane) {
  const Design& design = levels.design;
  const Index rows = design.sketch_rows;
  if (seen.size >= rows) return fault;
  const linalg::PivotedQr qr{Dense{sketches}};
  if (qr.rank(least_independence) < seen.size) return fault;

  Dense filtered{lane.part({0, rows}, {0, design.core})};
  const double signal = linalg::sum_of_squares(filtered.entries());
  qr.rotate(seen.size, filtered);
  for (Index bin = 0; bin < design.core; ++bin) {
    const double outside = linalg::sum_of_squares(filtered.view().column(bin).subspan(seen.size));
    if (!(outside < faintest * faintest)) return fault;
  }
  Dense parts = linalg::product(Op::none, qr.inverse(seen.size), Op::none,
                                filtered.view().part({0, seen.size}, {0, design.core}));
  for (Index k = 0; k < seen.size; ++k) {
    const long double offset = levels.position(seen.first + k) - arc * design.core;
    const Index nearest = std::llround(offset);
    if (nearest >= 0 && nearest < design.core && std::abs(parts(k, nearest)) < faintest)
      return fault;
    const double phase = levels.phase(seen.first + k);
    for (Index bin = 0; bin < design.core; ++bin) {
      const long double angle = design.phase_at(arc * design.core + bin) - phase;
      parts(k, bin) *=
          expm1_i(static_cast<double>(std::remainder(angle, 2 * std::numbers::pi_v<long double>)));
    }
  }
  Dense mismatch{lane.part({rows, rows}, {0, design.core})};
  linalg::multiply(-1.0, Op::none, sketches, Op::none, parts, 1.0, mismatch);
  return {linalg::sum_of_squares(mismatch.entries()), signal};
}

}  // namespace

double check_held_out(const Layout& layout, const Levels& levels, Range arcs) {
  const Communicator& ranks = layout.ranks();
  const Index first_own = layout.own(levels.design.arcs).first;
  Squares sum;
  layout.in_rounds(levels.design.arcs, arcs, tuning::checked_arcs, [&](Range some) {
    const Range seen = some.size > 0 ? seen_from(levels, some) : Range{};
    const Dense sketches = fetch_columns(levels.sketches.value(), seen);
    std::vector<Squares> found(some.size);
    ranks.agree([&] {
      linalg::parallel_for(some.size, [&](Index k, int) {
        const Index arc = some.first + k;
        const Range near = seen_from(levels, {arc, 1});
        found[k] = check_arc(levels, arc, near,
                             sketches.view().column_range({near.first - seen.first, near.size}),
                             levels.held_out[arc - first_own]);
      });
    });
    for (const Squares& one : found) sum = {sum.mismatch + one.mismatch, sum.signal + one.signal};
  });
  // One eigenvalue gives a signal of about 1. Arcs without any hold only noise.
  const double error = std::sqrt(ranks.sum(sum.mismatch) / std::max(1.0, ranks.sum(sum.signal)));
  return ranks.max(std::isnan(error) ? HUGE_VAL : error);
}

}  // namespace randdiag::solver::filter
