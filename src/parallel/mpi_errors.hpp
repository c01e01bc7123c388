#pragma once

#include "parallel/communicator.hpp"
