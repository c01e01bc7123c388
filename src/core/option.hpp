#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/given.hpp"

namespace randdiag {

/// Empty where the option is not set.
using OptionValue = std::variant<std::monostate, bool, Index, std::uint64_t, double, std::string,
                                 std::vector<double>, std::vector<Index>>;

template <class T>
OptionValue or_unset(const std::optional<T>& value) {
  return value ? OptionValue{*value} : OptionValue{};
}

/// Which checkpoints belong to one value of an option.
enum class Binds { none, solves, all };

/// One row of a table of options, which sets a field of a Target. The command line, config files,
/// C, Python, the report and a checkpoint's identity are all made from such rows.
template <class Target>
struct Option {
  std::string_view name;
  std::string_view value;  ///< Such as "FILE"; empty for a switch.
  /// The default is added to it, where `get` gives one.
  std::string help;
  std::function<void(Target&, const Given&)> set;
  /// For reports and checkpoints; may be empty.
  std::function<OptionValue(const Target&)> get;
  Binds binds = Binds::none;
  /// Format 1 of the checkpoints states it even at its default. Later options are left out there,
  /// so that earlier checkpoints still match.
  bool in_format_1 = false;
  bool repeats = false;
};

template <class Target>
using OptionTable = std::vector<Option<Target>>;

/// The same options, for a Target that holds theirs as its `member`.
template <class Target, class Part>
OptionTable<Target> lifted(const OptionTable<Part>& table, Part Target::*member) {
  OptionTable<Target> rows;
  for (const Option<Part>& row : table) {
    const auto set = [member, inner = row.set](Target& target, const Given& given) {
      inner(target.*member, given);
    };
    rows.push_back(
        {row.name, row.value, row.help, set, {}, row.binds, row.in_format_1, row.repeats});
    if (!row.get) continue;
    rows.back().get = [member, inner = row.get](const Target& target) {
      return inner(target.*member);
    };
  }
  return rows;
}

/// As a user would give it; empty for a switch or an option that is not set.
std::string text_of(const OptionValue& value);

}  // namespace randdiag
