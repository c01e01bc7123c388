#pragma once

#include "basis/simd.hpp"

namespace randdiag::circuits {
using basis::run_kernel;
using basis::vector_widths;
using basis::VectorWidth;
}  // namespace randdiag::circuits
