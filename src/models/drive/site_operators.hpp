#pragma once

#include <string>

#include "circuits/sparse_rows.hpp"
#include "models/drive/definition.hpp"

// Each call throws Failure::bad_input.
namespace randdiag::models {

void require_operator_name(const std::string& name);

/// Whether it would reach past the top level, if the oscillator were not cut.
bool is_ladder_operator(const std::string& name);

/// On a site with so many `levels`.
circuits::SparseRows named_operator(const std::string& name, int levels);

/// Calls set(row, column, entry) for a matrix that must have `size` rows, for the `reason` given.
void evaluate_matrix(const WrittenMatrix& matrix, Index size, const std::string& reason,
                     const Scope& scope, const std::function<void(Index, Index, Complex)>& set);

}  // namespace randdiag::models
