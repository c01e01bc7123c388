#include "cli/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <sstream>

#include "cli/config_file.hpp"
#include "cli/paths.hpp"
#include "core/messages.hpp"

namespace randdiag::cli {
namespace {

namespace po = boost::program_options;

std::vector<OptionGroup> groups_of(const Command& command) {
  std::vector<OptionGroup> groups = command.flags;
  groups.push_back(general_flags());
  return groups;
}

const Flag* find_flag(const Command& command, std::string_view name) {
  static const OptionGroup general = general_flags();
  const auto in = [&](const OptionGroup& group) {
    const auto found = std::ranges::find(group.options, name, &Flag::name);
    return found == group.options.end() ? nullptr : &*found;
  };
  for (const OptionGroup& group : command.flags) {
    if (const Flag* flag = in(group)) return flag;
  }
  return in(general);
}

bool names_a_file(const Command& command, const Setting& setting) {
  const Flag* flag = find_flag(command, setting.name);
  return flag == nullptr || flag->value.starts_with("FILE") || flag->value == "DIR" ||
         setting.value.ends_with(".npy");
}

po::options_description description_of(const OptionGroup& group) {
  po::options_description description{as_flags(group.title), 100};
  for (const Flag& flag : group.options) {
    const std::string name{flag.name};
    const std::string standard = flag.get ? text_of(flag.get({})) : "";
    const std::string help =
        as_flags(flag.help) + (standard.empty() ? "" : " (default " + standard + ")");
    if (flag.value.empty()) {
      description.add_options()(name.c_str(), help.c_str());
    } else {
      description.add_options()(name.c_str(),
                                po::value<std::string>()->value_name(std::string{flag.value}),
                                help.c_str());
    }
  }
  return description;
}

po::options_description description_of(const Command& command) {
  po::options_description all{100};
  for (const OptionGroup& group : groups_of(command)) all.add(description_of(group));
  return all;
}

[[noreturn]] void refuse_unknown(const Command& command, const std::string& word) {
  const std::size_t start = std::min(word.find_first_not_of('-'), word.size());
  const std::string name = word.substr(start, word.find('=') - start);
  std::vector<std::string_view> alike;
  for (const OptionGroup& group : groups_of(command)) {
    for (const Flag& flag : group.options) {
      if (!name.empty() && flag.name.starts_with(name.substr(0, 3))) alike.push_back(flag.name);
    }
  }
  reject("{0} has no flag '{1}'{2}; see 'randdiag {0} --help'", command.name, word,
         alike.size() == 1 ? fmt::format(" (is it --{}?)", alike.front()) : "");
}

void add_operands(const Command& command, const std::vector<std::string>& operands,
                  std::vector<Setting>& settings) {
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
}

std::vector<Setting> parse_command_line(const Command& command,
                                        const std::vector<std::string>& words) {
  // No short flags, so that "--mu -1,2" is a value; and no abbreviations, which a new flag breaks.
  constexpr int style = po::command_line_style::allow_long |
                        po::command_line_style::long_allow_adjacent |
                        po::command_line_style::long_allow_next;
  const auto end_of_flags = std::find(words.begin(), words.end(), "--");
  const po::options_description description = description_of(command);
  std::vector<po::option> options;
  try {
    options = po::command_line_parser{std::vector<std::string>{words.begin(), end_of_flags}}
                  .options(description)
                  .style(style)
                  .allow_unregistered()
                  .run()
                  .options;
  } catch (const po::error& error) {
    reject("{}; see 'randdiag {} --help'", error.what(), command.name);
  }

  std::vector<Setting> settings;
  std::vector<std::string> operands;
  for (const po::option& option : options) {
    const std::string value = option.value.empty() ? "" : option.value.front();
    if (option.string_key.empty()) {
      if (value.starts_with('-')) refuse_unknown(command, value);
      operands.push_back(value);
      continue;
    }
    const Flag* flag = find_flag(command, option.string_key);
    if (!flag) refuse_unknown(command, option.original_tokens.front());
    const bool took_next_flag = option.original_tokens.size() > 1 && value.starts_with("--");
    if (!flag->value.empty() && (value.empty() || took_next_flag)) {
      reject("--{0} needs a value: --{0} {1}", flag->name, flag->value);
    }
    Setting& setting = settings.emplace_back(Setting{option.string_key, value});
    // The shell leaves the tilde of --output=~/a.h5 alone.
    if (option.original_tokens.size() == 1 && names_a_file(command, setting)) {
      setting.value = with_home(value);
    }
  }
  if (end_of_flags != words.end()) operands.insert(operands.end(), end_of_flags + 1, words.end());
  add_operands(command, operands, settings);
  return settings;
}

std::vector<Setting> parse_config(const Command& command, const std::string& path,
                                  const std::vector<Setting>& lines) {
  std::vector<Setting> settings;
  const Command solve = solve_command();
  for (const Setting& line : lines) {
    const Flag* flag = find_flag(command, line.name);
    const bool known =
        flag || std::count(command.operands.begin(), command.operands.end(), line.name) > 0;
    if (!known && command.takes_solve_config && find_flag(solve, line.name)) continue;
    if (!known || line.name == "config" || line.name == "help") {
      reject("{0}: '{1}' is not a setting of {2}; see 'randdiag {2} --help'", path, line.name,
             command.name);
    }
    if (flag && flag->value.empty()) {
      std::erase_if(settings, [&](const Setting& earlier) { return earlier.name == line.name; });
      if (switch_is_on(path, line)) settings.push_back({line.name, "", true});
    } else if (line.value.empty()) {
      reject("{}: {} needs a value", path, line.name);
    } else {
      settings.push_back(line);
      if (!names_a_file(command, line) || line.is_literal) continue;
      settings.back().value = at(fmt::format("{}: {}", path, line.name),
                                 [&] { return with_variables(with_home(line.value)); });
    }
  }
  return settings;
}

void refuse_repeats(const Command& command, const std::vector<Setting>& settings) {
  for (auto setting = settings.begin(); setting != settings.end(); ++setting) {
    const Flag* flag = find_flag(command, setting->name);
    if (setting->name == "part" || (flag && (flag->repeats || flag->value.empty()))) continue;
    const auto same_name = [&](const Setting& other) { return other.name == setting->name; };
    if (std::any_of(settings.begin(), setting, same_name)) {
      reject("--{} is given twice{}; keep one", setting->name,
             setting->from_config ? " in the config file" : "");
    }
  }
}

}  // namespace

OptionGroup general_flags() {
  return {"General",
          {{"json", "", "print the report as one JSON object, in place of the table"},
           {"config", "FILE", "read flags from lines of NAME = VALUE; the command line wins"},
           {"help", "", "print this text"}}};
}

Arguments parse_arguments(const Communicator& ranks, const Command& command,
                          const std::vector<std::string>& words) {
  const std::string name{command.name};
  std::vector<Setting> settings = parse_command_line(command, words);
  refuse_repeats(command, settings);
  if (const auto path = Arguments{name, settings}.text("config")) {
    const std::vector<Setting> stored =
        parse_config(command, *path, read_config_file(ranks, *path));
    refuse_repeats(command, stored);
    settings.insert(settings.begin(), stored.begin(), stored.end());
  }
  return {name, settings};
}

std::string describe_flags(const Command& command) {
  std::ostringstream text;
  text << description_of(command);
  return text.str();
}

}  // namespace randdiag::cli
