#include "basis/simd.hpp"

namespace randdiag::basis {

const std::vector<VectorWidth>& vector_widths() {
  static const std::vector<VectorWidth> widths = [] {
    std::vector found{VectorWidth::portable};
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      found.push_back(VectorWidth::avx2);
      if (__builtin_cpu_supports("avx512f")) found.push_back(VectorWidth::avx512);
    }
#endif
    return found;
  }();
  return widths;
}

}  // namespace randdiag::basis
