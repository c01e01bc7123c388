#pragma once

#include <string>

// What a shell makes of a path, and no more: wordexp would also split it at spaces, match patterns
// and do arithmetic.
namespace randdiag::cli {

/// With the home in place of a leading ~ or ~USER, if there is such a user.
std::string with_home(const std::string& path);

/// With the values of $NAME and ${NAME}. Throws Failure::bad_input if one is not set, or empty.
std::string with_variables(const std::string& path);

}  // namespace randdiag::cli
