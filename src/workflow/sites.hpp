#pragma once

#include <filesystem>

#include "core/json.hpp"
#include "workflow/request.hpp"

// The sites of what does not come with any, and how reports name them. Nothing here is collective.
namespace randdiag::workflow {

/// The chain that the request's `local_dimension` makes of a file's `size` states. Throws
/// Failure::bad_input.
Basis requested_sites(const Request& request, Index size, const std::filesystem::path& file);

/// Throws Failure::bad_input if the request would take the block of a sector for a chain. `input`
/// is the identity of the matrix, which is in `path` or was solved there.
void require_own_sites(const Request& request, const Json& input,
                       const std::filesystem::path& path);

/// The levels of each site; empty for spins and for a plain basis, which need no such list.
std::vector<int> levels_to_record(const Basis& basis);

/// Adds those to a JSON object as `local_dimension`, if there are any.
void add_levels(Json& object, const Basis& basis);

}  // namespace randdiag::workflow
