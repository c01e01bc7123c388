#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "parallel/communicator.hpp"

// All that reaches into the BLAS that was loaded, which need not be the one that was linked.
namespace randdiag::linalg {

/// The file of the shared library that exports `symbol`, or "linked statically".
std::string library_with(const char* symbol);

/// Such as "OpenBLAS 0.3.21 (Haswell)".
std::string blas_description();

/// A warning if the BLAS is one that makes every solve several times slower.
std::optional<std::string> slow_blas_warning();

/// An OpenBLAS that is older than the processor takes it for a Pentium 4, and is five times slower.
/// This gives it the kernels that the processor can run, unless OPENBLAS_CORETYPE chose them.
/// Nothing may be using the library, so it is left alone if its path is among `shared_files`.
void upgrade_blas_kernels(std::string_view shared_files = {});

/// The threads that this one may now share its work with; 1 if the BLAS does not tell its count.
Index blas_threads();

/// Gives the BLAS as many threads as this rank has cores to itself, or `requested` or the
/// environment's count if that is fewer, or as many as `ulimit` has room for. Returns the count.
/// Throws Failure::resources if there is room for none. Collective.
int choose_blas_threads(const Communicator& ranks, std::optional<int> requested = {});

/// For the child of a fork. An OpenBLAS on OpenMP would hang or crash there on its parent's threads
/// and locks. If it is one, it gets one thread, which must not be raised, and this returns true.
bool adapt_blas_to_fork();

/// For a process that is not ours. Puts the thread counts back as they are now.
///
/// An OpenBLAS on OpenMP resizes the buffers of all threads whenever one calls it with a new count
/// above 1, and so spoils the products of the others. While this lives it therefore gets only the
/// caller's count or 1, and any other count holds for our own threads alone.
class BlasThreadsKept {
 public:
  struct Guest {
    Index callers;  ///< The BLAS's count as the caller had it.
    Index own;      ///< For the threads that we start.
  };

  BlasThreadsKept();
  ~BlasThreadsKept();
  BlasThreadsKept(const BlasThreadsKept&) = delete;
  BlasThreadsKept& operator=(const BlasThreadsKept&) = delete;

 private:
  std::vector<Index> counts_;
  std::optional<Guest> outer_;
};

/// Lowers the BLAS's threads while it lives. It never raises a count.
class BlasThreadLimit {
 public:
  explicit BlasThreadLimit(int threads);
  /// To the cores of each rank, if there are several ranks. Throws Failure::resources if `ulimit`
  /// leaves the BLAS no room to work in. Collective.
  explicit BlasThreadLimit(const Communicator& ranks);

 private:
  std::optional<BlasThreadsKept> before_;
};

}  // namespace randdiag::linalg
