#pragma once

#include "circuits/schedule.hpp"

namespace randdiag {

/// The matrix of a schedule in which some step is dense. Collective, and throws on every rank.
Matrix dense_product(const Schedule& schedule, const Grid& grid, const CompileSettings& settings);

}  // namespace randdiag
