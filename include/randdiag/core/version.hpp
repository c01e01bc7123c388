#pragma once

namespace randdiag {

/// Such as "0.1.0".
const char* version();

}  // namespace randdiag
