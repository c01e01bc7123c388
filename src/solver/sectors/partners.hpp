#pragma once

#include <span>
#include <vector>

#include "solver/diagonalize.hpp"

// Pairs an operator's eigenvalues with the nearly equal `levels` of its sectors, by their order.
// Nothing here is collective.
namespace randdiag::sectors {

/// For each of the operator's own eigenvalues, the sector of its partner.
std::vector<int> sectors_of(std::span<const Complex> values, const Eigenpairs& levels);

/// Whether the partners are much closer than chance would have them.
bool are_among(const Spectrum& spectrum, const Eigenpairs& levels);

/// How far apart the levels of all sectors together are, of which the operator has `size`. It goes
/// by the median gap within sectors, as different ones may share their levels.
double typical_spacing(const Eigenpairs& levels, Index size);

}  // namespace randdiag::sectors
