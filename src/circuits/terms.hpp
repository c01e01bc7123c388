#pragma once

#include "circuits/hamiltonian.hpp"
