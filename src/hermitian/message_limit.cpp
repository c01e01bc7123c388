#include "hermitian/message_limit.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <string_view>

#include "matrix/distribution.hpp"

namespace randdiag {
namespace {

using Version = std::array<int, 3>;

/// The first number in `text`, such as 4.1.2; missing parts are 0.
Version first_version(std::string_view text) {
  Version version{};
  const char* end = text.data() + text.size();
  const char* next = text.data() + std::min(text.find_first_of("0123456789"), text.size());
  for (int& part : version) {
    next = std::from_chars(next, end, part).ptr;
    if (next == end || *next != '.') break;
    ++next;
  }
  return version;
}

/// These count the bytes of MPI_Sendrecv_replace in 32 bits, and fail or cut the message short.
bool counts_bytes_in_32_bits(std::string_view library) {
  struct Fix {
    std::string_view name;
    Version since;
  };
  // "ANL base" is the MPICH inside Cray's MPI, and MVAPICH2 is built on an MPICH before 3.4.
  constexpr std::array<Fix, 5> fixes{{{"Open MPI v", {4, 1, 2}},
                                      {"Intel(R) MPI Library", {2021, 0, 0}},
                                      {"MVAPICH2 Version", {3, 0, 0}},
                                      {"MPICH Version", {3, 4, 0}},
                                      {"ANL base", {3, 4, 0}}}};
  for (const auto& [name, since] : fixes) {
    const std::size_t start = library.find(name);
    if (start == std::string_view::npos) continue;
    return first_version(library.substr(start + name.size())) < since;
  }
  return false;
}

}  // namespace

bool mpi_carries_elpa_message(Index size, GridShape shape, Index block) {
  // ELPA passes a rank's share of the tridiagonal matrix's real eigenvectors along its process row.
  const auto n = static_cast<double>(size);
  const double bytes = static_cast<double>(sizeof(double)) * largest_share(n, block, shape.rows) *
                       largest_share(n, block, shape.columns);
  if (shape.columns == 1 || bytes < 0x1p31) return true;
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> library{};
  int length = 0;
  MPI_Get_library_version(library.data(), &length);
  return !counts_bytes_in_32_bits(library.data());
}

}  // namespace randdiag
