#pragma once

#include "parallel/cores.hpp"
