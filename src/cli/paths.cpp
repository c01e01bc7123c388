#include "cli/paths.hpp"

#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>

#include "core/messages.hpp"

namespace randdiag::cli {

std::string with_home(const std::string& path) {
  if (!path.starts_with('~')) return path;
  const std::size_t end = std::min(path.find('/'), path.size());
  const std::string user = path.substr(1, end - 1);
  const char* home = user.empty() ? std::getenv("HOME") : nullptr;
  if (home == nullptr) {
    const passwd* account = user.empty() ? getpwuid(getuid()) : getpwnam(user.c_str());
    if (account == nullptr) return path;
    home = account->pw_dir;
  }
  return home + path.substr(end);
}

std::string with_variables(const std::string& path) {
  const auto is_in_name = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '_';
  };
  std::string expanded;
  for (std::string_view rest = path; !rest.empty();) {
    const bool is_braced = rest.starts_with("${");
    const std::string_view after = rest.substr(is_braced ? 2 : 1);
    const std::string name{after.begin(), rest.starts_with('$')
                                              ? std::ranges::find_if_not(after, is_in_name)
                                              : after.begin()};
    if (is_braced && (name.empty() || !after.substr(name.size()).starts_with('}'))) {
      reject("'{}' is no variable; write ${{NAME}}, or put the value in single quotes", rest);
    }
    if (name.empty()) {
      expanded += rest.front();
    } else if (const char* value = std::getenv(name.c_str()); value != nullptr && *value != 0) {
      expanded += value;
    } else {
      reject("${} is not set; export it, or put the value in single quotes to keep the $", name);
    }
    rest = after.substr(name.size() + (is_braced ? 1 : 0));
  }
  return expanded;
}

}  // namespace randdiag::cli
