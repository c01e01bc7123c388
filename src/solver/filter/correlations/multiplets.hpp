#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/filter/correlations/lines.hpp"
#include "solver/filter/series.hpp"

// A level shows no more often than there are lanes. How many copies it has then follows from exact
// traces of the operator's powers.
namespace randdiag::solver::filter::correlations {

/// Lines that the series cannot tell apart, and so many that they may hide others.
struct Multiplet {
  Range lines;
  double place = 0;
  /// About its number of levels.
  double weight = 0;
  /// From its first line to its last, in phase.
  double spread = 0;

  /// How far one of its levels may be from the others. Each line is a mean of many, and moves only
  /// by its share of that.
  [[nodiscard]] double hidden_error() const {
    return spread * std::max(1.0, weight / static_cast<double>(lines.size));
  }
};

/// Among lines that have at most this `error` in phase, from so many `steps`.
std::vector<Multiplet> crowded_multiplets(std::span<const Line> lines, Index lanes, Index steps,
                                          double error);

/// How many of tr U, tr U², … settle their numbers of copies, beside the size. Nothing if the
/// multiplets are too close.
std::optional<Index> powers_needed(std::span<const Multiplet> multiplets);

/// Adds to those `traces` the diagonal entries of some `rows`. The series loses its states.
/// Collective.
void add_to_traces(const Communicator& ranks, Series& series, Index tiles, Range rows,
                   std::span<Complex> traces);

/// The levels that each multiplet has beyond its lines. Empty if no whole numbers of them give the
/// size and the traces.
std::vector<Index> hidden_levels(std::span<const Line> lines, std::span<const Multiplet> multiplets,
                                 Index size, std::span<const Complex> traces);

}  // namespace randdiag::solver::filter::correlations
