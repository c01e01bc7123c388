#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "matrix/matrix.hpp"

// Normal matrices that are hard in different ways, for the tests and the benchmarks.
namespace randdiag::testing {

struct Sample {
  Matrix matrix;
  std::vector<Complex> eigenvalues;  ///< In no order; empty where they are not known.
};

/// What the samples of one seed share: a Haar unitary and a real orthogonal matrix.
class Bases {
 public:
  Bases(const Grid& grid, Index n, std::uint64_t seed);

  const std::uint64_t seed;
  const Matrix unitary;
  const Matrix orthogonal;
};

struct Family {
  std::string name;
  std::function<Sample(const Bases&)> sample;
};

const std::vector<Family>& hard_families();
const Family& hard_family(const std::string& name);

/// Adds noise, and returns its norm: rounding to single precision if `relative_size` is 0, else
/// Gaussian entries of that norm relative to the matrix's.
double add_noise(Matrix& matrix, double relative_size, std::uint64_t seed);

/// ‖found − expected‖₂ with each expected value matched to the nearest free one.
double spectrum_distance(std::vector<Complex> found, const std::vector<Complex>& expected);

/// max(1e-14, 2√n·ε): the guarantee for a matrix that is normal to rounding.
double guaranteed_error(Index n);

}  // namespace randdiag::testing
