#include "circuits/sampled_waveform.hpp"

#include <algorithm>
#include <boost/math/special_functions/chebyshev.hpp>
#include <cmath>

namespace randdiag::circuits {
namespace {

/// Its bounds are those of one series, since no time step reaches across an edge.
class SampledWaveform final : public Waveform {
 public:
  SampledWaveform(ChebyshevPieces pieces, std::string place)
      : pieces_{std::move(pieces)}, place_{std::move(place)} {}

  [[nodiscard]] long double at(long double time) const override {
    const Spot spot = spot_of(time);
    std::vector<long double> weights(spot.series.begin(), spot.series.end());
    weights.front() *= 2;  // Boost halves it.
    return boost::math::chebyshev_clenshaw_recurrence(weights.data(), weights.size(), spot.x);
  }

  [[nodiscard]] std::array<long double, 2> range(long double first,
                                                 long double last) const override {
    const long double middle = (first + last) / 2;
    const long double reach = swing(middle, (last - first) / 2);
    return {at(middle) - reach, at(middle) + reach};
  }

  // Within the ellipse with the parameter ρ, the slope of T_m is at most m²·ρ^m.
  [[nodiscard]] long double swing(long double center, long double radius) const override {
    const Spot spot = spot_of(center);
    const long double reach = radius / spot.half_length;
    const long double outmost = std::abs(spot.x) + reach;
    const long double rho = outmost + std::hypot(outmost, 1.0L);
    long double bound = 0;
    for (std::size_t m = 1; m < spot.series.size(); ++m) {
      bound += std::abs(spot.series[m]) * std::pow(rho, m) * std::min(2.0L, reach * m * m);
    }
    return bound;
  }

  [[nodiscard]] double next_edge(double time) const override {
    const auto edge = std::upper_bound(pieces_.edges.begin(), pieces_.edges.end() - 1, time);
    return edge == pieces_.edges.end() - 1 ? HUGE_VAL : *edge;
  }
  [[nodiscard]] double own_error() const override { return pieces_.error; }
  [[nodiscard]] std::string place() const override { return place_; }

 private:
  struct Spot {
    const std::vector<double>& series;
    /// From −1 to 1 along the piece.
    long double x;
    long double half_length;
  };

  [[nodiscard]] Spot spot_of(long double time) const {
    const std::vector<double>& edges = pieces_.edges;
    const auto end = std::upper_bound(edges.begin() + 1, edges.end() - 1, time);
    const long double half = (static_cast<long double>(*end) - *(end - 1)) / 2;
    return {pieces_.series[end - edges.begin() - 1], (time - *(end - 1)) / half - 1, half};
  }

  ChebyshevPieces pieces_;
  std::string place_;
};

}  // namespace

std::shared_ptr<const Waveform> waveform_of(ChebyshevPieces pieces, std::string place) {
  return std::make_shared<const SampledWaveform>(std::move(pieces), std::move(place));
}

}  // namespace randdiag::circuits
