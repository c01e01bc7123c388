#pragma once

#include <dlfcn.h>

namespace randdiag::parallel {

/// A function of the OpenMP runtime that the BLAS or ELPA has brought in; null if there is none.
template <class Function>
Function* openmp_function(const char* name) {
  void* found = dlsym(RTLD_DEFAULT, name);
  // A search of the process does not see what came with a plug-in, such as FlexiBLAS's backend.
  for (const char* runtime : {"libgomp.so.1", "libomp.so", "libiomp5.so"}) {
    if (found != nullptr) break;
    if (void* library = dlopen(runtime, RTLD_LAZY | RTLD_NOLOAD)) found = dlsym(library, name);
  }
  return reinterpret_cast<Function*>(found);
}

}  // namespace randdiag::parallel
