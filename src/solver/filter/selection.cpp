#include "solver/filter/levels.hpp"

#include "solver/real_axis.hpp"

namespace randdiag::solver::filter {
namespace {

constexpr double pi = std::numbers::pi;

Range from_the_cut(const std::vector<double>& phases) {
  const Index count = std::ssize(phases);
  for (Index k = 1; k < count; ++k) {
    if (phases[k] < phases[k - 1] - 1e-12) return {k, count};
  }
  return {0, count};
}

}  // namespace

Reported::Reported(const Levels& levels, const Recurrence& recurrence, double noise) {
  for (Index k = 0; k < levels.count(); ++k) {
    values.push_back(recurrence.eigenvalue(levels.design.phase_at(levels.position(k))));
  }
  put_on_cut(values, std::vector(values.size(), noise));
  for (Index k = 0; k < levels.count(); ++k) {
    const bool is_on_cut = values[k].imag() == 0 && values[k].real() < 0;
    phases.push_back(is_on_cut || levels.phase(k) >= pi ? -pi : levels.phase(k));
  }
}

Range checkable_arcs(const Levels& levels, Index size) {
  const Range arcs = levels.design.arcs;
  if (levels.design.is_cyclic() || levels.count() == size) return arcs;
  return {arcs.first + 1, arcs.size - 2};
}

Range wanted_levels(const Levels& levels, const Reported& reported, const Options& options,
                    Index size) {
  const Design& design = levels.design;
  const Index count = options.count.value_or(size);
  if (levels.count() < count) return {};
  if (count == size) return from_the_cut(reported.phases);

  const Range known = checkable_arcs(levels, size);
  const auto low = static_cast<long double>(known.first * design.core);
  const auto high = static_cast<long double>(known.end() * design.core - 1);
  const long double middle = (low + high) / 2;
  const long double centre = middle + std::remainder(options.near.value() - design.phase_at(middle),
                                                     2 * std::numbers::pi_v<long double>) /
                                          design.bin_width();
  Range nearest{levels.between(centre, centre).first, 0};
  long double radius = 0;
  for (; nearest.size < count; ++nearest.size) {
    const long double below = centre - levels.position(nearest.first - 1);
    const long double above = levels.position(nearest.end()) - centre;
    radius = std::min(below, above);
    if (below <= above) --nearest.first;
  }
  const bool is_sure = known == design.arcs || (centre - radius >= low && centre + radius <= high);
  return is_sure ? nearest : Range{};
}

}  // namespace randdiag::solver::filter
