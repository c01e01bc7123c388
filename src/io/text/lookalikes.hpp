#pragma once

#include "io/text/layout.hpp"

// Text that has the shape of a square table, and means something else.
namespace randdiag::io {

/// Refuses what PETSc's MatView prints for a sparse matrix, by the `start` of the text.
void refuse_petsc_listing(std::string_view start);

/// Refuses a list of entries with their indices, columns of real and imaginary parts, and one
/// number among words. `heading` is the text above the entries. --skip-columns overrules it.
void refuse_lookalike(const Bytes& text, std::string_view heading, const Layout& layout,
                      const ReadOptions& options);

}  // namespace randdiag::io
