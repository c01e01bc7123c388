#include "workflow/ensemble/ensemble.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"

namespace randdiag::workflow {
namespace {

std::string without_figures(std::string text) {
  std::erase_if(text, [](char letter) {
    return std::string_view{"0123456789.+-"}.find(letter) != std::string_view::npos;
  });
  return text;
}

}  // namespace

void Point::add(Realization realization) {
  for (const std::string& text : realization.warnings) add(CountedWarning{text, 1});
  realization.warnings.clear();
  realizations.push_back(std::move(realization));
}

void Point::add(const CountedWarning& warning) {
  const auto same =
      std::ranges::find(warnings, without_figures(warning.text),
                        [](const auto& known) { return without_figures(known.text); });
  if (same == warnings.end()) return warnings.push_back(warning);
  same->count += warning.count;
}

Range Point::place_of(std::size_t index) const {
  Range place;
  for (std::size_t k = 0; k <= index; ++k) place = {place.end(), quantities[k].width()};
  return place;
}

void sort_realizations(Point& point) {
  std::ranges::sort(point.realizations, {}, [](const Realization& realization) {
    return std::pair{realization.key.seed, realization.key.realization};
  });
}

Average average(const Point& point, std::size_t quantity) {
  const Range place = point.place_of(quantity);
  const auto count = static_cast<double>(point.realizations.size());
  Average result{std::vector<double>(place.size), std::vector<double>(place.size)};
  for (const Realization& realization : point.realizations) {
    for (Index k = 0; k < place.size; ++k) result.mean[k] += realization.values[place.first + k];
  }
  for (double& mean : result.mean) mean /= count;
  for (const Realization& realization : point.realizations) {
    for (Index k = 0; k < place.size; ++k) {
      const double deviation = realization.values[place.first + k] - result.mean[k];
      result.standard_error[k] += deviation * deviation;
    }
  }
  for (double& error : result.standard_error) {
    error = count > 1 ? std::sqrt(error / (count * (count - 1))) : NAN;
  }
  return result;
}

std::vector<std::string> swept_parameters(const std::vector<Point>& points) {
  std::vector<std::string> names;
  for (const auto& parameter : points.front().parameters) {
    const auto differs = [&](const Point& point) {
      return point.parameters.at(parameter.first) != parameter.second;
    };
    if (std::ranges::any_of(points, differs)) names.push_back(parameter.first);
  }
  return names;
}

std::string describe(const Point& point, const std::vector<std::string>& parameters) {
  std::string text =
      point.sites ? counted(*point.sites, "site") : fmt::format("size {}", point.size);
  for (const std::string& name : parameters) {
    text += fmt::format(", {} = {}", name, point.parameters.at(name));
  }
  return text;
}

std::vector<std::string> warnings_of(const Ensemble& ensemble) {
  const std::vector<std::string> swept = swept_parameters(ensemble.points);
  struct Places {
    std::string first;
    Index others = -1;
  };
  std::map<std::string, Places> kinds;
  for (const Point& point : ensemble.points) {
    for (const auto& [text, count] : point.warnings) {
      Places& places = kinds[without_figures(text)];
      if (++places.others > 0) continue;
      places.first = fmt::format("{} (in {} of {} realizations at {}", text, count,
                                 point.realizations.size(), describe(point, swept));
    }
  }
  std::vector<std::string> lines;
  lines.reserve(kinds.size());
  for (const auto& [kind, places] : kinds) {
    const std::string elsewhere = ", and at " + counted(places.others, "more point");
    lines.push_back(places.first + (places.others > 0 ? elsewhere : "") + ")");
  }
  return lines;
}

}  // namespace randdiag::workflow
