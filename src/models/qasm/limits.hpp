#pragma once

#include "core/messages.hpp"

// docs/openqasm.md states these.
namespace randdiag::qasm {

/// Once definitions, registers and powers are written out. Every rank holds them all.
inline constexpr double most_gates = 1e6;
/// Of an expression, and of gates that are defined by others. Both are followed by recursion.
inline constexpr int deepest_nesting = 100;
/// The characters of one statement, which is held in a much larger form.
inline constexpr int longest_statement = 1'000'000;
/// The characters that loops go through again. It also ends a loop that holds no gates.
inline constexpr int longest_repeated_text = 32'000'000;
/// A power multiplies the rounding of its gate.
inline constexpr double largest_exponent = 1e6;

[[noreturn]] inline void reject_size(double gates, double limit) {
  reject(
      "written out, the circuit counts as {:.7g} gates by here, and the limit is {:.0f}; give one "
      "period of it, with fewer or narrower gates",
      gates, limit);
}

}  // namespace randdiag::qasm
