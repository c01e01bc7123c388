#include "matrix/local_matrix.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

#include "core/text.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::matrix {

void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21;
  if (bytes >= 4 * huge_page && std::align(huge_page, huge_page, data, bytes) != nullptr) {
    madvise(data, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
}

void release_pages(void* data, std::size_t bytes) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (std::align(page, page, data, bytes) != nullptr)
    madvise(data, bytes / page * page, MADV_DONTNEED);
}

void* allocate_zeroed(Index rows, Index columns, std::size_t entry_bytes) {
  const double bytes =
      static_cast<double>(rows) * static_cast<double>(columns) * static_cast<double>(entry_bytes);
  void* data = nullptr;
  if (rows >= 0 && columns >= 0 && bytes < 0x1p62) {
    // Libraries want a valid pointer even from a rank that owns nothing.
    data = std::calloc(std::max<Index>(1, rows * columns), entry_bytes);
  }
  if (data == nullptr) {
    throw Error{Failure::resources, "out of memory: a rank could not allocate " +
                                        format_bytes(bytes) +
                                        "; use more nodes, or a smaller matrix"};
  }
  prefer_huge_pages(data, static_cast<std::size_t>(bytes));
  return data;
}

}  // namespace randdiag::matrix
