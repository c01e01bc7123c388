#pragma once

#include "models/drive/definition.hpp"

namespace randdiag {

/// Evaluates, draws and repeats, for the basis and parameters of `facts`, and sets the rest that
/// ModelFacts adds. Cheap at any size, and not collective. Throws Failure::bad_input, with the step
/// and key.
Schedule realize(const DriveDefinition& drive, ModelFacts& facts, const ModelRequest& request);

}  // namespace randdiag
