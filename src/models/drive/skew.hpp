#pragma once

#include <vector>

#include "circuits/hamiltonian.hpp"

namespace randdiag::models {

/// Random samples of the part of a sum of terms that is not Hermitian. Single terms need not be
/// Hermitian, as long as their skew parts cancel.
struct Skew {
  std::vector<Complex> samples;
  /// The size that the rounding of the terms explains.
  double allowed = 0;

  [[nodiscard]] double size() const;
  /// this += weight·other, for one of the same kind of term.
  void add(const Skew& other, double weight = 1);
};

/// It takes no work that grows with the chain.
Skew skew_of(const circuits::Product& term);
Skew skew_of(const circuits::FileTerm& term);

}  // namespace randdiag::models
