#include "workflow/ensemble/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

namespace randdiag {
namespace {

using Row = std::vector<std::string>;

struct Number {
  std::string name;
  double mean;
  double standard_error;
  bool is_upper_bound;
};

std::vector<Number> numbers_of(const Point& point) {
  std::vector<Number> numbers;
  for (std::size_t k = 0; k < point.quantities.size(); ++k) {
    if (point.quantities[k].length) continue;
    const Average averaged = average(point, k);
    const std::string& name = point.quantities[k].name;
    const auto bounds = [&](const CountedWarning& one) { return bounded_number(one.text) == name; };
    numbers.push_back({name, averaged.mean[0], averaged.standard_error[0],
                       std::ranges::any_of(point.warnings, bounds)});
  }
  return numbers;
}

/// A drive may name its parameters as it likes.
std::string csv_field(const std::string& text) {
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

/// The headings of `parameters`, which get a prefix where another column has their name.
Row parameter_headings(const Point& point, Row parameters) {
  std::set<std::string> others{"sites", "n", "realizations"};
  for (const Quantity& quantity : point.quantities) {
    if (quantity.length) continue;
    for (const char* ending : {"", "_mean", "_stderr"}) others.insert(quantity.name + ending);
  }
  for (std::string& name : parameters) {
    if (!others.contains(name)) continue;
    while (others.contains(name) || point.parameters.contains(name)) name.insert(0, "parameter_");
  }
  return parameters;
}

/// To the second digit of the error.
std::string with_error(const Number& number) {
  if (number.is_upper_bound) return fmt::format("< {:.3g}", number.mean);
  if (!(number.standard_error > 1e-10 * std::abs(number.mean))) {
    return fmt::format("{:.6g}", number.mean);
  }
  const int decimals =
      std::clamp(1 - static_cast<int>(std::floor(std::log10(number.standard_error))), 0, 12);
  return fmt::format("{0:.{2}f} +/- {1:.{2}f}", number.mean, number.standard_error, decimals);
}

std::string aligned(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string text;
  for (const Row& row : rows) {
    for (std::size_t k = 0; k + 1 < row.size(); ++k) {
      text += fmt::format("{:<{}}  ", row[k], widths[k]);
    }
    text += row.back() + '\n';
  }
  return text;
}

}  // namespace

nlohmann::ordered_json points_report(const Ensemble& ensemble) {
  nlohmann::ordered_json points;
  for (const Point& point : ensemble.points) {
    nlohmann::ordered_json entry{{"sites", nullptr},
                                 {"coupling", nullptr},
                                 {"n", point.size},
                                 {"dimension", point.dimension},
                                 {"parameters", point.parameters},
                                 {"realizations", point.realizations.size()}};
    if (point.sites) entry["sites"] = *point.sites;
    if (!point.levels.empty()) entry["local_dimension"] = point.levels;
    if (point.parameters.contains("coupling")) entry["coupling"] = point.parameters.at("coupling");
    for (const Number& number : numbers_of(point)) {
      entry[number.name] = {{"mean", number.mean}, {"stderr", number.standard_error}};
      if (number.is_upper_bound) entry["upper_bounds"].push_back(number.name);
    }
    if (!point.random_state.empty()) entry["random_state"] = point.random_state;
    points.push_back(std::move(entry));
  }
  return points;
}

std::string summary_csv(const Ensemble& ensemble) {
  std::string text = "sites,n";
  Row names;
  for (const auto& [name, value] : ensemble.points.front().parameters) names.push_back(name);
  for (const std::string& name : parameter_headings(ensemble.points.front(), names)) {
    text += ',' + csv_field(name);
  }
  text += ",realizations";
  for (const Number& number : numbers_of(ensemble.points.front())) {
    text += fmt::format(",{0}_mean,{0}_stderr", number.name);
  }
  for (const Point& point : ensemble.points) {
    text += fmt::format("\n{},{}", point.sites ? std::to_string(*point.sites) : "", point.size);
    for (const auto& [name, value] : point.parameters) text += fmt::format(",{}", value);
    text += fmt::format(",{}", point.realizations.size());
    for (const Number& number : numbers_of(point)) {
      text += fmt::format(",{},{}", number.mean, number.standard_error);
    }
  }
  return text + '\n';
}

double summary_bytes(const Ensemble& outline) {
  constexpr double per_field = 25;
  const Point& first = outline.points.front();
  const auto fields =
      static_cast<double>(3 + first.parameters.size() + 2 * first.quantities.size());
  return per_field * fields * static_cast<double>(outline.points.size() + 2);
}

std::string summary_table(const Ensemble& ensemble) {
  const Point& first = ensemble.points.front();
  const std::vector<std::string> swept = swept_parameters(ensemble.points);
  const bool by_sites = std::ranges::all_of(
      ensemble.points, [](const Point& point) { return point.sites.has_value(); });
  Row header{by_sites ? "sites" : "n"};
  for (const std::string& name : parameter_headings(first, swept)) header.push_back(name);
  header.emplace_back("realizations");
  for (const Number& number : numbers_of(first)) header.push_back(number.name);

  std::vector<Row> rows{header};
  for (const Point& point : ensemble.points) {
    Row& row = rows.emplace_back();
    row.push_back(std::to_string(by_sites ? point.sites.value_or(0) : point.size));
    for (const std::string& name : swept) {
      row.push_back(fmt::format("{}", point.parameters.at(name)));
    }
    row.push_back(std::to_string(point.realizations.size()));
    for (const Number& number : numbers_of(point)) row.push_back(with_error(number));
  }
  return aligned(rows);
}

double largest_error(const Ensemble& ensemble) {
  double largest = 0;
  for (const Point& point : ensemble.points) {
    for (const Realization& one : point.realizations) largest = std::max(largest, one.error);
  }
  return largest;
}

std::optional<double> largest_integration_error(const Ensemble& ensemble) {
  std::optional<double> largest;
  for (const Point& point : ensemble.points) {
    for (const Realization& one : point.realizations) {
      largest = std::max(largest, one.integration_error);
    }
  }
  return largest;
}

}  // namespace randdiag
