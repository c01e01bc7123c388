#pragma once

#include <span>
#include <vector>

#include "core/random.hpp"
#include "solver/filter/rows.hpp"

namespace randdiag::solver::filter {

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

  /// Requires at least 4 rows, and at most 65,536. Unless each stripe `has_signs` of its own, all
  /// share the mean of the table, and the uniform vector's square grows about size/512 times.
  Sketch(Index rows, Index size, RandomKey key, bool has_signs = false);

  /// Adds its four rows from `first` on to a tile, as the lanes.
  void add_to_lanes(Index first, std::span<basis::StateRow> tile) const;

  /// The sketch of one tile, which several threads add up.
  class Sums {
   public:
    Sums(const Sketch& sketch, int threads);

    /// Adds the part of the rows from `first` on.
    void add(int thread, Index first, Rows rows);
    /// The whole sketch. The next one starts from zero.
    Rows collect();

   private:
    const Sketch& sketch_;
    /// They have a few more rows than the sketch, as stripes run over its end.
    std::vector<std::vector<basis::StateRow>> parts_;
    std::vector<basis::StateRow> whole_;
  };

 private:
  Index rows_;
  std::vector<Stripes> stripes_;
  std::vector<double> weights_;
};

}  // namespace randdiag::solver::filter
