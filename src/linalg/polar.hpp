#pragma once

#include "linalg/distributed.hpp"
