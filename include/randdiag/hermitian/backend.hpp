#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace randdiag {

/// The library that does the Hermitian solve.
enum class Backend { automatic, elpa1, elpa2, scalapack, lapack };

/// The word that `--backend` takes.
std::string_view name_of(Backend backend);

/// Throws Failure::bad_input, with the way out, if this build or rank count cannot use `backend`.
void require_available(Backend backend, int ranks);

/// Such as "2022.11.001"; nothing in a build without ELPA.
std::optional<std::string> elpa_version();

}  // namespace randdiag
