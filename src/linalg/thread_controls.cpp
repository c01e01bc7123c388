#include "linalg/thread_controls.hpp"

#include <algorithm>
#include <optional>

#include "linalg/blas_library.hpp"
#include "randdiag/parallel/loaded_function.hpp"

namespace randdiag {
namespace {

std::optional<ThreadControl> control_by(const char* getter, const char* setter) {
  // OpenMP is also ELPA's, so it is looked up in the whole process.
  auto* get = loaded_function<int()>(getter);
  auto* set = loaded_function<void(int)>(setter);
  if (get == nullptr || set == nullptr) return std::nullopt;
  return ThreadControl{get, [set](Index count) { set(static_cast<int>(count)); }};
}

std::optional<ThreadControl> openmp_control() {
  return control_by("omp_get_max_threads", "omp_set_num_threads");
}

/// On OpenMP, OpenBLAS's own setter frees buffers that another thread may be working in. So the
/// calling thread's count in OpenMP is used, for as long as OpenBLAS follows that.
std::optional<ThreadControl> openblas_control() {
  auto own = control_by("openblas_get_num_threads", "openblas_set_num_threads");
  const auto openmp = openmp_control();
  auto* processors = blas_function<int()>("openblas_get_num_procs");
  if (!own || !openmp || processors == nullptr || !is_openblas_on_openmp()) return own;
  const auto follows_openmp =
      [is_set = static_cast<int*>(blas_symbol("blas_is_num_threads_set_explicitly"))] {
        return is_set == nullptr || *is_set == 0;
      };
  return ThreadControl{[=, own = *own, openmp = *openmp, most = Index{processors()}] {
                         return follows_openmp() ? std::min(openmp.get(), most) : own.get();
                       },
                       [=, own = *own, openmp = *openmp](Index count) {
                         (follows_openmp() ? openmp : own).set(count);
                       }};
}

std::vector<ThreadControl> find_thread_controls() {
  std::vector<ThreadControl> controls;
  for (const auto& control :
       {openblas_control(), control_by("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
        control_by("flexiblas_get_num_threads", "flexiblas_set_num_threads"), openmp_control()}) {
    if (control) controls.push_back(*control);
  }
  auto* get = blas_function<Index()>("bli_thread_get_num_threads");
  auto* set = blas_function<void(Index)>("bli_thread_set_num_threads");
  if (get != nullptr && set != nullptr) controls.push_back({get, set});
  return controls;
}

}  // namespace

bool is_openblas_on_openmp() {
  constexpr int on_openmp = 2;
  auto* threading = blas_function<int()>("openblas_get_parallel");
  return threading != nullptr && threading() == on_openmp;
}

const std::vector<ThreadControl>& thread_controls() {
  static const std::vector<ThreadControl> controls = find_thread_controls();
  return controls;
}

}  // namespace randdiag
