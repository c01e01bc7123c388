#include "solver/filter/correlations/crowding.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/fourier.hpp"
#include "linalg/norms.hpp"
#include "solver/filter/correlations/tuning.hpp"
#include "solver/filter/design.hpp"
#include "solver/filter/weights.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

/// This taper spreads a level over about the cluster_bins.
constexpr double crowding_sharpness = 16;
/// A bin counts as filled so many times at most.
constexpr double most_filling = 2;

}  // namespace

// A level's weight is a mean of squares, one for each lane.
double fewest_levels(double weight, Index lanes) {
  return weight - tuning::noise_deviations * std::sqrt(2 * std::abs(weight) / as_real(lanes));
}

Crowding::Crowding(std::span<const Complex> traces, Index lanes)
    : bins_{std::ssize(traces)}, lanes_{static_cast<double>(lanes)} {
  const auto bins = static_cast<double>(bins_);
  window_ = std::llround(std::max(tuning::least_window, tuning::window_share * bins));
  std::vector<Complex> terms{traces.front() / bins};
  for (Index t = 1; t < bins_; ++t) {
    terms.push_back(2 * bell(static_cast<double>(t) / bins, crowding_sharpness) / bins * traces[t]);
  }
  linalg::FourierTransform{bins_, 1}(terms.data());
  // The form factor is near 0 this early if levels repel, and 1 if not. The lanes add their noise.
  const std::span<const Complex> early = traces.subspan(bins_ / 32, bins_ / 32);
  const double form_factor =
      linalg::sum_of_squares(early) / static_cast<double>(early.size()) / traces.front().real() -
      2 / lanes_;
  const double bunching =
      1 + tuning::bunching_deviations *
              std::sqrt((form_factor > filter::tuning::rigid_form_factor ? 1 : 0) /
                        (tuning::seen_levels * lanes_));
  for (const Complex term : terms) {
    levels_.push_back(levels_.back() + term.real());
    filled_.push_back(filled_.back() + bunching * std::min(term.real() / lanes_, most_filling));
  }
}

Range Crowding::bins_of(Interval interval) const {
  const Index first = std::llround(interval.low * static_cast<double>(bins_));
  return {first, std::llround(interval.high * static_cast<double>(bins_)) + 1 - first};
}

double Crowding::sum_over(const std::vector<double>& sums, Range bins) const {
  double sum = 0;
  for_each_wrapped_run(bins, bins_,
                       [&](Range run, Index) { sum += sums[run.end()] - sums[run.first]; });
  return sum;
}

double Crowding::densest_cluster(Interval interval) const {
  const Range bins = bins_of(interval);
  double most = 0;
  for (Index bin = bins.first; bin < bins.end(); ++bin) {
    most = std::max(most, sum_over(levels_, {bin - cluster_bins / 2, cluster_bins}));
  }
  return most;
}

Interval Crowding::around(double place, double levels) const {
  Interval interval{place, place};
  do {
    interval = interval.widened(1 / static_cast<double>(bins_));
  } while (!interval.is_whole() && sum_over(levels_, bins_of(interval)) < levels);
  return interval;
}

double Crowding::filling(double place) const {
  return sum_over(filled_, {bins_of({place, place}).first - window_ / 2, window_}) /
         static_cast<double>(window_);
}

double Crowding::highest_filling(Interval interval) const {
  const double step = static_cast<double>(window_) / static_cast<double>(4 * bins_);
  double highest = 0;
  for (Index k = 0; k <= std::llround(interval.length() / step); ++k) {
    highest = std::max(highest, filling(interval.low + static_cast<double>(k) * step));
  }
  // A level's weight is a mean of squares, one for each lane.
  const double squares = highest * lanes_ * lanes_ * static_cast<double>(window_);
  return highest / (1 + tuning::noise_deviations * std::sqrt(2 / std::max(squares, 1.0)));
}

}  // namespace randdiag::solver::filter::correlations
