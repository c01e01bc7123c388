#pragma once

#include <array>

#include "randdiag/core/types.hpp"

// The values of the correlations that were chosen by measuring. Each group names the benchmark to
// run after a change, as in `tests/bench/run.sh filter`.
namespace randdiag::solver::filter::correlations::tuning {

// Arcs: filter_accuracy.

inline constexpr Index most_lanes = 256;
/// The applications for each level that a design may have, where levels are densest.
inline constexpr std::array oversamplings{1.15, 1.2, 1.25, 1.3, 1.4, 1.5, 1.7, 2.0, 2.5, 3.0, 4.0};
/// The largest error of an arc is about exp(−rate·ln(oversampling)·√(margin·(margin + core))) bins.
/// It is aimed so many times below the tolerance, which about one arc in 30 then misses.
inline constexpr double decay_rate = 4.55;
inline constexpr double aim_below_tolerance = 20;
inline constexpr double least_margin = 3;
/// Rounding leaves an error of about a + b/(oversampling − 1)² bins.
inline constexpr std::array<double, 2> rounding_in_bins{4e-13, 4e-12};
/// A level is taken if its own estimated error is below this share of the guarantee, kept within
/// these bounds. The worst of a million levels is about five times further off.
inline constexpr double share_of_guarantee = 0.5;
inline constexpr double least_tolerance = 2.5e-14;
inline constexpr double largest_tolerance = 1.5e-13;
/// The correlations count on a unitary operator. They magnify its defect about so many times in
/// the mean, and its drift so many times in single levels.
inline constexpr double error_per_defect = 30;
inline constexpr double error_per_drift = 400;
/// The noise of a step is its drift, and this over the length of the series.
inline constexpr double rounding_of_sums = 1e-14;
/// It moves a level by about so many times its gain, and a rare one by ten times more.
inline constexpr double error_per_gain = 0.25;
/// Over the whole series, it makes directions in an arc's basis that are up to so many times as
/// long.
inline constexpr double faint_over_noise = 10;
/// Few levels have more gain than this, and none is repaired for less.
inline constexpr double harmless_gain = 2000;
/// The Gram matrix is cut at this share of its largest entry.
inline constexpr double gram_floor = 1e-15;
/// A line of less weight is noise, where a level has 1 in the mean.
inline constexpr double faintest_line = 1e-7;

// The length of the series, and repairs: filter_accuracy.

/// Crowding is taken over this many bins at least, and over this share of the circle.
inline constexpr double least_window = 64;
inline constexpr double window_share = 1.0 / 64;
/// The series does not grow for a peak within so many deviations of the lanes' own noise.
inline constexpr double noise_deviations = 3;
/// Levels that do not repel each other bunch by chance. An arc sees about so many for each lane,
/// and gets room for so many deviations of their number.
inline constexpr double seen_levels = 35;
inline constexpr double bunching_deviations = 2;
/// An arc that fails is tried again with so many times the margin, and again while that is cheaper
/// than a longer series.
inline constexpr double wider_margin = 1.5;
inline constexpr int most_widenings = 3;
/// Then the series grows by a factor in this range. After so many times in vain it takes more
/// lanes.
inline constexpr double least_growth = 1.25;
inline constexpr double most_growth = 4;
inline constexpr int longer_series = 2;
/// An estimate can be ten times too low, and where many arcs fail, many more pass by such luck. So
/// a longer series also solves those again whose estimates were above this share of their limit.
inline constexpr double safe_strain = 0.15;
/// So many degenerate levels may have more copies than there are lanes.
inline constexpr Index most_multiplets = 8;
/// A multiplet that nearly fills the lanes magnifies the noise, so a repair takes so many more.
inline constexpr double lanes_for_each_copy = 1.5;
/// For a short arc, a larger one is cheaper to count among all levels than to show on more lanes.
inline constexpr double cheap_multiplet = 48;

// Pieces of work: filter.

/// The longest wait for a save or a stop. Each call for halved steps costs three more.
inline constexpr Index steps_at_once = 128;
inline constexpr Index halved_steps_at_once = 256;
/// The pencil entries that a thread is given between two exchanges, in as many arcs as have them.
inline constexpr double entries_for_each_round = 1e6;
/// Of a pencil, unless its margins alone are more; and of one that is widened a second time.
inline constexpr Index most_pencil_columns = 4096;
inline constexpr Index most_widened_columns = 768;

// Times, in nanoseconds of one core: filter and filter_choice.

/// A step of a halved series, over one that gives a single correlation.
inline constexpr double halved_step = 1.2;
/// A pencil's rank is that of its levels and of so many bins more, or else full.
inline constexpr double leaking_bins = 10;
/// With m columns and the rank r: for r³, for r², for m·r², and for m².
inline constexpr double ns_per_cubed_rank = 0.6;
inline constexpr double ns_per_squared_rank = 380;
inline constexpr double ns_per_factor_term = 0.1;
inline constexpr double ns_per_gram_entry = 4;

}  // namespace randdiag::solver::filter::correlations::tuning
