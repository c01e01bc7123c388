#pragma once

#include "solver/filter/blocks.hpp"

namespace randdiag::filter {

/// The orthonormal eigenvectors of the levels `slice`, on `tall`: a grid with one process column
/// and the bank's block. The bank's memory is given up as they take its place. Collective.
Matrix form_vectors(const Levels& levels, const Blocks& blocks, Range slice, Bank bank,
                    const Grid& tall);

}  // namespace randdiag::filter
