#pragma once

#include <cstddef>

// What `ulimit -v` and `ulimit -d` count: all that is mapped, whether or not it is ever touched.
// These calls allocate nothing, and so work before the libraries have been initialized.
namespace randdiag {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// What OpenBLAS maps for each thread, rounded up. If it cannot, it tries again without end.
#ifdef __powerpc64__
inline constexpr std::size_t blas_buffer_bytes = 257 * mebibyte;
#else
inline constexpr std::size_t blas_buffer_bytes = 129 * mebibyte;
#endif

bool address_space_is_limited();

std::size_t thread_stack_bytes();

/// To be left free: MPI, HDF5 and the BLAS crash or exit where a small allocation, a plug-in or a
/// thread fails.
std::size_t spare_bytes();

/// A message if there is no room for MPI's plug-ins and threads, the first buffer of the BLAS, and
/// the spare; else null.
const char* lack_of_room_to_start();

}  // namespace randdiag
