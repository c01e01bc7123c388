#include "parallel/address_space.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <optional>

namespace randdiag {
namespace {

std::optional<rlim_t> limit_of(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return limit.rlim_cur;
}

}  // namespace

bool address_space_is_limited() { return limit_of(RLIMIT_AS) || limit_of(RLIMIT_DATA); }

bool has_address_space(std::size_t bytes) {
  void* const place = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (place == MAP_FAILED) return false;
  munmap(place, bytes);
  return true;
}

std::size_t thread_stack_bytes() { return limit_of(RLIMIT_STACK).value_or(8 * mebibyte); }

std::size_t spare_bytes() { return 24 * mebibyte + thread_stack_bytes(); }

std::size_t bytes_to_start() {
  const std::size_t for_mpi = 48 * mebibyte + 3 * thread_stack_bytes();
  return for_mpi + blas_buffer_bytes + spare_bytes();
}

}  // namespace randdiag
