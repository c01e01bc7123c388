#include "parallel/address_space.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <array>
#include <cstdio>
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

std::size_t thread_stack_bytes() { return limit_of(RLIMIT_STACK).value_or(8 * mebibyte); }

std::size_t spare_bytes() { return 24 * mebibyte + thread_stack_bytes(); }

const char* lack_of_room_to_start() {
  if (!address_space_is_limited()) return nullptr;
  const std::size_t for_mpi = 48 * mebibyte + 3 * thread_stack_bytes();
  const std::size_t bytes = for_mpi + blas_buffer_bytes + spare_bytes();
  void* const trial = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (trial != MAP_FAILED) {
    munmap(trial, bytes);
    return nullptr;
  }
  static std::array<char, 256> message;
  std::snprintf(message.data(), message.size(),
                "starting MPI and the BLAS needs %zu MiB more of memory, but the process's limit "
                "(ulimit -v or -d) leaves less; raise that limit",
                bytes / mebibyte);
  return message.data();
}

}  // namespace randdiag
