#pragma once

#include <dlfcn.h>

namespace randdiag {

/// A function of any library in the process; null if none has brought it in.
template <class Function>
Function* loaded_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

/// A function of OpenMP's runtime. That may have come with a plug-in, such as a backend of
/// FlexiBLAS, whose libraries a search of the process does not see.
template <class Function>
Function* openmp_function(const char* name) {
  if (auto* found = loaded_function<Function>(name)) return found;
  for (const char* runtime : {"libgomp.so.1", "libomp.so", "libiomp5.so"}) {
    if (void* library = dlopen(runtime, RTLD_LAZY | RTLD_NOLOAD)) {
      return reinterpret_cast<Function*>(dlsym(library, name));
    }
  }
  return nullptr;
}

}  // namespace randdiag
