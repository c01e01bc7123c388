#pragma once

#include "circuits/kernels/simd.hpp"
