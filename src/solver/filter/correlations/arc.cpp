#include "solver/filter/correlations/arc.hpp"

#include <algorithm>
#include <numbers>

#include "core/random.hpp"
#include "linalg/local.hpp"
#include "linalg/pivoted_cholesky.hpp"
#include "linalg/poles.hpp"
#include "solver/filter/correlations/tuning.hpp"
#include "solver/filter/design.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

using Dense = LocalMatrix<Complex>;
using std::numbers::pi;

/// In bins: how far beyond its core an arc is relied on.
constexpr double arc_overlap = 0.25;
/// The random rows that measure a level's gain: how many times it magnifies the noise.
constexpr Index gain_probes = 8;

/// An arc's small eigenproblem. Its columns are the ψₘ, by bin and lane, and a position is counted
/// in bins from the middle one.
class Pencil {
 public:
  Pencil(const Arc& arc, const ArcSums& sums)
      : sums_{sums},
        lanes_{sums.first.rows},
        bins_{arc.bins.size},
        steps_{static_cast<double>(sums.steps)},
        skew_{lanes_, lanes_ * bins_} {
    for (Index first = 0; first < skew_.columns(); first += lanes_) {
      for (Index j = 0; j < lanes_; ++j) {
        for (Index i = 0; i < lanes_; ++i) {
          skew_(i, first + j) = sums.plain(i, first + j) - conj(sums.plain(j, first + i));
        }
      }
    }
    const double edge = static_cast<double>(bins_) / 2;
    const double margin = edge - arc.core.length() * steps_ / 2;
    const double ramp = std::min(edge, 2 * margin);
    for (Index bin = 0; bin < bins_; ++bin) {
      const double rise = std::sin(pi / 2 * std::min(1.0, (edge - std::abs(position(bin))) / ramp));
      taper_.push_back((bin % 2 == 0 ? 1 : -1) * rise * rise);
    }
  }

  [[nodiscard]] double position(Index bin) const {
    return static_cast<double>(2 * bin + 1 - bins_) / 2;
  }
  /// z/z_middle − 1 there.
  [[nodiscard]] Complex turn(double place) const { return expm1_i(-2 * pi * place / steps_); }

  /// The lower triangle of Ψ\*·Ψ.
  [[nodiscard]] Dense gram() const {
    Dense gram{lanes_ * bins_, lanes_ * bins_};
    std::vector<Complex> factors(bins_);
    for (Index apart = 1; apart < bins_; ++apart) {
      factors[apart] = 1.0 / turn(static_cast<double>(apart));
    }
    for (Index column = 0; column < gram.columns(); ++column) {
      const Index bin = column / lanes_;
      const Index j = column % lanes_;
      for (Index i = j, first = bin * lanes_; i < lanes_; ++i) {
        gram(first + i, column) = sums_.weighted(i, column) + conj(sums_.weighted(j, first + i)) +
                                  steps_ * sums_.first(i, j);
      }
      for (Index other = bin + 1; other < bins_; ++other) {
        for (Index i = 0, first = other * lanes_; i < lanes_; ++i) {
          gram(first + i, column) = (skew_(i, first + j) - skew_(i, column)) * factors[other - bin];
        }
      }
    }
    return gram;
  }

  /// U/z_middle − 1, in the orthonormal basis of the ψₘ that the factor has kept. It follows from
  /// U·ψₘ = zₘ·(ψₘ + (U^T − 1)·V).
  [[nodiscard]] Dense shifted_operator(const linalg::PivotedCholesky& factor) const {
    const Index rank = factor.rank();
    Dense ends{rank, lanes_};
    for (Index k = 0; k < rank; ++k) {
      const Index i = factor.pivot(k) % lanes_;
      for (Index j = 0; j < lanes_; ++j) {
        ends(k, j) = skew_(i, factor.pivot(k) - i + j) + (sums_.last(i, j) - sums_.first(i, j));
      }
    }
    factor.divide_from_left(ends);
    Dense images{rank, rank};
    for (Index j = 0; j < rank; ++j) {
      const Complex change = turn(position(factor.pivot(j) / lanes_));
      const Index lane = factor.pivot(j) % lanes_;
      for (Index k = 0; k < rank; ++k) images(k, j) = ends(k, lane) * (1.0 + change);
      for (Index k = 0; k <= j; ++k) images(k, j) += conj(factor.lower()(j, k)) * change;
    }
    factor.divide_from_right(images);
    return images;
  }

