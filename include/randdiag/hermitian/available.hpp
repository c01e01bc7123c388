#pragma once

#include <optional>
#include <string>
#include <vector>

#include "randdiag/hermitian/backend.hpp"
#include "randdiag/parallel/grid.hpp"

namespace randdiag {

/// Throws Failure::bad_input, with the way out, if this build or rank count cannot use `backend`.
void require_available(Backend backend, int ranks);

/// Whether the backend, or for Backend::automatic some backend, can count a rank's share of the
/// work in 32 bits.
bool within_32_bits(Index size, GridShape shape, Index block, Backend backend);

/// The built-in backends, fastest first (docs/performance.md). LAPACK takes only one rank.
std::vector<Backend> backends_by_speed(Index n, bool with_vectors);

/// Such as "2022.11.001"; nothing in a build without ELPA.
std::optional<std::string> elpa_version();

}  // namespace randdiag
