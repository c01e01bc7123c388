#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "workflow/options.hpp"

namespace randdiag::cli {

using Flag = Option<workflow::Request>;

/// One use of a flag.
struct Setting {
  std::string name;
  std::string value;  ///< Empty for a switch.
  bool from_config = false;
  bool is_literal = false;  ///< It stood in single quotes, which keep ~ and $.
};

/// The flags and operands of one command, as text. The operands are settings too, named "matrix"
/// and "result" as in a config file.
class Arguments {
 public:
  /// Those of the config file come first.
  Arguments(std::string command, const std::vector<Setting>& settings);

  [[nodiscard]] bool has(std::string_view name) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view name) const;
  /// Throws Failure::bad_input if it was not given.
  [[nodiscard]] std::string required(std::string_view name) const;
  /// Every use of any of these flags, in order.
  [[nodiscard]] std::vector<Setting> all(const std::vector<std::string_view>& names) const;

  /// Throws Failure::bad_input if `name` was given with one of `others`.
  void refuse_together(std::string_view name, const std::vector<std::string_view>& others) const;
  /// Throws Failure::bad_input, with "--NAME " and the reason, if a flag of `group` was given.
  void refuse_any(const workflow::OptionGroup& group, std::string_view reason) const;

  /// A command line with the same meaning, which needs no config file.
  [[nodiscard]] std::vector<std::string> words() const;

 private:
  std::string command_;
  std::vector<Setting> settings_;
};

}  // namespace randdiag::cli
