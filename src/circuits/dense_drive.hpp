#pragma once

#include "circuits/schedule.hpp"

// A DrivenEvolution with a dense matrix file, which no rank can hold.
namespace randdiag {

/// The most n×n matrices that apply_dense_drive holds at once, with its `states`.
double dense_drive_matrices(const DrivenEvolution& step);

/// states ← U·states. Collective, and throws on every rank.
void apply_dense_drive(const DrivenEvolution& step, const Basis& chain, Matrix& states,
                       const CompileSettings& settings);

}  // namespace randdiag
