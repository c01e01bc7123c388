// The part of Search that checks the lines, and adds the copies that multiplets hide.
#include <fmt/format.h>

#include "core/text.hpp"
#include "solver/filter/correlations/search.hpp"

namespace randdiag::solver::filter::correlations {

Angles Search::angles_of(const std::vector<Line>& lines) const {
  Angles angles{.is_whole = progress_.sought.is_whole()};
  const Interval checked =
      progress_.sought.widened(angles.is_whole ? 0 : -prediction_reach(design_.steps));
  angles.known = {2 * std::numbers::pi * checked.low, 2 * std::numbers::pi * checked.length()};
  angles.list.reserve(lines.size());
  for (const Line& line : lines) {
    angles.list.push_back(2 * std::numbers::pi_v<long double> * line.place);
  }
  return angles;
}

bool Search::try_to_finish() {
  task_.hooks.announce("check");
  const Index first = design_.steps + 1;
  const std::vector<Complex> traces = record_->traces(first + held_out());
  std::vector<Line> lines;
  error_ = on_root([&] {
    lines = arcs_.joined(progress_.sought);
    if (task_.limits.tamper_with_lines) task_.limits.tamper_with_lines(lines);
    return prediction_error(lines, progress_.sought, first, std::span{traces}.subspan(first));
  });
  if (!(error_ <= goal())) {
    arcs_ = {};
    repair(fmt::format("what {} lanes found fails its check", design_.lanes));
    return false;
  }
  const std::vector<Multiplet> multiplets = on_root(
      [&] { return crowded_multiplets(lines, design_.lanes, design_.steps, tolerances().error); });
  if (!(task_.options.near ? complete_nearest(lines, multiplets)
                           : complete_spectrum(lines, multiplets))) {
    return false;
  }
  Angles angles;
  ranks_.on_root([&] { angles = angles_of(std::exchange(lines, {})); });
  // The eigenvalues are put on the unit circle, and the lanes' growth is how far they were off it.
  result_.take_values(angles, ranks_.max(std::hypot(error_, record_->scale().rate)));
  return true;
}

bool Search::complete_nearest(std::vector<Line>& lines, std::span<const Multiplet> multiplets) {
  const Index count = on_root([&] { return std::ssize(lines); });
  const Range nearest = on_root([&] {
    return nearest_levels(angles_of(lines), task_.options.near.value(),
                          task_.options.count.value());
  });
  // Of the largest multiplet whose hidden levels would be among the nearest.
  double levels = 0;
  for (const Multiplet& one : multiplets) {
    const Index start = wrapped(one.lines.first - nearest.first, count);
    const bool meets = start < nearest.size || start + one.lines.size > count;
    const Index into = wrapped(nearest.first - one.lines.first, count);
    const bool has_all = is_degenerate(one) && into + nearest.size <= one.lines.size;
    if (meets && has_all) error_ = std::max(error_, share_of_error(one));
    if (nearest.size == 0 || (meets && !has_all)) levels = std::max({levels, one.weight, 1.0});
  }
  if (nearest.size > 0 && levels == 0) return true;
  if (progress_.sought.is_whole()) return complete_spectrum(lines, multiplets);
  if (levels == 0) {
    progress_.levels_sought *= 2;
  } else if (levels < tuning::cheap_multiplet && design_.lanes < tuning::most_lanes) {
    add_lanes(levels, "a level near that quasienergy has many copies");
  } else {
    progress_.levels_sought = 2 * static_cast<double>(task_.a.size());
  }
  return false;
}

bool Search::complete_spectrum(std::vector<Line>& lines, std::span<const Multiplet> multiplets) {
  const Index n = task_.a.size();
  const Index count = on_root([&] { return std::ssize(lines); });
  if (count == n) return true;
  const std::string cause =
      fmt::format("{} lanes found {} of its {} eigenvalues", design_.lanes, count, n);
  if (multiplets.empty() || count > n) {
    arcs_ = {};
    repair(cause);
    return false;
  }
  if (std::ssize(multiplets) > tuning::most_multiplets) {
    std::vector<Multiplet> largest{multiplets.begin(), multiplets.end()};
    std::ranges::sort(largest, std::greater{}, &Multiplet::weight);
    const Multiplet& next = largest[tuning::most_multiplets];
    add_lanes(next, fmt::format("more than {} of its levels have about {:.0f} copies or more",
                                tuning::most_multiplets, next.weight));
    return false;
  }
  std::vector<Index> hidden;
  if (const std::optional<Index> powers = on_root([&] { return powers_needed(multiplets); })) {
    const std::vector<Complex> traces = exact_traces(*powers);
    hidden = on_root([&] { return hidden_levels(lines, multiplets, n, traces); });
  }
  if (hidden.empty()) {
    add_lanes(std::ranges::min(multiplets, {}, &Multiplet::weight), cause);
    return false;
  }
  for (Index k = std::ssize(hidden) - 1; k >= 0; --k) {
    const Multiplet& one = multiplets[k];
    if (hidden[k] == 0) continue;
    if (!is_degenerate(one)) {
      add_lanes(one, fmt::format("about {:.0f} of its levels are nearly degenerate", one.weight));
      return false;
    }
    error_ = std::max(error_, share_of_error(one));
    ranks_.on_root([&] {
      lines.insert(lines.begin() + one.lines.first + one.lines.size / 2, hidden[k], {one.place});
    });
  }
  return true;
}

std::vector<Complex> Search::exact_traces(Index powers) {
  if (powers == 0) return {};
  task_.hooks.announce(
      fmt::format("traces of {}, for the degenerate levels", counted(powers, "power")));
  const Index n = task_.a.size();
  const Index tiles = design_.lanes / tile_lanes;
  Series series{task_.layout, *task_.recurrence, task_.a.facts(), tiles,
                record_->tiles()[ranks_.rank()]};
  std::vector<Complex> traces = values_of(std::span{progress_.traces}.first(2 * powers));
  for (Index& done = progress_.traced_rows; done < n;) {
    const Index rows = std::min(n - done, design_.lanes * (tuning::steps_at_once / powers));
    add_to_traces(ranks_, series, tiles, {done, rows}, traces);
    std::ranges::copy(numbers_of(traces), progress_.traces.begin());
    done += rows;
    progress_.applications += rows * powers;
    task_.hooks.progress("row", done, n);
    save_if_due(fmt::format("after row {} of {} of the traces", done, n));
  }
  return traces;
}

}  // namespace randdiag::solver::filter::correlations
