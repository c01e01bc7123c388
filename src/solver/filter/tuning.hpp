#pragma once

#include <array>

#include "randdiag/core/types.hpp"

// The filter's values that were chosen by measuring. Each group names the benchmark to run after a
// change, as in `tests/bench/run.sh filter`. A stored series depends on those marked (stored).
namespace randdiag::solver::filter::tuning {

// Designs: filter for the time, and filter_accuracy for the repairs.

/// One way to trade the length of the series against the size of the pencils.
struct Shape {
  double oversampling;  ///< Filtered vectors for each eigenvalue, where those are densest.
  double folds;         ///< This and the next two as in Design.
  Index core;
  Index margin;
};
/// Levels that do not repel each other bunch by chance, and need room for that in every arc.
inline constexpr std::array<Shape, 2> arc_rigid{{{2, 3, 8, 4}, {1.4, 1.9, 16, 12}}};
inline constexpr std::array<Shape, 2> arc_bunched{{{2, 3, 8, 4}, {1.6, 2.2, 12, 8}}};
inline constexpr std::array<Shape, 2> vectors_rigid{{{2, 3, 8, 3}, {1.6, 2.2, 10, 6}}};
inline constexpr std::array<Shape, 2> vectors_bunched{{{2, 3, 8, 4}, {1.9, 2.2, 10, 7}}};

inline constexpr Index fewest_lanes = 8;
/// A repair goes up to these, which is thus the largest degeneracy that is resolved.
inline constexpr Index most_lanes = 64;
/// A sketch's rows for the m levels that an arc sees: a·m + b·√m + c.
inline constexpr std::array<double, 3> sketch_rows{1.2, 3, 16};
/// A thinned series' samples are this many times as frequent as the half width of its arcs, and
/// are so many steps apart (stored).
inline constexpr double thinning_margin = 7;
inline constexpr Index least_stride = 4;
inline constexpr Index most_stride = 16;
/// The share of a partial band's slots that end as bins. More saves memory, and widens the kernel
/// (stored).
inline constexpr double useful_slots = 0.7;

// The survey and repairs: filter_accuracy.

inline constexpr double levels_per_survey_step = 64;
inline constexpr double least_survey_steps = 16;
/// A survey goes on if its peak asks for so many times its steps, and then to so many times those.
inline constexpr double survey_shortfall = 1.5;
inline constexpr double survey_excess = 1.2;
/// Below this share of the highest density no level lies. A lone one is about 200 times higher.
inline constexpr double empty_density = 2e-5;
/// The levels in the stretch that is searched for the m nearest: a·m + b·√m + c.
inline constexpr std::array<double, 3> searched_levels{1.1, 4, 4};
/// How far the survey smooths the edge of a gap, in radians times the size.
inline constexpr double smoothed_edge = 200;
/// The density, over its mean, that the survey's own noise gives an even spectrum.
inline constexpr double survey_noise = 1.15;
/// No density above this many times the mean is resolved: so sharp a peak is a large degeneracy.
inline constexpr double highest_density = 200;
/// Below this form factor, levels count as repelling each other.
inline constexpr double rigid_form_factor = 0.3;
/// An eigenvector's relative error, over the length of its coefficients.
inline constexpr double error_per_gain = 7e-15;
/// The share of the guarantee that is aimed at, as an estimate scatters.
inline constexpr double aim = 0.75;
/// Repairs go on while each leaves less than this share of the error.
inline constexpr double useful_repair = 0.7;

// Pieces of work: filter.

/// The samples in a batch: at most, which is also the longest wait for a stop; and for whole
/// vectors as many as have these entries, with a least number. Long vectors are past the cache.
inline constexpr Index longest_batch = 128;
struct Batch {
  Index entries;
  Index least;
};
inline constexpr Batch cached_batch{1 << 16, 32};
inline constexpr Batch long_batch{1 << 22, 8};
inline constexpr Index long_vector = 1 << 17;
/// The arcs for each thread that are fetched at a time, to be solved and to be checked.
inline constexpr Index solved_arcs = 8;
inline constexpr Index checked_arcs = 16;
/// The rows of the eigenvectors that are formed together, while they are in the cache.
inline constexpr Index strip_rows = 128;
/// The entries of a sketch that are dealt to a rank at a time.
inline constexpr Index sketch_block = 4;
/// The pencils' worth of bins that a slice's band repeats of its neighbour, and the least new bins.
inline constexpr Index repeated_pencils = 3;
inline constexpr Index least_new_bins = 8;
/// Each slice costs a series, so past this many the answer is to find more memory.
inline constexpr Index most_slices = 256;

// Times, in nanoseconds of one core: filter and filter_choice.

inline constexpr double ns_per_dense_work = 0.38;  ///< A unit of Route::work.
/// For a row of four lanes in one step: for each multiplication of an entry, and besides.
inline constexpr double ns_per_multiplication = 0.15;
inline constexpr double ns_per_row = 2;
/// To fold such a row into the bank of the whole circle, and of a part of it.
inline constexpr double ns_per_whole_fold = 14;
inline constexpr double ns_per_partial_fold = 20;
/// A pencil has the rank r = rows / rows_per_rank. It takes a time for r³, and one for r·entries.
inline constexpr double rows_per_rank = 1.7;
inline constexpr double ns_per_cubed_rank = 6;
inline constexpr double ns_per_pencil_entry = 1.6;
/// For an entry of an eigenvector: for each filtered vector that goes into it, and besides.
inline constexpr double ns_per_term = 0.17;
inline constexpr double ns_per_vector_entry = 35;
/// The speed of t threads on one tile is t to this power. Measured for two threads only.
inline constexpr double thread_scaling = 0.85;

// Memory beyond the buffers of known size: the peaks that filter prints.

/// How many more levels than its share a rank may find.
inline constexpr double level_imbalance = 1.2;
inline constexpr double fetched_copies = 3;  ///< Of a round's bins: sent, received and joined.
inline constexpr double pencil_copies = 8;   ///< Of a pencil, on each thread.
inline constexpr double lane_copies = 4;     ///< With their sum, and while they are saved.
inline constexpr double probe_vectors = 40;  ///< Whole vectors that the checks hold.
inline constexpr double slice_copies = 2;    ///< While a slice is formed or its error estimated,
inline constexpr double exact_slice_copies = 2.2;  ///< and while it is checked exactly.
inline constexpr double neighbour_vectors = 128;   ///< Formed beside a slice.
inline constexpr double probe_copies = 8;  ///< Of the probes of the overlaps between slices.
/// For each eigenvector: its overlaps with its neighbours, on each thread and a few times more.
inline constexpr double overlap_entries = 64;
inline constexpr double overlap_copies = 3;
/// The share of the free memory that a slice takes. The sinks work beside it.
inline constexpr double slice_share = 0.93;

}  // namespace randdiag::solver::filter::tuning
