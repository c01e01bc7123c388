#include "solver/filter/levels.hpp"

#include <algorithm>

#include "linalg/workers.hpp"
#include "solver/filter/pencil.hpp"

namespace randdiag::solver::filter {
namespace {

using Dense = LocalMatrix<Complex>;

/// This rank's arcs.
std::vector<ArcPairs> solve_own_arcs(const Layout& layout, Bank sketched, bool with_coefficients) {
  const Design& design = sketched.design();
  const Band& band = sketched.band();
  const Range own = layout.own(design.arcs);
  std::vector<ArcPairs> arcs(own.size);
  layout.in_rounds(design.arcs, design.arcs, tuning::solved_arcs, [&](Range some) {
    const Range bins = some.size > 0 ? design.bins_of(some) : Range{};
    const Dense fetched = fetch_rows(
        sketched.slots(), {band.slot_of(bins.first) * design.lanes, bins.size * design.lanes},
        band.slots() * design.lanes);
    layout.ranks().agree([&] {
      linalg::parallel_for(some.size, [&](Index k, int) {
        const Range rows{k * design.core * design.lanes, design.pencil_columns()};
        ArcPairs& pairs = arcs[some.first + k - own.first];
        pairs = solve_pencil(design, fetched.view().part(rows, {0, fetched.columns()}));
        if (!with_coefficients) pairs.coefficients = {};
      });
    });
  });
  return arcs;
}

/// The middle of the widest gap in the bin before the arc, as an offset.
double cut_before(const ArcPairs& pairs) {
  double low = -1;
  double widest = 0;
  double cut = 0;
  for (std::size_t k = 0; low < 0; ++k) {
    const double high = k < pairs.offsets.size() ? std::min(pairs.offsets[k], 0.0) : 0;
    if (high - low > widest) {
      widest = high - low;
      cut = (low + high) / 2;
    }
    low = high;
  }
  return cut;
}

/// Each arc keeps the pairs between its own cut and that of the next.
std::vector<Range> kept_pairs(const Layout& layout, const Design& design,
                              const std::vector<ArcPairs>& arcs) {
  const Range own = layout.own({0, design.arcs.size});
  std::vector<double> cuts(design.arcs.size + 1);
  for (Index k = 0; k < own.size; ++k) cuts[own.first + k] = cut_before(arcs[k]);
  layout.ranks().sum_in_place(cuts);
  if (design.is_cyclic()) cuts.back() = cuts.front();
  std::vector<Range> kept;
  for (Index k = 0; k < own.size; ++k) {
    const auto below = [&offsets = arcs[k].offsets](double cut) {
      return std::ranges::lower_bound(offsets, cut) - offsets.begin();
    };
    const Index first = below(cuts[own.first + k]);
    kept.push_back(
        {first, below(cuts[own.first + k + 1] + static_cast<double>(design.core)) - first});
  }
  return kept;
}

}  // namespace

Range Levels::between(long double low, long double high) const {
  const auto first_from = [&](long double place) {
    const auto laps = static_cast<Index>(std::floor((place - position(0)) / design.bins));
    const auto first = std::ranges::partition_point(list, [&](const Level& level) {
      return position(laps * count() + (&level - list.data())) < place;
    });
    return laps * count() + (first - list.begin());
  };
  if (list.empty()) return {};
  const Index first = first_from(low);
  return {first, first_from(high) - first};
}

Range checkable_arcs(const Levels& levels, Index size) {
  const Range arcs = levels.design.arcs;
  if (levels.design.is_cyclic() || levels.count() == size) return arcs;
  return {arcs.first + 1, arcs.size - 2};
}

Angles angles_of(const Levels& levels, Index size) {
  const Design& design = levels.design;
  const Range arcs = checkable_arcs(levels, size);
  Angles angles{.known = {static_cast<double>(arcs.first * design.core) * design.bin_width(),
                          static_cast<double>(arcs.size * design.core - 1) * design.bin_width()},
                .is_whole = arcs == design.arcs};
  for (Index k = 0; k < levels.count(); ++k) {
    angles.list.push_back(2 * std::numbers::pi_v<long double> * levels.position(k) / design.bins);
  }
  return angles;
}

Levels solve_arcs(const Layout& layout, Bank sketched, bool with_coefficients) {
  Levels levels{sketched.design()};
  const Design& design = levels.design;
  const Range own = layout.own(design.arcs);
  std::vector<ArcPairs> arcs = solve_own_arcs(layout, std::move(sketched), with_coefficients);
  const std::vector<Range> kept = kept_pairs(layout, design, arcs);
  std::vector<Level> mine;
  for (Index k = 0; k < own.size; ++k) {
    for (Index j = kept[k].first; j < kept[k].end(); ++j) {
      mine.push_back({own.first + k, arcs[k].offsets[j], arcs[k].gains[j]});
    }
  }
  const Index first = layout.gather(mine, levels.list);

  // The arcs give their columns up as they are copied.
  const auto collect = [&](Dense ArcPairs::*kind, Index rows) {
    Dense columns;
    layout.ranks().agree([&] { columns = {rows, std::ssize(mine)}; });
    for (Index k = 0, done = 0; k < own.size; done += kept[k++].size) {
      const Dense all = std::exchange(arcs[k].*kind, {});
      if (kept[k].size == 0) continue;
      matrix::copy(all.view().column_range(kept[k]),
                   columns.view().column_range({done, kept[k].size}));
    }
    return layout.joined(columns, first, levels.count());
  };
  if (with_coefficients) {
    levels.coefficients = collect(&ArcPairs::coefficients, design.pencil_columns());
  }
  if (design.holds_out) {
    levels.sketches = collect(&ArcPairs::sketches, design.sketch_rows);
    for (ArcPairs& pairs : arcs) levels.held_out.push_back(std::move(pairs.held_out));
  }
  return levels;
}

}  // namespace randdiag::solver::filter
