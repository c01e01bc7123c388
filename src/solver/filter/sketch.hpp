#pragma once

#include <span>
#include <vector>

#include "basis/operator.hpp"
#include "core/random.hpp"

namespace randdiag::filter {

/// A random matrix with few rows and four entries in each column, which roughly keeps the lengths
/// and angles of any set of fewer vectors than it has rows. The same on every rank.
///
/// The entries of eight columns lie on four diagonal stripes, which makes it fast to apply.
class Sketch {
 public:
  static constexpr Index stripe_length = 8;
  struct Stripe {
    std::uint16_t first_row;
    /// Its place in a table of weights that all share.
    std::uint16_t first_weight;
  };
  using Stripes = std::array<Stripe, 4>;

  /// Requires at least 4 rows, and at most 65,536.
  Sketch(Index rows, Index size, RandomKey key);

  /// Zeros for `add`. They are a few more than the sketch's rows, as stripes run over the end.
  [[nodiscard]] std::vector<StateRow> empty_sums() const;
  /// Adds the part of the rows from `first` on.
  void add(Index first, std::span<const StateRow> rows, std::span<StateRow> sums) const;
  /// The whole sketch from its parts, which are zeros again afterwards.
  void collect(std::span<std::vector<StateRow>> parts, std::span<StateRow> sketched) const;

 private:
  Index rows_;
  std::vector<Stripes> stripes_;
  std::vector<double> weights_;
};

}  // namespace randdiag::filter
