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
  /// About its number of levels, and how far off that may be.
  double weight = 0;
  double scatter = 0;
  /// Whether all its lines are one level.
  bool is_degenerate = false;
};

/// Among lines that have at most this `error` in phase, from so many `steps`.
std::vector<Multiplet> crowded_multiplets(std::span<const Line> lines, Index lanes, Index steps,
                                          double error);
/// The fewest lanes that may show all levels of this one.
Index lanes_for(const Multiplet& multiplet);

/// How many of tr U, tr U², … settle their numbers of copies, beside the size. Nothing if the
/// multiplets are too many or too close.
std::optional<Index> powers_needed(std::span<const Multiplet> multiplets);

/// Adds to those `traces` the diagonal entries of some `rows`. The series loses its states.
/// Collective.
void add_to_traces(const Communicator& ranks, Series& series, Index tiles, Range rows,
                   std::span<Complex> traces);

/// Gives the multiplets the copies that they hide. False if no whole numbers of them give the size
/// and the traces.
bool add_hidden_copies(std::vector<Line>& lines, std::span<const Multiplet> multiplets, Index size,
                       std::span<const Complex> traces);

}  // namespace randdiag::solver::filter::correlations
