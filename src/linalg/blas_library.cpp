#include "linalg/blas_library.hpp"

#include <dlfcn.h>
#include <link.h>

#include <filesystem>
#include <optional>
#include <vector>

namespace randdiag {
namespace {

void* blas_handle() {
  static void* const library = [] {
    const std::string path = blas_path();
    void* handle = path.empty() ? nullptr : dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    return handle != nullptr ? handle : RTLD_DEFAULT;
  }();
  return library;
}

std::vector<std::string> loaded_libraries() {
  std::vector<std::string> paths;
  dl_iterate_phdr(
      [](dl_phdr_info* library, std::size_t /*size*/, void* found) {
        static_cast<std::vector<std::string>*>(found)->emplace_back(library->dlpi_name);
        return 0;
      },
      &paths);
  return paths;
}

bool has_openmp_openblas(void* library) {
  constexpr int on_openmp = 2;
  auto* threading = reinterpret_cast<int (*)()>(dlsym(library, "openblas_get_parallel"));
  return threading != nullptr && threading() == on_openmp;
}

std::optional<void*> find_openmp_openblas() {
  if (has_openmp_openblas(blas_handle())) return blas_handle();
  if (blas_symbol("flexiblas_get_version") == nullptr) return std::nullopt;
  // FlexiBLAS loads its backend as a plug-in, and does not tell how that is threaded.
  for (const std::string& path : loaded_libraries()) {
    void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (library == nullptr) continue;
    if (has_openmp_openblas(library)) return library;
    dlclose(library);
  }
  return std::nullopt;
}

}  // namespace

std::string library_of(const void* function) {
  Dl_info place{};
  if (dladdr(function, &place) == 0 || place.dli_fname == nullptr) return "";
  std::error_code unreadable;
  const std::filesystem::path real = std::filesystem::canonical(place.dli_fname, unreadable);
  return unreadable ? place.dli_fname : real.string();
}

std::string blas_path() { return library_of(dlsym(RTLD_DEFAULT, "zgemm_")); }

void* blas_symbol(const char* name) { return dlsym(blas_handle(), name); }

void* openmp_openblas_symbol(const char* name) {
  static const std::optional<void*> library = find_openmp_openblas();
  return library ? dlsym(*library, name) : nullptr;
}

}  // namespace randdiag
