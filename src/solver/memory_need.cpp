#include <cmath>

#include "randdiag/solver/diagonalize.hpp"
#include "solver/probes.hpp"
#include "solver/sketch.hpp"

namespace randdiag {

double solver_bytes_per_rank(double size, GridShape shape, Index block, const Options& options) {
  const auto width = static_cast<double>(block);
  const auto largest_share = [&](double length, int processes) {
    return std::min(length, std::ceil(length / (width * processes)) * width);
  };
  const double rows = largest_share(size, shape.rows);
  const double columns = largest_share(size, shape.columns);

  // M, its eigenvectors and the divide-and-conquer workspace. A round of recovery holds as many.
  double matrices = 3.05;
  // ELPA's merges gather more on a grid that is wider than tall.
  if (shape.columns > 1 && shape.rows < shape.columns) matrices += 0.5;
  if (options.backend == Backend::scalapack || !elpa_version()) matrices = 3.55;

  const auto sketch_rows = static_cast<double>(SketchShape{std::min(size, 0x1p60)}.rows);
  const double thin_rows =
      largest_share(sketch_rows, shape.rows) + 2 * largest_share(Probes::count, shape.rows);
  const double panels = 4 * width * (rows + columns) + 32 * size;
  return static_cast<double>(sizeof(Complex)) * ((matrices * rows + thin_rows) * columns + panels);
}

}  // namespace randdiag
