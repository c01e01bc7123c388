#include "models/expression/signal.hpp"

#include <algorithm>
#include <cmath>

#include "core/messages.hpp"

namespace randdiag::models {
namespace {

Shape number_shape(double number) {
  if (!std::isfinite(number)) reject("a part of it is {}, and must be a finite number", number);
  return {{Operation::number, number}};
}

Shape joined(Shape left, const Shape& right, Operation operation) {
  left.insert(left.end(), right.begin(), right.end());
  left.push_back({operation});
  return left;
}

Shape shape_of(const Signal& signal) {
  if (signal.is_constant()) return number_shape(signal.offset);
  Shape shape = signal.shape;
  if (signal.factor != 1) shape = joined(shape, number_shape(signal.factor), Operation::multiply);
  return signal.offset == 0 ? shape : joined(shape, number_shape(signal.offset), Operation::add);
}

/// The same function, with the offset 0.
Signal as_multiple(const Signal& signal) {
  if (signal.is_constant()) return {0, signal.offset, number_shape(1)};
  if (signal.offset == 0) return signal;
  const double scale =
      std::abs(signal.factor) > std::abs(signal.offset) ? signal.factor : signal.offset;
  return {0, scale, shape_of({signal.offset / scale, signal.factor / scale, signal.shape})};
}

Signal scaled(const Signal& signal, double factor) {
  return {signal.offset * factor, signal.factor * factor, signal.shape};
}

Signal sum_of(const Signal& left, const Signal& right) {
  const double offset = left.offset + right.offset;
  if (left.is_constant()) return {offset, right.factor, right.shape};
  if (right.factor == 0 || left.shape == right.shape) {
    return {offset, left.factor + right.factor, left.shape};
  }
  // With abs, as in x + abs(x), large terms are meant to cancel, and a rounded ratio would not.
  const auto has_abs = [](const Signal& one) {
    return std::ranges::count(one.shape, Operation::abs, &Instruction::operation) > 0;
  };
  const double larger = std::abs(left.factor) < std::abs(right.factor) ? right.factor : left.factor;
  const double scale = has_abs(left) || has_abs(right) ? 1 : larger;
  return {offset, scale,
          joined(shape_of({0, left.factor / scale, left.shape}),
                 shape_of({0, right.factor / scale, right.shape}), Operation::add)};
}

Signal product_of(const Signal& left, const Signal& right) {
  if (right.is_constant()) return scaled(left, right.offset);
  if (left.is_constant()) return scaled(right, left.offset);
  const Signal first = as_multiple(left);
  const Signal second = as_multiple(right);
  return {0, first.factor * second.factor, joined(first.shape, second.shape, Operation::multiply)};
}

Signal quotient_of(const Signal& left, const Signal& right) {
  if (right.is_constant()) {
    return {left.offset / right.offset, left.is_constant() ? 0 : left.factor / right.offset,
            left.shape};
  }
  const Signal first = as_multiple(left);
  const Signal second = as_multiple(right);
  return {0, first.factor / second.factor, joined(first.shape, second.shape, Operation::divide)};
}

Signal power_of(const Signal& base, const Signal& exponent) {
  constexpr double largest_whole = 1 << 30;
  const double number = exponent.offset;
  if (base.is_constant() && exponent.is_constant()) return {std::pow(base.offset, number)};
  if (!exponent.is_constant() || number != std::floor(number) || std::abs(number) > largest_whole) {
    return {0, 1, joined(shape_of(base), shape_of(exponent), Operation::power)};
  }
  Shape shape = shape_of(base);
  shape.push_back({Operation::whole_power, number});
  return {0, 1, shape};
}

}  // namespace

Signal transformed(Operation operation, const Signal& operand) {
  if (operation == Operation::negate) return scaled(operand, -1);
  if (!operand.is_constant()) return {0, 1, joined(shape_of(operand), {}, operation)};
  if (operation == Operation::sin) return {std::sin(operand.offset)};
  if (operation == Operation::cos) return {std::cos(operand.offset)};
  if (operation == Operation::abs) return {std::abs(operand.offset)};
  if (operation == Operation::sign) return {sign(operand.offset)};
  return {operation == Operation::exp ? std::exp(operand.offset) : std::sqrt(operand.offset)};
}

Signal combined(Operation operation, const Signal& left, const Signal& right) {
  if (operation == Operation::add) return sum_of(left, right);
  if (operation == Operation::subtract) return sum_of(left, scaled(right, -1));
  if (operation == Operation::multiply) return product_of(left, right);
  return operation == Operation::divide ? quotient_of(left, right) : power_of(left, right);
}

}  // namespace randdiag::models
