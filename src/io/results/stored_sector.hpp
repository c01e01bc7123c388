#pragma once

#include <functional>
#include <optional>

#include "basis/sector.hpp"
#include "io/results/hdf5_file.hpp"

// The sector of a result, as docs/results.md has it.
namespace randdiag::io {

/// Its tables are written only `with_tables`.
void write_sector(Hdf5Writer& file, const Sector& sector, bool with_tables);

/// Nothing if the result is of the whole space. Its tables are empty if the file has none.
std::optional<Sector> read_sector(const Hdf5Reader& file, Index whole_size);

/// Whether they have the same states in the same order.
bool have_same_basis(const Sector& one, const Sector& other);

/// read(columns) gives some columns of the whole space. This gives the `columns` in the sector's
/// basis, and throws Failure::refused unless they lie within it. Collective.
Matrix read_within(const Sector& sector, const Grid& grid, Range columns,
                   const std::function<Matrix(Range)>& read);

}  // namespace randdiag::io
