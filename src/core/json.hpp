#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "core/messages.hpp"
#include "core/option.hpp"

// nlohmann/json is slow to compile and to lint: include this only where JSON is put together.
namespace randdiag {

using Json = nlohmann::ordered_json;

/// With its keys in alphabetical order. Text that is not JSON gives a discarded value.
Json from_text(const std::string& text);
/// On one line. Bytes that are not UTF-8, as a file name may hold, are replaced.
std::string to_text(const Json& value);

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json json_of(const OptionValue& value);

/// Every option of `table`, by its keyword.
template <class Target>
Json options_report(const OptionTable<Target>& table, const Target& target) {
  Json report = Json::object();
  for (const Option<Target>& row : table) {
    if (row.get) report[keyword_of(row.name)] = json_of(row.get(target));
  }
  return report;
}

/// The options to which a checkpoint belongs: a solve's for Binds::solves, else an ensemble's.
template <class Target>
Json options_identity(const OptionTable<Target>& table, const Target& target, Binds checkpoint) {
  Json identity = Json::object();
  for (const Option<Target>& row : table) {
    if (row.binds < checkpoint) continue;
    const OptionValue value = row.get(target);
    // An ensemble's format has no nulls.
    const bool is_stated = row.in_format_1 && (checkpoint == Binds::solves || value.index() != 0);
    if (is_stated || value != row.get(Target{})) identity[std::string{row.name}] = json_of(value);
  }
  return identity;
}

}  // namespace randdiag
