#include "workflow/ensemble/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

namespace randdiag::workflow {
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
    const auto bounds = [&](const CountedWarning& one) {
      return observables::bounded_number(one.text) == name;
    };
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

/// A header, and a row for each point: its `sizes`, which are "sites" or "n", these `parameters`,
/// and for each number the `cells_of` it, whose headings have these `endings`.
std::vector<Row> rows_of(const Ensemble& ensemble, const Row& sizes, const Row& parameters,
                         const Row& endings, Row (*cells_of)(const Number&)) {
  const Point& first = ensemble.points.front();
  std::set<std::string> taken{"sites", "n", "realizations"};
  Row last_headings{"realizations"};
  for (const observables::Quantity& quantity : first.quantities) {
    if (quantity.length) continue;
    for (const char* ending : {"", "_mean", "_stderr"}) taken.insert(quantity.name + ending);
    for (const std::string& ending : endings) last_headings.push_back(quantity.name + ending);
  }
  std::vector<Row> rows{sizes};
  for (const std::string& name : parameters) {
    std::string& heading = rows.front().emplace_back(name);
    while (taken.contains(heading) || (heading != name && first.parameters.contains(heading))) {
      heading.insert(0, "parameter_");
    }
  }
  std::ranges::copy(last_headings, std::back_inserter(rows.front()));

  for (const Point& point : ensemble.points) {
    Row& row = rows.emplace_back();
    const std::string sites = point.sites ? std::to_string(*point.sites) : "";
    for (const auto& size : sizes) row.push_back(size == "n" ? std::to_string(point.size) : sites);
    for (const auto& name : parameters) row.push_back(fmt::to_string(point.parameters.at(name)));
    row.push_back(std::to_string(point.realizations.size()));
    for (const Number& number : numbers_of(point)) {
      std::ranges::copy(cells_of(number), std::back_inserter(row));
    }
  }
  return rows;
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
  Row names;
  for (const auto& [name, value] : ensemble.points.front().parameters) names.push_back(name);
  const auto in_full = [](const Number& number) {
    return Row{fmt::to_string(number.mean), fmt::to_string(number.standard_error)};
  };
  std::string text;
  for (const Row& row :
       rows_of(ensemble, Row{"sites", "n"}, names, Row{"_mean", "_stderr"}, in_full)) {
    for (const std::string& cell : row) text += csv_field(cell) + ',';
    text.back() = '\n';
  }
  return text;
}

double summary_bytes(const Ensemble& outline) {
  constexpr double per_field = 25;
  const Point& first = outline.points.front();
  const auto fields =
      static_cast<double>(3 + first.parameters.size() + 2 * first.quantities.size());
  return per_field * fields * static_cast<double>(outline.points.size() + 2);
}

std::string summary_table(const Ensemble& ensemble) {
  const bool by_sites = std::ranges::all_of(
      ensemble.points, [](const Point& point) { return point.sites.has_value(); });
  return aligned(rows_of(ensemble, {by_sites ? "sites" : "n"}, swept_parameters(ensemble.points),
                         {""}, [](const Number& number) { return Row{with_error(number)}; }));
}

}  // namespace randdiag::workflow
