#pragma once

#include <memory>

#include "basis/operator.hpp"

// The block of an operator in a sector. Its host is the whole operator, or that operator on some
// states that include the sector's. Each block comes with its leak, and is right only as far as
// that is small.
namespace randdiag {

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

}  // namespace randdiag
