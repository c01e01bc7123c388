#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "randdiag/hermitian/backend.hpp"

namespace randdiag {

enum class Refine {
  none,    ///< The paper's algorithm, unchanged.
  window,  ///< As accurate as Schur, at almost no cost.
  full,    ///< Ten times more accurate than Schur, for a few matrix products.
};

enum class Check {
  automatic,  ///< Exact up to n = 2048.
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
};

/// The words that the flags take.
std::string_view name_of(Refine refine);
std::string_view name_of(Check check);

}  // namespace randdiag
