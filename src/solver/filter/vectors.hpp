#pragma once

#include "solver/filter/blocks.hpp"

namespace randdiag::solver::filter {

/// The orthonormal eigenvectors of the levels `slice`, on the layout's tall grid. The bank's memory
/// is given up as they take its place. Collective.
Matrix form_vectors(const Layout& layout, const Levels& levels, const Blocks& blocks, Range slice,
                    Bank bank);

// The `values` are in order along the circle, and each rank gives its rows of all the vectors. Both
// calls are collective.

/// Makes some eigenvectors of a complex symmetric unitary operator real.
void make_real(const Communicator& ranks, std::span<const Complex> values, View<Complex> local);

/// For all eigenvectors on an arc of a real operator: makes those of exactly ±1 real.
void make_real_on_axis(const Communicator& ranks, std::span<const Complex> values,
                       View<Complex> vectors);

}  // namespace randdiag::solver::filter
