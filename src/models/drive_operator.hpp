#pragma once

#include <memory>

#include "randdiag/models/model.hpp"

namespace randdiag {

/// Checks the request's drive at its sites, parameters and key. Leaves the identity out.
ModelFacts describe_drive(const ModelRequest& request);

/// Collective. Throws the same error on every rank.
std::unique_ptr<Operator> build_drive(const Grid& grid, const Drive& drive, const ModelFacts& facts,
                                      RandomKey key, const BuildSettings& settings);

}  // namespace randdiag
