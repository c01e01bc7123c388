#pragma once

#include "io/text/layout.hpp"

// Text that has the shape of a square table, and means something else.
namespace randdiag::io {

/// Refuses a list of entries with their indices, columns of real and imaginary parts, and one
/// number among words. `heading` is the text above the entries.
void reject_listing(const Sample& sample, const Layout& layout, std::string_view heading);

}  // namespace randdiag::io
