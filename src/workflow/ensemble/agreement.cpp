#include "workflow/ensemble/agreement.hpp"

#include <fmt/format.h>

#include <cmath>

namespace randdiag::workflow {

std::optional<Disagreement> first_difference(const std::vector<observables::Quantity>& quantities,
                                             const Samples& theirs, const Samples& ours,
                                             double uncertainty) {
  constexpr double rounding = 1e-11;
  // One pair of samples may lie this much closer than the next, once in a thousand times.
  constexpr double most_scatters = 1e3;
  Range place;
  for (const observables::Quantity& quantity : quantities) {
    place = {place.end(), quantity.width()};
    double size = 0;
    double scatter = 0;
    for (Index k = place.first; k < place.end(); ++k) {
      for (const Samples* samples : {&theirs, &ours}) {
        size = std::fmax(size, std::abs(samples->front()[k]));
        scatter = std::fmax(scatter, std::abs(samples->front()[k] - samples->back()[k]));
      }
    }
    const double allowed = size * (rounding + 100 * uncertainty) + most_scatters * scatter;
    for (Index k = place.first; k < place.end(); ++k) {
      const double their = theirs.front()[k];
      const double our = ours.front()[k];
      if (std::abs(their - our) > allowed || std::isnan(their) != std::isnan(our)) {
        return {{quantity.name, fmt::format("{} is {}, not {}", quantity.name, their, our)}};
      }
    }
  }
  return std::nullopt;
}

std::set<std::string> telling_quantities(const std::vector<observables::Quantity>& quantities,
                                         const Samples& theirs, const Samples& ours) {
  std::set<std::string> names;
  Range place;
  for (const observables::Quantity& quantity : quantities) {
    place = {place.end(), quantity.width()};
    double size = 0;
    double distance = 0;
    bool has_digits = false;
    for (Index k = place.first; k < place.end(); ++k) {
      const double value = ours.front()[k];
      size = std::fmax(size, std::abs(value));
      distance = std::fmax(distance, std::abs(value - theirs.front()[k]));
      has_digits = has_digits || static_cast<float>(value) != value;
    }
    if (has_digits && distance <= 1e-8 * size) names.insert(quantity.name);
  }
  return names;
}

}  // namespace randdiag::workflow
