#pragma once

#include "parallel/memory.hpp"
