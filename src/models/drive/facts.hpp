#pragma once

#include "models/drive/definition.hpp"

namespace randdiag {

/// The basis, parameters and label that `request` gives the drive. Throws Failure::bad_input.
ModelFacts describe_drive(const DriveDefinition& drive, const ModelRequest& request);

}  // namespace randdiag
