#include "linalg/blas_library.hpp"

#include <dlfcn.h>

#include <filesystem>

namespace randdiag {

std::string library_of(const void* function) {
  Dl_info place{};
  if (dladdr(function, &place) == 0 || place.dli_fname == nullptr) return "";
  std::error_code unreadable;
  const std::filesystem::path real = std::filesystem::canonical(place.dli_fname, unreadable);
  return unreadable ? place.dli_fname : real.string();
}

std::string blas_path() { return library_of(dlsym(RTLD_DEFAULT, "zgemm_")); }

void* blas_symbol(const char* name) {
  static void* const library = [] {
    const std::string path = blas_path();
    void* handle = path.empty() ? nullptr : dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    return handle != nullptr ? handle : RTLD_DEFAULT;
  }();
  return dlsym(library, name);
}

}  // namespace randdiag
