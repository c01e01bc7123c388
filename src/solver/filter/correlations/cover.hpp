#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solver/filter/correlations/crowding.hpp"
#include "solver/filter/correlations/planner.hpp"
#include "solver/filter/correlations/tables.hpp"

// Covers parts of the circle with arcs, and solves those on all ranks and threads.
namespace randdiag::solver::filter::correlations {

/// Arcs whose cores fill the `gaps`, sized for the levels there, and as many for each thread if
/// there is one gap. Their margins are `widening` times the usual. Not collective.
std::vector<Arc> arcs_over(std::span<const Interval> gaps, const Planner& planner,
                           const Design& design, const Crowding& crowding, double widening);

/// Gives rank 0 those that meet the tolerances, as numbers. Collective.
std::vector<double> solve_on_all_ranks(const Communicator& ranks, const Tables& tables,
                                       std::span<const Arc> arcs, Tolerances tolerances,
                                       const std::function<void()>& on_arc);

}  // namespace randdiag::solver::filter::correlations
