#pragma once

#include "basis/basis.hpp"
#include "matrix/local_matrix.hpp"
#include "models/operators.hpp"

namespace randdiag::observables {

/// states ← P·states, where `text` names P as the option `expectation` would. The basis has no
/// sector. Not collective. Throws Failure::bad_input.
void apply_operator(const std::string& text, const models::NamedOperators& sums, const Basis& whole,
                    View<Complex> states);

}  // namespace randdiag::observables
