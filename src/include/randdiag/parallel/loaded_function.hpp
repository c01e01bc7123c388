#pragma once

#include <dlfcn.h>

namespace randdiag {

/// A function of any library in the process, such as OpenMP's; null if none has brought it in.
template <class Function>
Function* loaded_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

}  // namespace randdiag
