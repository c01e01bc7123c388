#pragma once

#include "circuits/schedule.hpp"

// Steps that go through an n×n matrix. Every call is collective, and throws on every rank.
namespace randdiag::circuits {

/// The matrix of a schedule in which some step is dense.
Matrix dense_product(const Schedule& schedule, const Grid& grid, const CompileSettings& settings);

}  // namespace randdiag::circuits
