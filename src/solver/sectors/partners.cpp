#include "solver/sectors/levels.hpp"

#include <algorithm>
#include <numbers>

#include "matrix/columns.hpp"

namespace randdiag::solver::sectors {
namespace {

/// The real line, or the unit circle cut open in the widest gap of some eigenvalues.
class LevelAxis {
 public:
  explicit LevelAxis(std::span<const Complex> values) {
    std::vector<double> angles;
    std::vector<double> radii;
    double off_line = 0;
    for (const Complex value : values) {
      angles.push_back(std::arg(value));
      radii.push_back(std::abs(value));
      off_line = std::max(off_line, std::abs(value.imag()));
    }
    const auto [least, most] = std::ranges::minmax(radii);
    if (off_line < most - least) return;
    std::ranges::sort(angles);
    angles.push_back(angles.front() + 2 * std::numbers::pi);
    const Index widest = std::ranges::max(matrix::indices_of({0, std::ssize(values)}), {},
                                          [&](Index k) { return angles[k + 1] - angles[k]; });
    to_middle_ = -std::polar(1.0, -(angles[widest] + angles[widest + 1]) / 2);
  }

  [[nodiscard]] std::vector<double> places_of(std::span<const Complex> values) const {
    std::vector<double> places;
    places.reserve(values.size());
    for (const Complex value : values) {
      places.push_back(to_middle_ ? std::arg(value * *to_middle_) : value.real());
    }
    return places;
  }

 private:
  std::optional<Complex> to_middle_;
};

std::vector<Index> ascending_order(const std::vector<double>& places) {
  std::vector<Index> order = matrix::indices_of({0, std::ssize(places)});
  std::ranges::stable_sort(order, {}, [&](Index k) { return places[k]; });
  return order;
}

/// For each of the `values`, its place among the `levels`.
std::vector<Index> partners_of(std::span<const Complex> values, const Eigenpairs& levels) {
  const LevelAxis axis{values};
  const std::vector<double> own = axis.places_of(values);
  const std::vector<double> theirs = axis.places_of(levels.values);
  const std::vector<Index> own_order = ascending_order(own);
  const std::vector<Index> their_order = ascending_order(theirs);
  const auto mismatch = [&](Index shift) {
    double sum = 0;
    for (Index k = 0; k < std::ssize(own); ++k) {
      sum += std::abs(own[own_order[k]] - theirs[their_order[k + shift]]);
    }
    return sum;
  };
  const Index shift = std::ranges::min(
      matrix::indices_of({0, std::ssize(theirs) - std::ssize(own) + 1}), {}, mismatch);
  std::vector<Index> found(values.size());
  for (Index k = 0; k < std::ssize(own); ++k) {
    found[own_order[k]] = their_order[k + shift];
  }
  return found;
}

}  // namespace

double typical_spacing(const Eigenpairs& levels, Index size) {
  const std::vector<double> places = LevelAxis{levels.values}.places_of(levels.values);
  std::vector<std::optional<double>> last(levels.sector_names.size());
  std::vector<double> spacings;
  for (const Index k : ascending_order(places)) {
    const int sector = levels.sectors[k];
    const double share =
        static_cast<double>(levels.sector_names[sector].dimension) / static_cast<double>(size);
    if (const auto before = std::exchange(last[sector], places[k])) {
      spacings.push_back(share * (places[k] - *before));
    }
  }
  // An arc with one level of each sector does not tell.
  if (spacings.empty()) return HUGE_VAL;
  const auto median = spacings.begin() + std::ssize(spacings) / 2;
  std::ranges::nth_element(spacings, median);
  return *median;
}

std::vector<int> sectors_of(std::span<const Complex> values, const Eigenpairs& levels) {
  std::vector<int> found;
  for (const Index partner : partners_of(values, levels)) found.push_back(levels.sectors[partner]);
  return found;
}

bool are_among(const Spectrum& spectrum, const Eigenpairs& levels) {
  const std::vector<Index> partners = partners_of(spectrum.values, levels);
  double sum = 0;
  for (std::size_t k = 0; k < partners.size(); ++k) {
    sum += std::abs(spectrum.values[k] - levels.values[partners[k]]);
  }
  const auto [first, last] = std::ranges::minmax(LevelAxis{levels.values}.places_of(levels.values));
  const double spacing = (last - first) / static_cast<double>(levels.values.size());
  return sum / static_cast<double>(partners.size()) <= 0.1 * spacing + 10 * spectrum.error + 1e-12;
}

}  // namespace randdiag::solver::sectors
