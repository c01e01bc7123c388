#pragma once

#include <memory>

#include "basis/operator.hpp"

namespace randdiag::symmetry {

/// The operator `a` on the whole space of some spins, with each spin rotated so that its `axis`,
/// 'X' or 'Y', becomes Z. It has the same eigenvalues, and borrows `a`. Not collective.
std::unique_ptr<Operator> rotated_to_z(const Operator& a, char axis);

}  // namespace randdiag::symmetry
