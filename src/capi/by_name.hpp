#pragma once

#include <map>
#include <string>
#include <string_view>

#include "randdiag/solver/report.hpp"

// Options and reports as names and values, so that both can grow under a fixed binary interface.
namespace randdiag::capi {

/// Takes `value` as the flag `name` does. Throws Failure::bad_input, and then changes nothing.
void set_option(Options& options, std::string_view name, std::string_view value);

/// Every option, such that different options give different texts.
std::string describe(const Options& options);

/// Keys are the paths of the JSON report, such as "error.relative".
struct NamedReport {
  std::map<std::string, double, std::less<>> numbers;
  std::map<std::string, std::string, std::less<>> texts;
};

NamedReport by_name(const Report& report);

/// The solver's messages name the program's flags; a caller knows them as options.
std::string without_flags(std::string message);

}  // namespace randdiag::capi
