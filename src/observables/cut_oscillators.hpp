#pragma once

#include <optional>
#include <span>
#include <string>

#include "basis/operator.hpp"

namespace randdiag::observables {

/// A warning if `a` takes a state in which the `oscillators` are low to the top level of one, so
/// that the levels which were cut off are likely to matter. It applies `a` to one state, up to 32
/// times. Collective.
std::optional<std::string> top_level_warning(const Operator& a, std::span<const int> oscillators);

}  // namespace randdiag::observables
