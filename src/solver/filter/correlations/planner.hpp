#pragma once

#include <optional>

#include "solver/route.hpp"

namespace randdiag::solver::filter::correlations {

/// The sizes of one series.
struct Design {
  Index lanes = 4;
  /// See Record.
  bool is_halved = false;
  /// The correlations times the lanes for each level, where those are densest. 1 is the limit, and
  /// more make the arcs smaller.
  double oversampling = 2;
  /// The correlations that the arcs see, and so the bins. It grows with a crowded spectrum.
  Index steps = 0;

  /// Arcs are sized for no less. What is more crowded is left to a repair.
  [[nodiscard]] double least_oversampling() const { return (1 + 2 * oversampling) / 3; }
};

/// An arc's bins: those that it owns, and those that it sees on each side.
struct Shape {
  Index core = 0;
  Index margin = 0;
};

/// Chooses and prices designs. No call is collective.
struct Planner {
  const OperatorFacts& facts;
  const Options& options;
  const Resources& resources;

  /// The error that each level's phase is to stay below.
  [[nodiscard]] double tolerance() const;

  /// For an even spectrum: the fastest that fits, or else the leanest.
  [[nodiscard]] Design design_for(std::optional<Index> lanes, bool is_symmetric) const;
  /// The steps of such a design where levels are so many times as dense as in the mean.
  [[nodiscard]] Index steps_for(const Design& design, double density) const;
  /// The cheapest that reaches the tolerance where the series has this oversampling.
  [[nodiscard]] Shape shape_for(const Design& design, double oversampling,
                                double widening = 1) const;
  /// How many arcs each rank takes between two exchanges.
  [[nodiscard]] Index arcs_at_once(const Design& design) const;
  [[nodiscard]] Index cores() const { return ranks() * resources.threads; }

  /// On the fullest node, over its ranks. They share its memory, and few of them have lanes.
  [[nodiscard]] double bytes(const Design& design) const;
  /// As Route::work, with idle threads counted as busy.
  [[nodiscard]] double work(const Design& design) const;
  /// Whether to try so many arcs with that margin is cheaper than to make the series longer.
  [[nodiscard]] bool is_worth_widening(const Design& design, Index arcs, double widening) const;
  [[nodiscard]] Route route() const;

 private:
  [[nodiscard]] Index ranks() const {
    return Index{resources.shape.rows} * resources.shape.columns;
  }
  /// In nanoseconds of one core. The first is for each correlation, the second for one arc.
  [[nodiscard]] double series_time(const Design& design) const;
  [[nodiscard]] double arc_time(Index lanes, Shape shape, double oversampling) const;
};

}  // namespace randdiag::solver::filter::correlations
