#pragma once

#include "parallel/shared_cores.hpp"

namespace randdiag {
using CoreLoan = SharedCores;
}  // namespace randdiag
