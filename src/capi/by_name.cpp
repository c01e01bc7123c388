#include "capi/by_name.hpp"

#include <algorithm>

#include "solver/option_table.hpp"
#include "solver/report_json.hpp"

namespace randdiag::capi {
namespace {

void add_entries(const Json& object, const std::string& prefix, NamedReport& named) {
  for (const auto& [name, value] : object.items()) {
    const std::string key = prefix + name;
    if (value.is_object()) {
      add_entries(value, key + '.', named);
    } else if (value.is_string()) {
      named.texts[key] = value.get<std::string>();
    } else if (value.is_number_unsigned()) {
      // A double would round a seed. It and a list are texts that set_option takes back.
      named.texts[key] = text_of(value.get<std::uint64_t>());
    } else if (value.is_array() && !value.empty() && value.front().is_number()) {
      named.texts[key] = text_of(value.get<std::vector<double>>());
    } else if (value.is_boolean()) {
      named.numbers[key] = value.get<bool>() ? 1 : 0;
    } else if (value.is_number()) {
      named.numbers[key] = value.get<double>();
    }
  }
}

}  // namespace

std::vector<std::string> option_names() {
  std::vector<std::string> names;
  for (const Option<Options>& row : solver::solver_options()) {
    if (!row.value.empty()) names.push_back(keyword_of(row.name));
  }
  return names;
}

void set_option(Options& options, std::string_view name, std::string_view value) {
  const auto row = std::ranges::find_if(solver::solver_options(), [&](const Option<Options>& one) {
    return !one.value.empty() && keyword_of(one.name) == name;
  });
  if (row == solver::solver_options().end()) {
    reject("there is no option '{}'; use {}", name, listed(option_names(), "or"));
  }
  // Fortran writes numbers between blanks.
  constexpr std::string_view blanks = " \t\r\n";
  std::string text{value.substr(0, value.find_last_not_of(blanks) + 1)};
  text.erase(0, text.find_first_not_of(blanks));
  Options changed = options;
  try {
    row->set(changed, {std::string{name}, text});
    // These two come one after the other, so only a solve can miss one.
    Options paired = changed;
    paired.near = changed.near.value_or(0);
    paired.count = changed.count.value_or(1);
    solver::validate(paired, 1);
  } catch (const Error& error) {
    throw Error{error.failure(), as_keywords(error.what())};
  }
  options = changed;
}

std::string describe(const Options& options) {
  return to_text(options_report(solver::solver_options(), options));
}

std::string report_text(const Report& report) { return to_text(solver::json_of(report)); }

NamedReport by_name(const Report& report) {
  NamedReport named;
  add_entries(solver::json_of(report), "", named);
  return named;
}

}  // namespace randdiag::capi
