#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "basis/stepper.hpp"
#include "solver/filter/tuning.hpp"

// Bin m is the phase −arg λ = 2π·m / bins, for any whole m. A position is a phase in bins.
namespace randdiag::solver::filter {

constexpr double as_real(Index count) { return static_cast<double>(count); }

/// The remainder from 0, also of a negative number.
constexpr Index wrapped(Index index, Index period) { return (index % period + period) % period; }

/// The part of `range` after the first `done`, modulo `period`, up to where it wraps.
constexpr Range wrapped_run(Range range, Index done, Index period) {
  const Index first = wrapped(range.first + done, period);
  return {first, std::min(range.size - done, period - first)};
}

/// Calls visit(run, how many came before) for all such runs, in order.
template <class Visit>
void for_each_wrapped_run(Range range, Index period, Visit visit) {
  for (Index done = 0; done < range.size;) {
    const Range run = wrapped_run(range, done, period);
    visit(run, done);
    done += run.size;
  }
}

/// A tile is the lanes that are stepped together.
inline constexpr Index tile_lanes = basis::StateRow::width;

/// The sizes of one attempt. docs/filter.md names them.
struct Design {
  /// The random states of the series: whole tiles.
  Index lanes = 8;
  /// Whether the last lane is kept from the pencils, to check them.
  bool holds_out = false;
  /// An even multiple of `core`.
  Index bins = 32;
  /// The length of the series over `bins`.
  double folds = 3;
  /// The taper falls to exp(−sharpness) at its ends, and its spectrum about as far.
  double sharpness = 36;
  /// Arc k owns the `core` bins from k·core, and sees `margin` more on each side.
  Index core = 8;
  Index margin = 4;
  Index sketch_rows = 160;
  /// A pencil's rank is cut here, where a single eigenvalue has the size 1.
  double floor = 1e-14;
  /// The arcs that are solved.
  Range arcs;

  [[nodiscard]] Index tiles() const { return lanes / tile_lanes; }
  [[nodiscard]] Index fitted_lanes() const { return lanes - (holds_out ? 1 : 0); }
  /// The steps that are summed to one sample, which is what the banks take. Only a short stretch of
  /// the circle allows several: see weights.hpp.
  [[nodiscard]] Index stride() const {
    const auto most =
        static_cast<Index>(static_cast<double>(bins) / (tuning::thinning_margin * half_width()));
    return most < tuning::least_stride ? 1 : std::min(most, tuning::most_stride);
  }
  /// Of all that the arcs see, in bins.
  [[nodiscard]] double half_width() const {
    return static_cast<double>(seen_bins().size) / 2 + reach();
  }
  /// The samples have the times −half_length, …, half_length, in strides.
  [[nodiscard]] Index half_length() const {
    return ceil_divide(static_cast<Index>(folds * static_cast<double>(bins) / 2), stride());
  }
  [[nodiscard]] Index samples() const { return 2 * half_length() + 1; }
  [[nodiscard]] Index steps() const { return samples() * stride(); }
  /// How many bins away an eigenvalue is still seen.
  [[nodiscard]] double reach() const { return sharpness / (std::numbers::pi * folds); }
  [[nodiscard]] bool is_cyclic() const { return arcs.size * core == bins; }
  [[nodiscard]] Range bins_of(Range some_arcs) const {
    return {some_arcs.first * core - margin, some_arcs.size * core + 2 * margin};
  }
  [[nodiscard]] Range seen_bins() const { return bins_of(arcs); }
  [[nodiscard]] Index pencil_bins() const { return core + 2 * margin; }
  [[nodiscard]] Index pencil_columns() const { return pencil_bins() * lanes; }
  /// Each sample is sketched twice: with the taper's weight, and with its difference.
  [[nodiscard]] Index sketch_entries() const { return 2 * sketch_rows; }
  [[nodiscard]] double bin_width() const {
    return 2 * std::numbers::pi / static_cast<double>(bins);
  }
  /// In [−π, π].
  [[nodiscard]] long double phase_at(long double position) const {
    return 2 * std::numbers::pi_v<long double> * std::remainder(position / bins, 1.0L);
  }

  /// The same with these arcs, or the whole circle if they are as many.
  [[nodiscard]] Design with_arcs(Range some) const {
    Design other = *this;
    const Index all = bins / core;
    other.arcs = some.size < all ? some : Range{-all / 2, all};
    return other;
  }
  /// About twice as many around the same centre.
  [[nodiscard]] Design with_more_arcs() const {
    const Index more = arcs.size / 2 + 1;
    return with_arcs({arcs.first - more, arcs.size + 2 * more});
  }
  /// Twice as many, for a spectrum that is more crowded or degenerate than this design allows.
  [[nodiscard]] Design with_more_lanes() const {
    Design other = *this;
    other.lanes *= 2;
    other.sketch_rows += sketch_rows / 8 * 4;
    return other;
  }
};

/// exp(i·angle) − 1, with all its digits at a small angle.
inline Complex expm1_i(double angle) {
  const double half_sine = std::sin(angle / 2);
  return {-2 * half_sine * half_sine, std::sin(angle)};
}

}  // namespace randdiag::solver::filter
