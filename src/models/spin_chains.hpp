#pragma once

#include "models/model.hpp"

// The built-in circuits, on the basis and with the parameters of `facts`. Each sets facts.random,
// and throws Failure::bad_input for a parameter that is out of its range.
namespace randdiag::models {

circuits::Schedule floquet_schedule(ModelFacts& facts, RandomKey key);
circuits::Schedule kicked_ising_schedule(ModelFacts& facts, RandomKey key);

}  // namespace randdiag::models
