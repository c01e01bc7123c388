#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/messages.hpp"
#include "core/text.hpp"

namespace randdiag::cli {
namespace {

bool is_operand(std::string_view name) {
  return name == "matrix" || name == "result" || name == "part";
}

/// As a message names it.
std::string spelled(const Setting& setting) {
  const std::string name = is_operand(setting.name)
                               ? fmt::format("the {} file '{}'", setting.name, setting.value)
                               : "--" + setting.name;
  return setting.from_config ? name + " (in the config file)" : name;
}

/// What a setting decides. The command line wins over a config file that decides the same.
std::string subject_of(const Setting& setting) {
  if (setting.name == "set") return "set " + split(setting.value, '=').front();
  if (setting.name == "coupling") return "set coupling";
  if (setting.name == "model" || setting.name == "drive") return "matrix";
  if (setting.name == "sites") return "size";
  if (setting.name == "no-transpose") return "transpose";
  return setting.name;
}

}  // namespace

Arguments::Arguments(std::string command, const std::vector<Setting>& settings)
    : command_{std::move(command)} {
  std::set<std::string> typed;
  for (const Setting& setting : settings) {
    // To `plan`, a typed force and that of a config file are about different files.
    if (!setting.from_config && setting.name != "force") typed.insert(subject_of(setting));
  }
  for (const Setting& setting : settings) {
    if (!setting.from_config || !typed.contains(subject_of(setting))) settings_.push_back(setting);
  }
}

bool Arguments::has(std::string_view name) const { return text(name).has_value(); }

std::optional<std::string> Arguments::text(std::string_view name) const {
  const std::vector<Setting> uses = all({name});
  return uses.empty() ? std::nullopt : std::optional{uses.back().value};
}

std::string Arguments::required(std::string_view name) const {
  if (auto given = text(name)) return *given;
  const std::string wanted =
      is_operand(name) ? fmt::format("a {} file", name) : fmt::format("--{}", name);
  reject("{0} needs {1}; see 'randdiag {0} --help'", command_, wanted);
}

std::vector<Setting> Arguments::all(const std::vector<std::string_view>& names) const {
  std::vector<Setting> uses;
  for (const Setting& setting : settings_) {
    if (std::count(names.begin(), names.end(), setting.name) > 0) uses.push_back(setting);
  }
  return uses;
}

void Arguments::refuse_together(std::string_view name,
                                const std::vector<std::string_view>& others) const {
  const std::vector<Setting> first = all({name});
  const std::vector<Setting> second = all(others);
  if (first.empty() || second.empty()) return;
  reject("{} and {} do not go together; leave one out", spelled(first.front()),
         spelled(second.front()));
}

void Arguments::refuse_any(const workflow::OptionGroup& group, std::string_view reason) const {
  for (const Flag& flag : group.options) {
    const std::vector<Setting> uses = all({flag.name});
    if (!uses.empty()) reject("{} {}", spelled(uses.front()), reason);
  }
}

std::vector<std::string> Arguments::words() const {
  std::vector<std::string> words{command_};
  for (const char* name : {"matrix", "result", "part"}) {
    for (const Setting& operand : all({name})) {
      words.push_back((operand.value.front() == '-' ? "./" : "") + operand.value);
    }
  }
  for (const Setting& setting : settings_) {
    if (is_operand(setting.name) || setting.name == "config") continue;
    if (setting.value.starts_with('~')) {
      // After a "=", it would be taken for a home.
      words.insert(words.end(), {"--" + setting.name, setting.value});
      continue;
    }
    words.push_back("--" + setting.name + (setting.value.empty() ? "" : "=" + setting.value));
  }
  return words;
}

}  // namespace randdiag::cli
