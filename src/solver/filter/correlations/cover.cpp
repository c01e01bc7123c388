#include "solver/filter/correlations/cover.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/workers.hpp"
#include "solver/filter/correlations/tuning.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

/// The ends of the cores in a gap, in a multiple of `parts` unless that is far too many. Each core
/// is about as long as `length_at` its place.
std::vector<double> borders_in(Interval gap, const std::function<double(double)>& length_at,
                               double stride, Index parts) {
  // How many cores are needed up to each of some places.
  std::vector<double> places{gap.low};
  std::vector<double> needed{0};
  while (places.back() < gap.high) {
    const double next = std::min(places.back() + stride, gap.high);
    needed.push_back(needed.back() + (next - places.back()) / length_at(places.back()));
    places.push_back(next);
  }
  Index count = std::max<Index>(1, std::llround(needed.back()));
  if (4 * count >= parts) count = parts * ceil_divide(count, parts);
  std::vector<double> borders{gap.low};
  for (Index k = 1; k < count; ++k) {
    const double share = needed.back() * static_cast<double>(k) / static_cast<double>(count);
    const Index at = std::ranges::lower_bound(needed, share) - needed.begin();
    borders.push_back(std::lerp(places[at - 1], places[at],
                                (share - needed[at - 1]) / (needed[at] - needed[at - 1])));
  }
  borders.push_back(gap.high);
  return borders;
}

}  // namespace

std::vector<Arc> arcs_over(std::span<const Interval> gaps, const Planner& planner,
                           const Design& design, const Crowding& crowding, double widening) {
  const auto steps = static_cast<double>(design.steps);
  const auto shape_at = [&](double place) {
    const double filling =
        std::clamp(crowding.filling(place), 1e-3, 1 / design.least_oversampling());
    return planner.shape_for(design, 1 / filling, widening);
  };
  const auto length_at = [&](double place) {
    return static_cast<double>(shape_at(place).core) / steps;
  };
  std::vector<Arc> arcs;
  for (const Interval gap : gaps) {
    const std::vector<double> borders = borders_in(gap, length_at, tuning::least_window / 4 / steps,
                                                   gaps.size() == 1 ? planner.cores() : 1);
    for (std::size_t k = 1; k < borders.size(); ++k) {
      const Interval core{borders[k - 1], borders[k]};
      const Index margin = shape_at(core.middle()).margin;
      const Index first = std::llround(core.low * steps) - margin;
      arcs.push_back({core, {first, std::llround(core.high * steps) + margin + 1 - first}});
    }
  }
  return arcs;
}

std::vector<double> solve_on_all_ranks(const Communicator& ranks, const Tables& tables,
                                       std::span<const Arc> arcs, Tolerances tolerances,
                                       const std::function<void()>& on_arc) {
  const std::vector<ArcSums> sums = tables.fetch(arcs);
  const Range own = share_of({0, std::ssize(arcs)}, ranks.rank(), ranks.size());
  std::vector<double> mine;
  ranks.agree([&] {
    std::vector<std::optional<SolvedArc>> solved(own.size);
    linalg::parallel_for(own.size, [&](Index k, int) {
      solved[k] = solve_arc(arcs[own.first + k], sums[k], tolerances);
      if (on_arc) on_arc();
    });
    for (const std::optional<SolvedArc>& arc : solved) {
      if (arc) append_as_numbers(*arc, mine);
    }
  });
  std::vector<Index> sent(ranks.size());
  sent.front() = std::ssize(mine);
  std::vector<Index> received = ranks.all_gather(std::ssize(mine));
  if (!ranks.is_root()) std::ranges::fill(received, 0);
  std::vector<double> all;
  ranks.agree([&] { all.resize(std::reduce(received.begin(), received.end())); });
  ranks.exchange(mine.data(), sent, all.data(), received);
  return all;
}

}  // namespace randdiag::solver::filter::correlations
