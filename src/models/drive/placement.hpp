#pragma once

#include "models/drive/definition.hpp"

namespace randdiag {

enum class SameSite { refused, allowed };

/// The sites of each copy, in order along a chain of so many `sites`. Throws Failure::bad_input.
std::vector<Place> places_of(const Placement& placement, const Scope& constants, int sites,
                             SameSite same_site = SameSite::refused);

}  // namespace randdiag
