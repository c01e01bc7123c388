#pragma once

#include <memory>

#include "core/json.hpp"
#include "models/model.hpp"
#include "symmetry/choice.hpp"

// Makes a model again from its identity, which a result keeps as its report's `input`.
namespace randdiag::workflow {

/// Whether that says all: of a built-in model, or of a drive without matrices or functions.
bool is_self_contained(const Json& input);

/// Null unless it does, and this version takes it. Collective.
std::shared_ptr<const models::Model> recorded_model(const Communicator& ranks, const Json& input,
                                                    const symmetry::SectorChoice& choice);

/// Such a one has no symmetry, and costs as much to draw as to solve.
bool is_random_matrix(const models::Model& model);

}  // namespace randdiag::workflow
