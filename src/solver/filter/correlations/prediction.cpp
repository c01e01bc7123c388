#include "solver/filter/correlations/prediction.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "linalg/fourier.hpp"
#include "solver/filter/weights.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

constexpr double prediction_sharpness = 36;

/// Of the taper on so many steps.
double taper_reach(Index count) {
  return prediction_sharpness / (std::numbers::pi * static_cast<double>(count));
}

Complex wave(double place, Index time) {
  const auto turns = static_cast<double>(std::remainder(static_cast<long double>(place) * time, 1));
  return std::polar(1.0, -2 * std::numbers::pi * turns);
}

}  // namespace

Index held_out_steps(Index steps, bool is_whole) { return is_whole ? 48 : steps / 8; }

// Most of a level's filtered signal lies within a quarter of the taper's reach.
double prediction_reach(Index steps) { return 1.25 * taper_reach(held_out_steps(steps, false)); }

double prediction_error(std::span<const Line> lines, Interval known, Index first,
                        std::span<const Complex> traces) {
  const Index count = std::ssize(traces);
  std::vector<Complex> misses{traces.begin(), traces.end()};
  for (const Line& line : lines) {
    const Complex step = wave(line.place, 1);
    Complex term = line.weight * wave(line.place, first);
    for (Complex& miss : misses) {
      miss -= term;
      term *= step;
    }
  }
  double taper_squares = 0;
  for (Index k = 0; k < count; ++k) {
    const double taper = bell(static_cast<double>(2 * k + 1 - count) / static_cast<double>(count),
                              prediction_sharpness);
    misses[k] *= taper;
    taper_squares += taper * taper;
  }
  const Index places = linalg::fast_fourier_length(count);
  misses.resize(places);
  linalg::FourierTransform{places, 1}(misses.data());

  const Interval checked = known.is_whole() ? known : known.widened(-taper_reach(count));
  const auto bin_from = [&](double place) {
    return static_cast<Index>(std::ceil(place * static_cast<double>(places)));
  };
  double squares = 0;
  for (Index bin = bin_from(checked.low); bin < bin_from(checked.high); ++bin) {
    squares += std::norm(misses[wrapped(bin, places)]);
  }
  const Index levels = std::ranges::count_if(lines, [&](const Line& line) {
    return line.place >= checked.low && line.place < checked.high;
  });
  const double error =
      std::sqrt(squares / taper_squares / static_cast<double>(places * std::max<Index>(1, levels)));
  return error / (static_cast<double>(first) + static_cast<double>(count) / 2);
}

}  // namespace randdiag::solver::filter::correlations
