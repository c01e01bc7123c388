#pragma once

#include "linalg/thin.hpp"
