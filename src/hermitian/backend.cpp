#include "randdiag/hermitian/backend.hpp"

#include <array>

namespace randdiag {

std::string_view name_of(Backend backend) {
  constexpr std::array names{"auto", "elpa1", "elpa2", "scalapack", "lapack"};
  return names.at(static_cast<std::size_t>(backend));
}

}  // namespace randdiag
