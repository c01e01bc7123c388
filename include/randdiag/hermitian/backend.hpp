#pragma once

#include <string_view>

namespace randdiag {

/// The library that does the Hermitian solve.
enum class Backend { automatic, elpa1, elpa2, scalapack, lapack };

/// The word that `--backend` takes.
std::string_view name_of(Backend backend);

}  // namespace randdiag
