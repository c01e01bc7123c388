#pragma once

#include <span>

#include "solver/filter/correlations/lines.hpp"

// The check of the levels: with their weights, they must predict the last correlations, which no
// arc has seen. A level that is missed or doubled changes each by its weight, and one that is moved
// by its error times the length of the series. Nothing is collective.
namespace randdiag::solver::filter::correlations {

/// The correlations to hold out after so many `steps`. A part of the circle needs more, to filter
/// the rest of it away.
Index held_out_steps(Index steps, bool is_whole);
/// How far beyond the levels that are to be checked all others must then be known.
double prediction_reach(Index steps);

/// The root mean square error of the phases, from tr Cₜ for t = `first`, `first` + 1, and so on.
/// The lines are all those of `known`.
double prediction_error(std::span<const Line> lines, Interval known, Index first,
                        std::span<const Complex> traces);

}  // namespace randdiag::solver::filter::correlations
