#include <cmath>

#include "basis/sector_operator.hpp"

namespace randdiag::basis {
namespace {

/// One state of the sector's support that this rank has a row or column for.
struct LocalState {
  Index local;
  Index place;
  Complex amplitude;
};

std::vector<LocalState> local_states(const Sector& sector, const matrix::Axis& axis) {
  std::vector<LocalState> found;
  for (std::size_t k = 0; k < sector.states.size(); ++k) {
    if (!axis.owns(sector.states[k])) continue;
    found.push_back({axis.to_local(sector.states[k]), sector.places[k], sector.amplitudes[k]});
  }
  return found;
}

void take_own_entries(View<const Complex> panel, Index first, Matrix& block) {
  const Range own = block.column_axis().to_local(Range{first, panel.columns});
  for (Index j = own.first; j < own.end(); ++j) {
    const Index column = block.column_axis().to_global(j) - first;
    for (Index i = 0; i < block.local().rows; ++i) {
      block.local()(i, j) = panel(block.row_axis().to_global(i), column);
    }
  }
}

}  // namespace

double project(const Matrix& entries, double norm, const Sector& sector, Matrix* block) {
  const Grid& grid = entries.grid();
  const View<const Complex> own = entries.local();
  const Index width = std::max<Index>(1, (1 << 17) / entries.rows());
  const std::vector<LocalState> rows = local_states(sector, entries.row_axis());
  const std::vector<LocalState> columns = local_states(sector, entries.column_axis());
  const double unit = norm > 0 ? norm : 1;
  double outside = 0;
  for (Index first = 0; first < sector.size; first += width) {
    const Range range{first, std::min(width, sector.size - first)};
    LocalMatrix<Complex> images;
    LocalMatrix<Complex> panel;
    grid.all().agree([&] {
      images = {own.rows, range.size};
      panel = {sector.size, range.size};
    });
    for (const auto& [j, place, amplitude] : columns) {
      if (!range.contains(place)) continue;
      for (Index i = 0; i < own.rows; ++i) images(i, place - first) += amplitude * own(i, j);
    }
    grid.along_row().sum_in_place(images.entries());
    for (Index j = 0; j < range.size; ++j) {
      for (const auto& [i, place, amplitude] : rows) {
        panel(place, j) += std::conj(amplitude) * images(i, j);
      }
    }
    grid.along_column().sum_in_place(panel.entries());
    for (Index j = 0; j < range.size; ++j) {
      for (const auto& [i, place, amplitude] : rows) images(i, j) -= amplitude * panel(place, j);
    }
    for (const Complex rest : images.entries()) outside += std::norm(rest / unit);
    if (block != nullptr) take_own_entries(panel, first, *block);
  }
  const double share = static_cast<double>(sector.size) / static_cast<double>(entries.rows());
  return std::sqrt(grid.all().sum(grid.my_column() == 0 ? outside : 0.0) / share);
}

}  // namespace randdiag::basis
