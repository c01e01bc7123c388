#pragma once

#include <functional>
#include <optional>

#include "circuits/schedule.hpp"

// Evolution under a dense Hamiltonian. Every call is collective, and throws on every rank.
namespace randdiag {

/// The most n×n matrices that these calls hold at once: the product so far, and a Hermitian solve.
inline constexpr double dense_evolution_matrices = 4.6;

/// The matrix in a file, which must still have the `size` that it had when the drive was read.
Matrix load_again(const std::string& path, Index size, const Grid& grid,
                  const CompileSettings& settings);

/// The sum of the terms. It holds three matrices meanwhile.
Matrix matrix_of(const Hamiltonian& hamiltonian, const Basis& chain, const Grid& grid,
                 const CompileSettings& settings);

/// duration·hamiltonian, made exactly Hermitian. Throws Failure::bad_input if it is not nearly so.
Matrix checked_exponent(Matrix hamiltonian, double duration);

/// exp(−i·exponent())·earlier, where no `earlier` stands for the identity. `exponent` gives an
/// exactly Hermitian matrix, and may be called again.
Matrix evolve(const MatrixSupply& exponent, std::optional<Matrix> earlier,
              const CompileSettings& settings);

}  // namespace randdiag
