#pragma once

#include "solver/filter/blocks.hpp"

namespace randdiag::filter {

/// The orthonormal eigenvectors of the levels `slice`, on the layout's tall grid. The bank's memory
/// is given up as they take its place. Collective.
Matrix form_vectors(const Layout& layout, const Levels& levels, const Blocks& blocks, Range slice,
                    Bank bank);

}  // namespace randdiag::filter
