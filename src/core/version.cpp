#include "randdiag/core/version.hpp"

namespace randdiag {

const char* version() { return RANDDIAG_VERSION; }

}  // namespace randdiag
