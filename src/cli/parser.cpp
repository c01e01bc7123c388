#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <boost/algorithm/string.hpp>
#include <cstdlib>
#include <set>

#include "cli/command.hpp"
#include "cli/config_file.hpp"
#include "core/messages.hpp"

namespace randdiag::cli {
namespace {

using Words = std::vector<std::string>;

bool names_a_file(const Flag* flag, std::string_view value) {
  return flag == nullptr || flag->value.starts_with("FILE") || flag->value == "DIR" ||
         value.ends_with(".npy");
}

/// With the home in place of a leading ~ or ~USER, if there is such a user.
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

/// With the values of $NAME and ${NAME}. wordexp would also split a path at its spaces, match
/// patterns and do arithmetic.
std::string with_variables(std::string_view path) {
  std::string expanded;
  for (std::size_t sign = 0; (sign = path.find('$')) != std::string_view::npos;) {
    const bool is_braced = path.substr(sign).starts_with("${");
    const std::string_view after = path.substr(sign + (is_braced ? 2 : 1));
    const std::string name{
        after.begin(),
        std::find_if_not(after.begin(), after.end(), boost::is_alnum() || boost::is_any_of("_"))};
    if (is_braced && (name.empty() || !after.substr(name.size()).starts_with('}'))) {
      reject("'{}' is no variable; write ${{NAME}}, or put the value in single quotes",
             path.substr(sign));
    }
    const char* value = name.empty() ? "$" : std::getenv(name.c_str());
    if (value == nullptr || *value == 0) {
      reject("${} is not set; export it, or put the value in single quotes to keep the $", name);
    }
    expanded.append(path.substr(0, sign)).append(value);
    path = after.substr(name.size() + (is_braced ? 1 : 0));
  }
  return expanded.append(path);
}

[[noreturn]] void refuse_unknown(const Command& command, const std::string& word) {
  const std::size_t start = std::min(word.find_first_not_of('-'), word.size());
  const std::string name = word.substr(start, word.find('=') - start);
  std::vector<workflow::OptionGroup> groups = command.flags;
  groups.push_back(general_flags());
  std::vector<std::string_view> alike;
  for (const workflow::OptionGroup& group : groups) {
    for (const Flag& flag : group.options) {
      if (!name.empty() && flag.name.starts_with(name.substr(0, 3))) alike.push_back(flag.name);
    }
  }
  reject("{0} has no flag '{1}'{2}; see 'randdiag {0} --help'", command.name, word,
         alike.size() == 1 ? fmt::format(" (is it --{}?)", alike.front()) : "");
}

/// --NAME, --NAME=VALUE or --NAME VALUE, after the last of which `word` is at the value. There are
/// no short flags, so that "--mu -1,2" is a value; and no abbreviations, which a new flag breaks.
Setting read_flag(const Command& command, Words::const_iterator& word, Words::const_iterator end) {
  const std::size_t sign = word->find('=');
  const Flag* flag = word->starts_with("--") ? command.flag(word->substr(2, sign - 2)) : nullptr;
  if (flag == nullptr) refuse_unknown(command, *word);
  std::string value;
  if (sign != std::string::npos) {
    if (flag->value.empty())
      reject("--{} takes no value; give it alone, or leave it out", flag->name);
    value = word->substr(sign + 1);
    // The shell leaves the tilde of --output=~/a.h5 alone.
    if (names_a_file(flag, value)) value = with_home(value);
  } else if (!flag->value.empty() && word + 1 != end && !word[1].starts_with("--")) {
    value = *++word;
  }
  if (!flag->value.empty() && value.empty()) {
    reject("--{0} needs a value: --{0} {1}", flag->name, flag->value);
  }
  return {std::string{flag->name}, value};
}

std::vector<Setting> parse_command_line(const Command& command, const Words& words) {
  std::vector<Setting> settings;
  Words operands;
  const auto end_of_flags = std::ranges::find(words, "--");
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (word < end_of_flags && word->starts_with('-')) {
      settings.push_back(read_flag(command, word, end_of_flags));
    } else if (word != end_of_flags) {
      operands.push_back(*word);
    }
  }
  std::vector<std::string_view> names = command.operands;
  if (names.size() == 1 && names.front() == "part") names.assign(operands.size(), "part");
  if (operands.size() > names.size()) {
    reject("'{}' is one argument too many; the usage is 'randdiag {} {}'", operands[names.size()],
           command.name, command.usage);
  }
  auto name = names.end() - std::ssize(operands);
  for (const std::string& operand : operands) {
    if (operand.empty()) reject("the name of the {} file is empty", *name);
    settings.push_back({std::string{*name++}, operand});
  }
  return settings;
}

bool switch_is_on(const Setting& line) {
  const std::string word = boost::to_lower_copy(line.value);
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  reject("{} takes true or false, not '{}'", line.name, line.value);
}

std::vector<Setting> parse_config(const Command& command, const std::vector<Setting>& lines) {
  std::vector<Setting> settings;
  const Command solve = solve_command();
  for (const Setting& line : lines) {
    const Flag* flag = command.flag(line.name);
    const bool known = flag || std::ranges::count(command.operands, line.name) > 0;
    if (!known && command.takes_solve_config && solve.flag(line.name)) continue;
    if (!known || line.name == "config" || line.name == "help") {
      reject("'{0}' is not a setting of {1}; see 'randdiag {1} --help'", line.name, command.name);
    }
    if (flag && flag->value.empty()) {
      std::erase_if(settings, [&](const Setting& earlier) { return earlier.name == line.name; });
      if (switch_is_on(line)) settings.push_back({line.name, "", true});
      continue;
    }
    if (line.value.empty()) reject("{} needs a value", line.name);
    settings.push_back(line);
    if (line.is_literal || !names_a_file(flag, line.value)) continue;
    settings.back().value = at(line.name, [&] { return with_variables(with_home(line.value)); });
  }
  return settings;
}

void refuse_repeats(const Command& command, const std::vector<Setting>& settings) {
  std::set<std::string> seen;
  for (const Setting& setting : settings) {
    const Flag* flag = command.flag(setting.name);
    const bool may_repeat = flag ? flag->repeats || flag->value.empty() : setting.name == "part";
    if (may_repeat || seen.insert(setting.name).second) continue;
    reject("--{} is given twice{}; keep one", setting.name,
           setting.from_config ? " in the config file" : "");
  }
}

}  // namespace

Arguments parse_arguments(const Communicator& ranks, const Command& command, const Words& words) {
  const std::string name{command.name};
  std::vector<Setting> settings = parse_command_line(command, words);
  refuse_repeats(command, settings);
  if (const auto path = Arguments{name, settings}.text("config")) {
    const std::vector<Setting> lines = read_config_file(ranks, *path);
    const std::vector<Setting> stored = at(*path, [&] { return parse_config(command, lines); });
    refuse_repeats(command, stored);
    settings.insert(settings.begin(), stored.begin(), stored.end());
  }
  return {name, settings};
}

}  // namespace randdiag::cli
