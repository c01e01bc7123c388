#pragma once

#include <compare>
#include <concepts>
#include <memory>
#include <string>
#include <vector>

#include "circuits/timeline.hpp"
#include "models/expression/formula.hpp"

namespace randdiag::models {

struct Instruction {
  Operation operation = Operation::number;
  double number = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the comparison with 0 for one of pointers.
  friend auto operator<=>(const Instruction&, const Instruction&) = default;
};

/// A function of the time alone. All its numbers are finite.
using Shape = std::vector<Instruction>;

/// offset + factor·shape(t). Factors are kept outside of the shape, so that the copies of a term
/// such as "h(site)*cos(t)" have the same one, and are integrated as one operator.
struct Signal {
  double offset = 0;
  double factor = 0;
  /// Empty for a constant.
  Shape shape;

  [[nodiscard]] bool is_constant() const { return shape.empty(); }
};

/// −1, 0 or 1; NaN for NaN.
template <std::floating_point Real>
Real sign(Real x) {
  return x > 0 ? 1 : x < 0 ? -1 : x;
}

/// For negate and the functions, and for add to power. They throw Failure::bad_input.
Signal transformed(Operation operation, const Signal& operand);
Signal combined(Operation operation, const Signal& left, const Signal& right);

/// shape(t) + shift. `place` is where the user wrote it.
std::shared_ptr<const circuits::Waveform> waveform_of(Shape shape, double shift, std::string place);

}  // namespace randdiag::models
