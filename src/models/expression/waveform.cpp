// One shape is evaluated on three kinds of number: points, intervals of the real line, and discs
// of the complex plane around real centers.
#include <boost/numeric/interval.hpp>
#include <cmath>

#include "models/expression/signal.hpp"

namespace randdiag::models {
namespace {

namespace intervals = boost::numeric::interval_lib;

// Outward rounding would only matter far below the precision of a double.
using Interval = boost::numeric::interval<
    long double,
    intervals::policies<intervals::save_state_nothing<intervals::rounded_transc_exact<long double>>,
                        intervals::checking_base<long double>>>;

/// Its radius is not finite where a function may not be analytic on it.
struct Disc {
  long double center = 0;
  long double radius = 0;

  friend Disc operator+(Disc a, Disc b) { return {a.center + b.center, a.radius + b.radius}; }
  friend Disc operator*(Disc a, Disc b) {
    return {a.center * b.center,
            std::abs(a.center) * b.radius + (std::abs(b.center) + b.radius) * a.radius};
  }
  friend Disc operator/(Disc a, Disc b) {
    const long double size = std::abs(b.center);
    return a *
           Disc{1 / b.center, size > b.radius ? b.radius / size / (size - b.radius) : HUGE_VALL};
  }

  friend Disc sin(Disc x) { return wave(std::sin(x.center), std::cos(x.center), x.radius); }
  friend Disc cos(Disc x) { return wave(std::cos(x.center), std::sin(x.center), x.radius); }
  friend Disc exp(Disc x) {
    return {std::exp(x.center), std::exp(x.center) * std::expm1(x.radius)};
  }
  friend Disc log(Disc x) { return {std::log(x.center), -std::log1p(-x.radius / x.center)}; }
  friend Disc sqrt(Disc x) { return exp(Disc{0.5} * log(x)); }
  /// Away from 0, both continue analytically as the constant ±1 and as ±x.
  friend Disc sign_of(Disc x) {
    const bool is_clear = x.radius < std::abs(x.center) || x.radius == 0;
    return {sign(x.center), is_clear ? 0 : HUGE_VALL};
  }
  friend Disc abs(Disc x) { return {std::abs(x.center), x.radius + sign_of(x).radius}; }
  friend Disc pow(Disc x, int exponent) {
    if (exponent < 0) return Disc{1} / pow(x, -exponent);
    const long double power = std::pow(x.center, exponent);
    return {power, std::pow(std::abs(x.center) + x.radius, exponent) - std::abs(power)};
  }

  static Disc wave(long double value, long double slope, long double radius) {
    return {value, std::abs(value) * (std::cosh(radius) - 1) + std::abs(slope) * std::sinh(radius)};
  }
};

long double raised(long double base, long double exponent) { return std::pow(base, exponent); }
Disc raised(Disc base, Disc exponent) { return exp(exponent * log(base)); }
Interval raised(const Interval& base, const Interval& exponent) {
  if (base.lower() == 0 && base.upper() == 0 && exponent.lower() > 0) return base;
  return exp(exponent * log(base));
}

long double sign_of(long double x) { return sign(x); }
Interval sign_of(const Interval& x) { return {sign(x.lower()), sign(x.upper())}; }

/// What the instructions of a shape mean at a `time`.
template <class Number>
struct AtTime {
  Number time;

  Number operator()(const Instruction& step) const {
    return step.operation == Operation::time ? time : Number{static_cast<long double>(step.number)};
  }

  Number operator()(const Instruction& step, const Number& x) const {
    using std::abs, std::cos, std::exp, std::pow, std::sin, std::sqrt;
    if (step.operation == Operation::whole_power) return pow(x, static_cast<int>(step.number));
    if (step.operation == Operation::exp) return exp(x);
    if (step.operation == Operation::sqrt) return sqrt(x);
    if (step.operation == Operation::abs) return abs(x);
    if (step.operation == Operation::sign) return sign_of(x);
    // Boost has no bounds for the sine of an unbounded interval.
    if constexpr (std::is_same_v<Number, Interval>) {
      if (width(x) > 7) return {-1, 1};
    }
    return step.operation == Operation::sin ? sin(x) : cos(x);
  }

  Number operator()(const Instruction& step, const Number& left, const Number& right) const {
    if (step.operation == Operation::add) return left + right;
    if (step.operation == Operation::multiply) return left * right;
    return step.operation == Operation::divide ? left / right : raised(left, right);
  }
};

class ShapedWaveform final : public circuits::Waveform {
 public:
  ShapedWaveform(Shape shape, double shift, std::string place)
      : shape_{std::move(shape)}, shift_{shift}, place_{std::move(place)} {}

  [[nodiscard]] long double at(long double time) const override {
    return value_of(shape_, AtTime<long double>{time}) + shift_;
  }
  [[nodiscard]] std::array<long double, 2> range(long double first,
                                                 long double last) const override {
    const Interval values = value_of(shape_, AtTime<Interval>{{first, last}});
    return {values.lower() + shift_, values.upper() + shift_};
  }
  [[nodiscard]] long double swing(long double center, long double radius) const override {
    const Disc values = value_of(shape_, AtTime<Disc>{{center, radius}});
    return std::isfinite(values.center) ? values.radius : HUGE_VALL;
  }
  [[nodiscard]] std::string place() const override { return place_; }

 private:
  Shape shape_;
  double shift_;
  std::string place_;
};

}  // namespace

std::shared_ptr<const circuits::Waveform> waveform_of(Shape shape, double shift,
                                                      std::string place) {
  return std::make_shared<const ShapedWaveform>(std::move(shape), shift, std::move(place));
}

}  // namespace randdiag::models
