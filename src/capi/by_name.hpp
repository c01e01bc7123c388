#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/solver/report.hpp"

// Options and reports as names and values, so that both can grow under a fixed binary interface.
namespace randdiag::capi {

/// The keywords of the options that take a value. The call itself says whether it wants vectors.
std::vector<std::string> option_names();

/// Takes `value` as the flag of that name does. Throws Failure::bad_input, and then changes
/// nothing.
void set_option(Options& options, std::string_view name, std::string_view value);

/// Every option, such that different options give different texts.
std::string describe(const Options& options);

/// As JSON.
std::string report_text(const Report& report);

/// Keys are the paths of the JSON report, such as "error.relative".
struct NamedReport {
  std::map<std::string, double, std::less<>> numbers;
  std::map<std::string, std::string, std::less<>> texts;
};

NamedReport by_name(const Report& report);

}  // namespace randdiag::capi
