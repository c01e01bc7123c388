#include "solver/filter/density.hpp"

#include <algorithm>

#include "linalg/fourier.hpp"
#include "linalg/norms.hpp"
#include "solver/filter/design.hpp"

namespace randdiag::solver::filter {
namespace {

constexpr double circle = 2 * std::numbers::pi;

}  // namespace

// A Gaussian in time smooths with a Gaussian in phase, so the result is positive to exp(−16).
Density::Density(std::span<const Complex> overlaps, Index size) {
  const Index steps = std::ssize(overlaps);
  std::vector<Complex> terms(linalg::fast_fourier_length(4 * steps));
  for (Index t = 1; t < steps; ++t) {
    const double time = 4 * static_cast<double>(t) / static_cast<double>(steps);
    terms[t] = std::exp(-time * time) * overlaps[t] / overlaps[0].real();
  }
  linalg::FourierTransform{std::ssize(terms), 1}(terms.data());
  cells_.clear();
  for (const Complex term : terms) cells_.push_back(1 + 2 * term.real());

  // The form factor is near 0 this early if levels repel, and 1 if not. The lanes' noise adds 1/8.
  const std::span late = overlaps.last(steps / 2);
  const double form_factor = static_cast<double>(size) * linalg::sum_of_squares(late) /
                             std::norm(overlaps[0]) / static_cast<double>(late.size());
  is_rigid_ = form_factor < tuning::rigid_form_factor;
}

double Density::cell() const { return circle / static_cast<double>(cells_.size()); }

double Density::at(Index cell) const { return cells_[wrapped(cell, std::ssize(cells_))]; }

Stretch Density::occupied() const {
  const double threshold = tuning::empty_density * std::ranges::max(cells_);
  Range empty;
  for (Index k = 0, run = 0; k < 2 * std::ssize(cells_); ++k) {
    run = at(k) < threshold ? run + 1 : 0;
    if (run > empty.size) empty = {k + 1 - run, run};
  }
  return {static_cast<double>(empty.end()) * cell(),
          circle - static_cast<double>(empty.size) * cell()};
}

Stretch Density::around(double phase, double share) const {
  const double step = cell() / 16;
  const auto value = [&](double place) { return at(std::llround(place / cell())); };
  double radius = 0;
  for (double held = 0; held < share && radius < circle / 2;) {
    const double here = std::max(value(phase - radius) + value(phase + radius), 1e-9) / circle;
    const double wider = std::min(step, (share - held) / here + 1e-12);
    held += wider * here;
    radius += wider;
  }
  return {phase - radius, 2 * radius};
}

double Density::peak(Stretch stretch) const {
  double highest = 0;
  const Index last = std::llround((stretch.first + stretch.length) / cell()) + 1;
  for (Index k = std::llround(stretch.first / cell()) - 1; k <= last; ++k) {
    highest = std::max(highest, at(k));
  }
  return highest;
}

Stretch wanted_stretch(const Density& density, const Options& options, Index size) {
  if (!options.near) return density.occupied();
  const auto count = static_cast<double>(options.count.value());
  const auto [linear, root, fixed] = tuning::searched_levels;
  return density.around(
      std::remainder(*options.near, circle),
      (linear * count + root * std::sqrt(count) + fixed) / static_cast<double>(size));
}

double highest_density_for(const Density& density, const Options& options, Index size) {
  const double beyond = tuning::smoothed_edge / static_cast<double>(size);
  const Stretch stretch = wanted_stretch(density, options, size);
  return density.peak({stretch.first - beyond, stretch.length + 2 * beyond});
}

}  // namespace randdiag::solver::filter
