#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "circuits/hamiltonian.hpp"

// The time steps for H(t) = H₀ + Σ f_k(t)·H_k (docs/continuous.md). Nothing here is collective.
namespace randdiag::circuits {

/// A real function of time.
class Waveform {
 public:
  virtual ~Waveform() = default;

  [[nodiscard]] virtual long double at(long double time) const = 0;
  /// Bounds of its values between two times. They may be infinite, or NaN.
  [[nodiscard]] virtual std::array<long double, 2> range(long double first,
                                                         long double last) const = 0;
  /// A bound of |f(z) − f(center)| on a complex disc. It is finite only if f is analytic there.
  [[nodiscard]] virtual long double swing(long double center, long double radius) const = 0;
  /// The first time after this one at which a new time step must begin.
  [[nodiscard]] virtual double next_edge(double /*time*/) const { return HUGE_VAL; }
  /// Its mean distance from the function that the user meant.
  [[nodiscard]] virtual double own_error() const { return 0; }
  /// Where the user wrote it, for messages.
  [[nodiscard]] virtual std::string place() const = 0;
};

/// Short pieces of time, on each of which every waveform is a polynomial. The evolution under those
/// is then summed to rounding, so it is unitary at any tolerance.
struct Timeline {
  struct Piece {
    long double length = 0;
    /// Where the Taylor series of a state ends.
    int order = 0;
    /// For each waveform, the weights of 1, s, s², …, where s runs from 0 to 1.
    std::vector<std::vector<double>> polynomials;
  };

  std::vector<Piece> pieces;
  /// Of H₀, H₁, …. The series are for each minus its center, and miss the factor `phase`.
  std::vector<EnergyRange> ranges;
  Complex phase = 1;
  /// The sum of the pieces' orders, and the length of the longest polynomial.
  double orders = 0;
  int longest = 1;
  /// The estimate of ‖U − U_exact‖₂, and the part of it that is from rounding.
  double error = 0;
  double rounding = 0;
};

/// One step of a drive.
struct TimeSpan {
  double start = 0;
  double duration = 0;
  double tolerance = 0;
};

/// `ranges` has one entry more than `waveforms`, for H₀. Throws Failure::bad_input with the reason
/// if a waveform cannot be resolved. Rounding may leave the error above the tolerance.
Timeline plan_timeline(std::span<const std::shared_ptr<const Waveform>> waveforms,
                       std::vector<EnergyRange> ranges, TimeSpan span);

}  // namespace randdiag::circuits
