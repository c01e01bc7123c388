#pragma once

#include <array>
#include <vector>

#include "circuits/terms.hpp"

namespace randdiag {

/// Random samples of the part of a sum of terms that is not Hermitian. Single terms need not be
/// Hermitian, as long as their skew parts cancel. It takes no work that grows with the chain.
class Skew {
 public:
  /// The size of some samples, and what the rounding of the terms explains.
  struct Measure {
    double size = 0;
    double allowed = 0;
  };

  Skew() = default;
  explicit Skew(const Product& term);
  explicit Skew(const FileTerm& term);

  /// this += weight·other
  void add(const Skew& other, double weight = 1);

  /// Of the products, and of the files, which may have been computed in single precision.
  [[nodiscard]] std::array<Measure, 2> measures() const;

 private:
  std::array<double, 4> of_products_{};
  std::vector<Complex> of_files_;
  double allowed_of_products_ = 0;
  double allowed_of_files_ = 0;
};

}  // namespace randdiag
