#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "randdiag/core/types.hpp"
#include "randdiag/hermitian/backend.hpp"

namespace randdiag {

enum class Method {
  automatic,
  dense,   ///< RandDiag, on the matrix.
  filter,  ///< The filter bank, on a unitary operator that can be applied.
};

enum class Refine {
  none,    ///< The paper's algorithm, unchanged.
  window,  ///< As accurate as Schur, at almost no cost.
  full,    ///< Ten times more accurate than Schur, for a few matrix products.
};

enum class Check {
  automatic,  ///< Exact up to n = 512; with Refine::none or Refine::full, up to 2048.
  exact,
  estimate,
};

/// (μ_H, μ_S)
using Coefficients = std::array<double, 2>;

/// Must be the same on every rank.
struct Options {
  /// Of the coefficients and sketches. By default fresh, and reported.
  std::optional<std::uint64_t> seed;
  /// Fixes the first coefficients.
  std::optional<Coefficients> mu;
  Backend backend = Backend::automatic;
  Refine refine = Refine::window;
  Check check = Check::automatic;
  /// The largest relative error accepted.
  double tolerance = 1e-4;
  bool values_only = false;
  /// The most bytes that the ranks of one node may take together. By default what is free.
  std::optional<double> memory;
  Method method = Method::automatic;
  /// Together: only the `count` eigenpairs of a unitary matrix whose phases −arg λ are nearest to
  /// `near`, around the circle.
  std::optional<double> near;
  std::optional<Index> count;
  /// The filter's random states: a multiple of 4, up to 256. By default by the size and the
  /// machine.
  std::optional<Index> lanes;
};

/// The words that the flags take.
std::string_view name_of(Method method);
std::string_view name_of(Refine refine);
std::string_view name_of(Check check);

}  // namespace randdiag
