#include "solver/filter/levels.hpp"

#include <algorithm>

#include "linalg/norms.hpp"
#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "solver/filter/pencil.hpp"

namespace randdiag::filter {
namespace {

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

/// This rank's share of the arcs, solved.
class OwnArcs {
 public:
  OwnArcs(const Design& design, const Grid& grid)
      : design_{design},
        grid_{grid},
        own_{share_of({0, design.arcs.size}, grid.all().rank(), grid.all().size())},
        pairs_(own_.size) {}

  void solve(Bank sketched, bool with_coefficients) {
    const Communicator& ranks = grid_.all();
    ranks.agree([&] {
      if (design_.holds_out) held_out_ = {2 * design_.sketch_rows, own_.size * design_.core};
    });
    const Index width = 8 * static_cast<Index>(ranks.max(worker_count()));
    const Index most = ceil_divide(design_.arcs.size, ranks.size());
    for (Index done = 0; done < most; done += width) {
      const Range part{done, std::clamp<Index>(own_.size - done, 0, width)};
      const Range bins = design_.bins_of({design_.arcs.first + own_.first + done, part.size});
      const LocalMatrix<Complex> fetched = sketched.fetch_bins(part.size > 0 ? bins : Range{});
      ranks.agree([&] {
        parallel_for(part.size, [&](Index k, int) {
          const Range rows{k * design_.core * design_.lanes, design_.pencil_bins() * design_.lanes};
          solve_one(done + k, fetched.view().part(rows, {0, fetched.columns()}), with_coefficients);
        });
      });
    }
  }

  /// Each arc keeps what lies between its own cut and that of the next.
  std::vector<Level> part_and_list() {
    const Communicator& ranks = grid_.all();
    const Index arcs = design_.arcs.size;
    std::vector<double> cuts(arcs + 1);
    for (Index k = 0; k < own_.size; ++k) cuts[own_.first + k] = cut_before(pairs_[k]);
    ranks.sum_in_place(cuts);
    if (design_.is_cyclic()) cuts.back() = cuts.front();

    std::vector<Level> mine;
    for (Index k = 0; k < own_.size; ++k) {
      const std::vector<double>& offsets = pairs_[k].offsets;
      const auto below = [&](double cut) {
        return std::ranges::lower_bound(offsets, cut) - offsets.begin();
      };
      const Index first = below(cuts[own_.first + k]);
      const Index end = below(cuts[own_.first + k + 1] + static_cast<double>(design_.core));
      kept_.push_back({first, end - first});
      for (Index j = first; j < end; ++j) {
        mine.push_back({design_.arcs.first + own_.first + k, offsets[j], gains_[k][j]});
      }
    }
    std::vector<Level> all;
    for (int rank = 0; rank < ranks.size(); ++rank) {
      std::vector<Level> theirs = rank == ranks.rank() ? mine : std::vector<Level>{};
      ranks.broadcast(theirs, rank);
      if (rank == ranks.rank()) own_levels_ = {std::ssize(all), std::ssize(mine)};
      all.insert(all.end(), theirs.begin(), theirs.end());
    }
    return all;
  }

  /// One kind of column of the levels that were kept. The arcs give theirs up.
  Matrix collect(LocalMatrix<Complex> ArcPairs::*kind, Index rows, Index count) {
    LocalMatrix<Complex> mine;
    grid_.all().agree([&] { mine = {rows, own_levels_.size}; });
    for (Index k = 0, done = 0; k < own_.size; done += kept_[k++].size) {
      const LocalMatrix<Complex> columns = std::exchange(pairs_[k].*kind, {});
      if (kept_[k].size == 0) continue;
      copy(columns.view().column_range(kept_[k]), mine.view().column_range({done, kept_[k].size}));
    }
    return dealt_out(mine, own_levels_, count);
  }

  Matrix collect_held_out() {
    return dealt_out(std::exchange(held_out_, {}),
                     {own_.first * design_.core, own_.size * design_.core},
                     design_.arcs.size * design_.core);
  }

 private:
  void solve_one(Index k, View<const Complex> bins, bool with_coefficients) {
    ArcPairs& pairs = pairs_[k] = solve_pencil(design_, bins);
    for (Index j = 0; j < std::ssize(pairs.offsets); ++j) {
      gains_[k].push_back(std::sqrt(sum_of_squares(pairs.coefficients.view().column(j))));
    }
    if (!with_coefficients) pairs.coefficients = {};
    for (Index bin = 0; design_.holds_out && bin < design_.core; ++bin) {
      const Index row = (design_.margin + bin + 1) * design_.lanes - 1;
      for (Index i = 0; i < bins.columns; ++i) held_out_(i, k * design_.core + bin) = bins(row, i);
    }
  }

  [[nodiscard]] Matrix dealt_out(const LocalMatrix<Complex>& mine, Range columns,
                                 Index count) const {
    Matrix all{grid_, mine.rows(), count};
    // In a few rounds, so that the messages' buffers stay small.
    constexpr Index rounds = 8;
    for (Index round = 0; round < rounds; ++round) {
      const Range part = share_of({0, columns.size}, round, rounds);
      store(all, {{0, mine.rows()}, {columns.first + part.first, part.size}},
            mine.view().column_range(part));
    }
    return all;
  }

  const Design& design_;
  Grid grid_;
  /// Counted from the design's first arc.
  Range own_;
  std::vector<ArcPairs> pairs_;
  std::vector<std::vector<double>> gains_{pairs_.size()};
  LocalMatrix<Complex> held_out_;
  std::vector<Range> kept_;
  Range own_levels_;
};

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

Levels solve_arcs(const Design& design, Bank sketched, bool with_coefficients) {
  OwnArcs arcs{design, sketched.slots().grid()};
  arcs.solve(std::move(sketched), with_coefficients);
  Levels levels{design, arcs.part_and_list()};
  if (with_coefficients) {
    levels.coefficients =
        arcs.collect(&ArcPairs::coefficients, design.pencil_bins() * design.lanes, levels.count());
  }
  if (design.holds_out) {
    levels.sketches = arcs.collect(&ArcPairs::sketches, design.sketch_rows, levels.count());
    levels.held_out = arcs.collect_held_out();
  }
  return levels;
}

}  // namespace randdiag::filter
