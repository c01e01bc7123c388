#pragma once

#include <algorithm>
#include <memory>

#include "basis/operator.hpp"

// The block of an operator in a sector. Its host is the whole operator, or that operator on some
// states that include the sector's. Each block comes with its leak, and is right only as far as
// that is small.
namespace randdiag::basis {

/// An operator that may be able to work within a sector's own states.
class Confinable {
 public:
  virtual ~Confinable() = default;

  /// The same operator in a sector of the whole space, or on some states that include the sector's.
  /// Null if it cannot work within them, or gains nothing. Only for its stepper. Not collective.
  [[nodiscard]] virtual std::shared_ptr<const Operator> confined_to(const Sector& sector) const = 0;
};

/// Also null if `a` is not Confinable.
inline std::shared_ptr<const Operator> confined_to(const Operator& a, const Sector& sector) {
  const auto* confinable = dynamic_cast<const Confinable*>(&a);
  return confinable != nullptr ? confinable->confined_to(sector) : nullptr;
}

/// Those of the block in the sector of `basis`, but for its leak. Not collective.
OperatorFacts facts_within(const OperatorFacts& host, const Basis& basis);

/// A block that works through the host's stepper, so that its memory follows the sector's size.
/// The host's own grid does not matter. Collective.
std::unique_ptr<Operator> stepped_block(const Grid& grid, std::shared_ptr<const Operator> host,
                                        const Basis& basis);

/// Writes the block of `entries`, whose Frobenius norm is `norm`, and gives the leak. Collective
/// over the ranks of `entries`. Those that hold no part of `block` pass null.
double project(const Matrix& entries, double norm, const Sector& sector, Matrix* block);

/// The largest leak of a sector that counts as conserved, for an operator with this relative noise.
inline double largest_leak(double noise) { return std::clamp(10 * noise, 5e-13, 1e-3); }

}  // namespace randdiag::basis
