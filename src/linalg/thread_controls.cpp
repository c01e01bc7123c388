#include "linalg/thread_controls.hpp"

#include <optional>

#include "linalg/blas_library.hpp"
#include "parallel/loaded_function.hpp"

namespace randdiag {
namespace {

std::optional<ThreadControl> control_of(int (*get)(), void (*set)(int)) {
  if (get == nullptr || set == nullptr) return std::nullopt;
  return ThreadControl{get, [set](Index count) { set(static_cast<int>(count)); }};
}

std::optional<ThreadControl> control_by(const char* getter, const char* setter) {
  return control_of(loaded_function<int()>(getter), loaded_function<void(int)>(setter));
}

/// That of the calling thread alone.
std::optional<ThreadControl> openmp_control() {
  return control_of(openmp_function<int()>("omp_get_max_threads"),
                    openmp_function<void(int)>("omp_set_num_threads"));
}

/// On OpenMP, OpenBLAS's own setter frees buffers that another thread may be working in, so it is
/// never called. OpenBLAS follows the calling thread's count in OpenMP, or in newer versions, once
/// the user has called that setter, a variable of its own.
const std::optional<ThreadControl>& openmp_openblas_control() {
  static const auto control = []() -> std::optional<ThreadControl> {
    if (openmp_openblas_symbol("openblas_get_parallel") == nullptr) return std::nullopt;
    const auto openmp = openmp_control();
    if (!openmp) return std::nullopt;
    auto* own = static_cast<int*>(openmp_openblas_symbol("blas_cpu_number"));
    auto* is_set = static_cast<int*>(openmp_openblas_symbol("blas_is_num_threads_set_explicitly"));
    const auto follows_openmp = [=] { return own == nullptr || is_set == nullptr || *is_set == 0; };
    return ThreadControl{[=, get = openmp->get] { return follows_openmp() ? get() : *own; },
                         [=, set = openmp->set](Index count) {
                           if (follows_openmp()) return set(count);
                           *own = static_cast<int>(count);
                         }};
  }();
  return control;
}

std::vector<ThreadControl> find_thread_controls() {
  std::vector<ThreadControl> controls;
  const auto add = [&](const std::optional<ThreadControl>& control) {
    if (control) controls.push_back(*control);
  };
  add(openmp_openblas_control());
  if (controls.empty()) {
    add(control_by("openblas_get_num_threads", "openblas_set_num_threads"));
    add(control_by("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"));
    add(control_by("flexiblas_get_num_threads", "flexiblas_set_num_threads"));
  }
  add(openmp_control());  // OpenMP is also ELPA's.
  auto* get = blas_function<Index()>("bli_thread_get_num_threads");
  auto* set = blas_function<void(Index)>("bli_thread_set_num_threads");
  if (get != nullptr && set != nullptr) controls.push_back({get, set});
  return controls;
}

}  // namespace

bool is_openblas_on_openmp() { return openmp_openblas_control().has_value(); }

const std::vector<ThreadControl>& thread_controls() {
  static const std::vector<ThreadControl> controls = find_thread_controls();
  return controls;
}

}  // namespace randdiag
