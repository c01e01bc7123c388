#pragma once

#include "solver/check/check.hpp"
