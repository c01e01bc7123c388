#pragma once

#include <complex>
#include <cstdint>
#include <limits>

namespace randdiag {

/// Every size, index and offset. n² passes 32 bits from n = 46,341.
using Index = std::int64_t;
using Complex = std::complex<double>;

/// ε = 2⁻⁵².
inline constexpr double machine_epsilon = std::numeric_limits<double>::epsilon();

/// The indices first, …, first + size − 1.
struct Range {
  Index first = 0;
  Index size = 0;

  [[nodiscard]] constexpr Index end() const { return first + size; }
  [[nodiscard]] constexpr bool contains(Index index) const {
    return first <= index && index < end();
  }
  friend constexpr bool operator==(const Range&, const Range&) = default;
};

constexpr Index ceil_divide(Index numerator, Index denominator) {
  return (numerator + denominator - 1) / denominator;
}

/// Piece number `part` of `parts` nearly equal, consecutive pieces of `whole`.
constexpr Range share_of(Range whole, Index part, Index parts) {
  const Index first = whole.size * part / parts;
  return {whole.first + first, whole.size * (part + 1) / parts - first};
}

/// Narrows to the 32-bit integers of MPI and LAPACK. Throws if the value does not fit.
int narrow(Index value);

}  // namespace randdiag