  /// The rows g\* in that basis, where g is each lane filtered smoothly to the whole arc. Unlike
  /// the lanes themselves they lie within the basis, so the weights are as accurate as the levels.
  /// Then come the gain_probes, and the same with each entry times its position. They pass over the
  /// directions whose squared length is `faint`: noise made those, and they hardly move a level.
  [[nodiscard]] Dense probes(const linalg::PivotedCholesky& factor, double faint) const {
    Dense rows{lanes_ + 2 * gain_probes, factor.rank()};
    for (Index k = 0; k < factor.rank(); ++k) {
      for (Index i = k; i < lanes_ * bins_; ++i) {
        rows(factor.pivot(i) % lanes_, k) +=
            taper_[factor.pivot(i) / lanes_] * factor.lower()(i, k);
      }
    }
    const View<Complex> random = rows.view().part({lanes_, 2 * gain_probes}, {0, factor.rank()});
    RandomStream stream{{}, "gains"};
    for (Index k = 0; k < factor.rank(); ++k) {
      for (Index i = 0; i < gain_probes; ++i) {
        random(i, k) = stream.phase();
        random(gain_probes + i, k) = random(i, k) * position(factor.pivot(k) / lanes_);
      }
    }
    factor.divide_from_right(random);
    for (Index k = 0; k < factor.rank(); ++k) {
      const double pivot = std::norm(factor.lower()(k, k));
      for (Complex& entry : random.column(k)) entry *= pivot / (pivot + faint);
    }
    return rows;
  }

  /// From those probes. Noise in a bin moves a level by the square of its coefficient there, times
  /// their distance.
  [[nodiscard]] double gain(const linalg::Poles& poles, Index k, double place) const {
    double plain = 0;
    double by_distance = 0;
    for (Index i = lanes_; i < lanes_ + gain_probes; ++i) {
      plain += std::norm(poles.left(i, k));
      by_distance += std::norm(poles.right(gain_probes + i, k) - place * poles.right(i, k));
    }
    return std::sqrt(plain * by_distance) * steps_ * steps_ / gain_probes;
  }

  /// What that filter multiplies the weight of a level there by.
  [[nodiscard]] double response(double place) const {
    Complex sum = 0;
    for (Index bin = 0; bin < bins_; ++bin) {
      const double apart = place - position(bin);
      sum += taper_[bin] *
             (apart == 0 ? steps_ : expm1_i(-2 * pi * std::remainder(apart, 1)) / turn(apart));
    }
    return std::norm(sum);
  }

 private:
  const ArcSums& sums_;
  Index lanes_;
  Index bins_;
  double steps_;
  /// Each plain sum less its adjoint.
  Dense skew_;
  std::vector<double> taper_;
};

}  // namespace

std::optional<SolvedArc> solve_arc(const Arc& arc, const ArcSums& sums, Tolerances tolerances) {
  const auto steps = static_cast<double>(sums.steps);
  const Pencil pencil{arc, sums};
  Dense gram = pencil.gram();
  // An entry that is about the usual one where all bins are full.
  double largest = steps * steps;
  for (Index k = 0; k < gram.rows(); ++k) largest = std::max(largest, gram(k, k).real());
  const linalg::PivotedCholesky factor{std::move(gram), tuning::gram_floor * largest};

  SolvedArc solved{arc.core, arc_overlap / steps};
  if (factor.rank() == 0) return solved;
  const long double middle = arc.bins.first - pencil.position(0);
  const Interval wanted = arc.core.widened(solved.overlap);
  const double faint = tuning::faint_over_noise * tolerances.noise * steps * largest;
  const linalg::Poles poles =
      linalg::poles(pencil.shifted_operator(factor), pencil.probes(factor, faint));
  // Noise moves a level along the circle, which its distance from it does not show.
  const double most_gain = std::max(tuning::harmless_gain,
                                    tolerances.error / (tuning::error_per_gain * tolerances.noise));
  for (Index k = 0; k < factor.rank(); ++k) {
    const Complex value = poles.values[k];
    const double position = -std::arg(1.0 + value) * steps / (2 * pi);
    const auto place = static_cast<double>((middle + position) / steps);
    // One that dies out early in the series stands for the levels outside the arc.
    const double error = std::abs(value.real() + std::norm(value) / 2);
    if (place < wanted.low || place > wanted.high || error * steps > 2 * pi) continue;
    Complex weight = 0;
    for (Index lane = 0; lane < sums.first.rows; ++lane) weight += poles.residue(lane, k);
    weight /= pencil.response(position);
    if (std::abs(weight) < tolerances.weight) continue;
    const double strain =
        std::max(error / tolerances.error, pencil.gain(poles, k, position) / most_gain);
    if (!(strain <= 1) || !std::isfinite(std::abs(weight))) return std::nullopt;
    solved.strain = std::max(solved.strain, strain);
    solved.lines.push_back({place, weight});
  }
  std::ranges::sort(solved.lines, {}, &Line::place);
  return solved;
}

}  // namespace randdiag::solver::filter::correlations
