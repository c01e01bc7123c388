#include "solver/filter/band.hpp"

#include "linalg/fourier.hpp"
#include "solver/filter/weights.hpp"

namespace randdiag::solver::filter {
namespace {

using tuning::useful_slots;

constexpr double kernel_sharpness = 37;
/// In slots. The kernel's spectrum is ½ at the last useful bin, and gone at its first alias.
constexpr double kernel_reach = kernel_sharpness / (2 * std::numbers::pi * (1 - useful_slots));

template <class Real>
Real kernel(Real distance) {
  const Real angle = std::numbers::pi_v<Real> * useful_slots * distance;
  return (angle == 0 ? 1 : std::sin(angle) / angle) *
         bell<Real>(distance / kernel_reach, kernel_sharpness);
}

Index slots_for(Index bins) {
  return linalg::fast_fourier_length(
      static_cast<Index>(static_cast<double>(bins + 1) / useful_slots) + 1);
}

}  // namespace

Band::Band(const Design& design, Range wanted)
    : circle_{design.bins},
      stride_{design.stride()},
      bins_{wanted},
      slots_{slots_for(wanted.size)} {
  if (slots_ < circle_) return;
  bins_ = {0, circle_};
  slots_ = circle_;
}

Index Band::widest(const Design& design, Index slots) {
  if (slots >= design.bins) return design.bins;
  Index fast = slots;
  while (fast > 1 && linalg::fast_fourier_length(fast) > slots) fast -= 1 + fast / 256;
  return std::max<Index>(0, static_cast<Index>(static_cast<double>(fast - 1) * useful_slots) - 1);
}

Index Band::slot_of(Index bin) const {
  return wrapped(bins_.first + wrapped(bin - bins_.first, circle_) - centre(), slots_);
}

Complex Band::phase(Index time) const {
  if (is_whole()) return 1;
  const auto share = static_cast<long double>(centre() * time % circle_) / circle_;
  return static_cast<Complex>(std::polar(1.0L, 2 * std::numbers::pi_v<long double> * share));
}

Band::Spread Band::spread(Range times) const {
  if (is_whole()) return {times.first, {}};
  const auto circle = static_cast<double>(circle_);
  const Index pace = stride_ * slots_;
  const auto place = [&](Index time) { return static_cast<double>(time * pace) / circle; };
  const auto first = static_cast<Index>(std::ceil(place(times.first) - kernel_reach));
  const auto last = static_cast<Index>(std::floor(place(times.end() - 1) + kernel_reach));
  Spread spread{first, {times.size, last - first + 1}};
  for (Index slot = first; slot <= last; ++slot) {
    for (Index time = times.first; time < times.end(); ++time) {
      // The difference is exact, however long the series.
      const auto distance = static_cast<double>(slot * circle_ - time * pace) / circle;
      spread.weights(time - times.first, slot - first) = kernel(distance);
    }
  }
  return spread;
}

// The kernel has no frequency above 1, so a sum at half steps is its exact Fourier integral.
std::vector<double> Band::corrections() const {
  if (is_whole()) return {};
  std::vector<long double> samples(static_cast<std::size_t>(2 * kernel_reach) + 1);
  for (std::size_t k = 0; k < samples.size(); ++k) samples[k] = kernel(0.5L * k);
  std::vector<double> factors(slots_);
  for (Index offset = 0; offset <= bins_.size / 2; ++offset) {
    const std::complex<long double> step =
        std::polar(1.0L, std::numbers::pi_v<long double> * offset / slots_);
    std::complex<long double> wave = 1;
    long double response = -samples.front() / 2;
    for (const long double sample : samples) {
      response += sample * wave.real();
      wave *= step;
    }
    factors[offset] = factors[wrapped(-offset, slots_)] = static_cast<double>(1 / response);
  }
  return factors;
}

}  // namespace randdiag::solver::filter
