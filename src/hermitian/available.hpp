#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/grid.hpp"
#include "randdiag/hermitian/backend.hpp"

// Which backend takes a Hermitian solve, and at what cost. Nothing is collective.
namespace randdiag::hermitian {

/// A Hermitian solve, on a grid that need not exist.
struct HermitianProblem {
  Index size = 0;
  GridShape shape;
  Index block = parallel::default_block;
  bool with_vectors = true;
};

/// Backend::automatic, and then each library's.
std::vector<Backend> all_backends();

/// Throws Failure::bad_input, with the way out, if this build or rank count cannot use `backend`.
void require_available(Backend backend, int ranks);

/// Whether the backend, or for Backend::automatic some backend, can count a rank's share of the
/// work in 32 bits.
bool within_32_bits(Index size, GridShape shape, Index block, Backend backend);

/// What the backend that would run holds at once, in matrices of the type that is solved: `asked`,
/// or else the fastest that holds no more than `most_matrices`, or else the leanest.
double hermitian_matrices(const HermitianProblem& problem, Backend asked, double most_matrices);

/// Such as "2022.11.001"; nothing in a build without ELPA.
std::optional<std::string> elpa_version();

}  // namespace randdiag::hermitian
