#include "solver/filter/survey.hpp"

#include <numeric>

#include "solver/filter/series.hpp"

namespace randdiag::filter {

Survey survey_density(const Task& task) {
  constexpr Index tiles = tuning::fewest_lanes / tile_lanes;
  const Communicator& ranks = task.layout.ranks();
  const Index n = task.a.size();
  Series series{task.layout, *task.recurrence, n, tiles, task.key, "filter survey"};
  std::vector<Complex> overlaps;
  const auto add_overlaps = [&](Index steps) {
    LocalMatrix<Complex> by_tile{tiles, steps};
    series.for_each_tile([&](Index tile, Lanes& lanes) {
      for (Index step = 0; step < steps; ++step) {
        by_tile(series.own_tiles().first + tile, step) = lanes.step_and_correlate();
      }
    });
    ranks.sum_in_place(by_tile.entries());
    for (Index step = 0; step < steps; ++step) {
      const std::span<Complex> parts = by_tile.view().column(step);
      overlaps.push_back(std::reduce(parts.begin(), parts.end()));
    }
  };
  const double usual_steps = static_cast<double>(n) / tuning::levels_per_survey_step;
  for (double wanted = std::max(16.0, usual_steps);;) {
    while (const Index left = std::llround(wanted) - std::ssize(overlaps)) {
      add_overlaps(std::min(left, tuning::longest_batch));
      task.saved.stop_if_asked("before the series");
    }
    Survey survey{.applications = std::ssize(overlaps) * tiles * tile_lanes};
    ranks.agree([&] { survey.density = Density{overlaps, n}; });
    const double peak = ranks.max(highest_density_for(survey.density, task.options, n));
    survey.is_resolved = !ranks.any(!(peak <= tuning::highest_density));
    if (!survey.is_resolved || peak * usual_steps <= 1.5 * wanted) return survey;
    wanted = 1.2 * peak * usual_steps;
  }
}

}  // namespace randdiag::filter
