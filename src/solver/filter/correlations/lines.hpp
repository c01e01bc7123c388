#pragma once

#include <span>
#include <vector>

#include "randdiag/core/types.hpp"

// A place on the circle is the phase −arg λ in turns. Nothing here is collective.
namespace randdiag::solver::filter::correlations {

/// A level as the correlations show it: tr Cₜ = Σ weight·exp(−2πi·place·t). A weight is 1 in the
/// mean. The copies of a degenerate level have a real sum, but each may be complex.
struct Line {
  double place = 0;
  Complex weight;
};

struct Interval {
  double low = 0;
  double high = 0;

  [[nodiscard]] double length() const { return high - low; }
  [[nodiscard]] double middle() const { return (low + high) / 2; }
  [[nodiscard]] Interval widened(double each_side) const {
    return {low - each_side, high + each_side};
  }
  /// Requires that a whole circle's ends are exactly 1 apart.
  [[nodiscard]] bool is_whole() const { return length() >= 1; }
};

struct SolvedArc {
  Interval core;
  /// How far beyond its core it has every line too.
  double overlap = 0;
  /// The largest estimate of an error in it, over the most that is allowed.
  double strain = 0;
  /// Ascending.
  std::vector<Line> lines;
};

/// To be sent or saved.
void append_as_numbers(const SolvedArc& arc, std::vector<double>& numbers);

/// The arcs that are done. Their cores do not overlap, and may come from series of several lengths.
class SolvedArcs {
 public:
  void add(std::span<const double> numbers);
  void drop_above(double strain);
  [[nodiscard]] std::vector<double> as_numbers() const;
  [[nodiscard]] bool is_empty() const { return arcs_.empty(); }

  /// The parts of `all`, which holds every core, that none covers.
  [[nodiscard]] std::vector<Interval> gaps_in(Interval all) const;
  /// Ascending, once no gap is left. Neighbours part where their overlap is widest between lines.
  [[nodiscard]] std::vector<Line> joined(Interval all) const;

 private:
  /// In order.
  std::vector<SolvedArc> arcs_;
};

}  // namespace randdiag::solver::filter::correlations
