#pragma once

#include "workflow/checkpoint/bytes.hpp"
