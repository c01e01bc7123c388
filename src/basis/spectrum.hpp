#pragma once

#include <vector>

#include "basis/basis.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::basis {

struct SectorName {
  std::string label;
  Index dimension = 0;
};

/// Eigenvalues, the same on every rank. Their eigenvectors come apart from them, in slices.
struct Spectrum {
  Basis basis;
  std::vector<Complex> values;
  /// The relative error of the solve.
  double error = 0;
  /// Of a solve by sectors: the place of each eigenvalue's among their names. Else both are empty.
  std::vector<int> sectors;
  std::vector<SectorName> sector_names;

  /// If not, the values are those of one arc of the circle, in order along it.
  [[nodiscard]] bool is_whole() const { return std::ssize(values) == basis.size(); }
};

/// Column k is the eigenvector of eigenvalue first + k. It borrows them.
struct Slice {
  Index first;
  const Matrix& vectors;

  [[nodiscard]] Range range() const { return {first, vectors.columns()}; }
  /// Its columns that belong to the eigenvalues `wanted`.
  [[nodiscard]] Range columns_for(Range wanted) const {
    const Index start = std::clamp<Index>(wanted.first - first, 0, vectors.columns());
    return {start, std::clamp(wanted.end() - first, start, vectors.columns()) - start};
  }
};

/// What eigenvectors are for: an observer, or a writer. Slices come in order, and none twice.
class Sink {
 public:
  virtual ~Sink() = default;

  /// Collective. Throws the same error on every rank.
  virtual void take(const Spectrum& spectrum, const Slice& slice) = 0;
};

}  // namespace randdiag::basis

namespace randdiag {
using basis::Slice;
using basis::Spectrum;
}  // namespace randdiag
