#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string_view>

#include "parallel/communicator.hpp"

namespace randdiag::parallel {

/// Bytes that can still be allocated, each infinite where there is no limit.
struct FreeMemory {
  double node;     ///< Shared by the ranks of this node.
  double cgroup;   ///< Of the job or container; taken to be shared too.
  double process;  ///< Of this rank alone (ulimit).
};

/// Reads the limits. `root` is where /proc and /sys are found.
FreeMemory free_memory(const std::filesystem::path& root = "/");

/// Throws Failure::resources on every rank, with the amount needed, unless each rank can allocate
/// its `bytes` more. `what` completes "… needs 12 GiB". Collective.
void require_memory(const Communicator& ranks, double bytes, std::string_view what);

/// The most memory that this process has held so far.
Index peak_resident_bytes();

/// The memory that some ranks may take: what is free, within the user's own limit if there is one.
/// Every call but the constructor is collective.
class MemoryBudget {
 public:
  /// The ranks of one node may use `node_bytes` together, of which each has `overhead` in use.
  explicit MemoryBudget(Communicator ranks, std::optional<double> node_bytes = {},
                        double overhead = 0)
      : ranks_{std::move(ranks)}, node_bytes_{node_bytes}, overhead_{overhead} {}

  /// What every rank can allocate at the same time.
  [[nodiscard]] double per_rank() const;
  /// As require_memory.
  void require(double bytes, std::string_view what) const;

 private:
  Communicator ranks_;
  std::optional<double> node_bytes_;
  double overhead_;
};

// What `ulimit -v` and `ulimit -d` count is all that is mapped, whether or not it is ever touched.
// These calls allocate nothing, and so work before the libraries have been initialized.

inline constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// What OpenBLAS maps for each thread, rounded up. If it cannot, it tries again without end.
#ifdef __powerpc64__
inline constexpr std::size_t blas_buffer_bytes = 257 * mebibyte;
#else
inline constexpr std::size_t blas_buffer_bytes = 129 * mebibyte;
#endif

bool address_space_is_limited();

std::size_t thread_stack_bytes();

/// A message if there is no room for MPI's plug-ins and threads and the first buffer of the BLAS;
/// else null.
const char* lack_of_room_to_start();

}  // namespace randdiag::parallel
