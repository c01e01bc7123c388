#include "solver/filter/correlations/search.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "linalg/fourier.hpp"
#include "solver/filter/correlations/cover.hpp"
#include "solver/filter/correlations/multiplets.hpp"
#include "solver/filter/correlations/prediction.hpp"
#include "solver/filter/correlations/progress.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

constexpr double circle = 2 * std::numbers::pi;
constexpr Interval whole_circle{-0.5, 0.5};

/// The ends are whole multiples of a power of two, so that a whole circle's are exactly 1 apart.
Interval joined_hull(Interval earlier, Interval more) {
  constexpr double grain = 0x1p-40;
  const double low = std::floor(std::min(earlier.low, more.low) / grain) * grain;
  const double high = std::ceil(std::max(earlier.high, more.high) / grain) * grain;
  if (high - low < 0.9) return {low, high};
  const double first = std::floor((earlier.middle() - 0.5) / grain) * grain;
  return earlier.is_whole() ? earlier : Interval{first, first + 1};
}

/// One solve. Rank 0 holds the lines and makes each decision, which the others follow.
class Search {
 public:
  Search(const Task& task, Result& result);

  /// series → FFT → arcs → check, and on from there until that passes.
  Effort run() {
    for (;;) {
      run_series();
      solve_arcs();
      if (const Unsolved left = unsolved(); left.length > 0) {
        repair(fmt::format("it is too crowded for {} lanes", design_.lanes), left);
      } else if (try_to_finish()) {
        return effort();
      }
    }
  }

 private:
  template <class Decide>
  [[nodiscard]] auto on_root(Decide decide) const {
    decltype(decide()) decision{};
    ranks_.on_root([&] { decision = decide(); });
    ranks_.broadcast(decision);
    return decision;
  }

  [[nodiscard]] Effort effort() const {
    return {progress_.applications + (record_ ? record_->applications() : 0), progress_.passes,
            design_.lanes};
  }
  [[nodiscard]] Index held_out() const {
    return held_out_steps(design_.steps, progress_.sought.is_whole());
  }
  /// As far as a result may have it. That of a sector that leaks is reported with its leak.
  [[nodiscard]] double error_from_defect() const {
    return std::min(tuning::error_per_defect * result_.defect(),
                    std::max(ok_error / 2, task_.a.facts().leak));
  }
  [[nodiscard]] Tolerances tolerances() const;
  /// How many times as dense as in the mean the levels may be for so many steps.
  [[nodiscard]] double density_for(double steps) const {
    return steps * static_cast<double>(design_.lanes) / design_.oversampling /
           static_cast<double>(task_.a.size());
  }

  void begin_series(std::optional<Index> lanes);
  void run_series();
  [[nodiscard]] Interval wanted_interval() const;
  void save_if_due(const std::string& when);

  void solve_arcs();

  [[nodiscard]] Unsolved unsolved() const;

  // Where one of these gives false, it has set the search on its next try.
  bool try_to_finish();
  bool complete_nearest(std::vector<Line>& lines, std::span<const Multiplet> multiplets);
  bool complete_spectrum(std::vector<Line>& lines, std::span<const Multiplet> multiplets);

  /// Whether it is one level, as far as the result must be accurate.
  [[nodiscard]] bool is_degenerate(const Multiplet& one) const {
    return one.spread <= 2 * tolerances().error && share_of_error(one) <= goal();
  }
  [[nodiscard]] double share_of_error(const Multiplet& one) const {
    return one.hidden_error() / std::sqrt(static_cast<double>(task_.a.size()));
  }
  [[nodiscard]] double goal() const { return std::max(result_.goal(), error_from_defect()); }
  std::vector<Complex> exact_traces(Index powers);
  [[nodiscard]] Angles angles_of(const std::vector<Line>& lines) const;

  void repair(const std::string& cause, Unsolved left = {.length = 1});
  void lengthen(double factor, const std::string& cause);
  /// For a cluster of about so many levels.
  void add_lanes(double levels, const std::string& cause);
  void add_lanes(const Multiplet& one, const std::string& cause);
  void require_memory(const std::string& cause) const;
  void require_room(const std::string& cause) const;
  [[noreturn]] void give_up(Failure failure, const std::string& cause) const;

  const Task& task_;
  Result& result_;
  const Communicator& ranks_ = task_.layout.ranks();
  CheckpointStore* store_ = task_.hooks.store;
  Planner planner_{task_.a.facts(), task_.options, task_.resources};
  Progress progress_;
  Design& design_ = progress_.design;
  std::optional<Record> record_;
  Index saved_length_ = 0;
  /// The root mean square, of the lines that are being checked.
  double error_ = 0;
  /// On rank 0.
  std::optional<Crowding> crowding_;
  SolvedArcs arcs_;
};

Search::Search(const Task& task, Result& result) : task_{task}, result_{result} {
  std::optional<SavedSearch> saved =
      store_ != nullptr ? load_search(*store_, task.layout.tall) : std::nullopt;
  if (saved) {
    progress_ = saved->progress;
    arcs_ = std::move(saved->arcs);
    require_memory(fmt::format("the checkpoint has {} lanes", design_.lanes));
    task.hooks.announce(fmt::format("going on with the checkpoint's {} lanes", design_.lanes));
    record_.emplace(task, design_.lanes, design_.is_halved);
    record_->assign(saved->record);
    saved_length_ = record_->length();
    return;
  }
  const auto count = static_cast<double>(task.options.count.value_or(0));
  const auto [linear, root, fixed] = filter::tuning::searched_levels;
  progress_.levels_sought = linear * count + root * std::sqrt(count) + fixed;
  begin_series(task.options.lanes);
}

// A defect of the operator is noise in the correlations that grows with time.
Tolerances Search::tolerances() const {
  const double noise = error_from_defect();
  return {std::max(planner_.tolerance(), noise),
          std::max(tuning::faintest_line, noise * static_cast<double>(design_.steps))};
}

void Search::begin_series(std::optional<Index> lanes) {
  const OperatorFacts& facts = task_.a.facts();
  const Structure structure = result_.structure();
  // The error of a drive's integration need not be symmetric.
  const bool is_symmetric =
      facts.cost.has_symmetric_frame ||
      (structure == Structure::complex_symmetric && facts.rounding < planner_.tolerance());
  progress_ = {.design = on_root([&] { return planner_.design_for(lanes, is_symmetric); }),
               .sought = whole_circle,
               .levels_sought = progress_.levels_sought,
               .applications = effort().applications,
               .passes = progress_.passes};
  // Only the density around a short arc counts, which may be far below the mean.
  if (task_.options.near) design_.steps = planner_.steps_for(design_, 1.0 / 16);
  record_.reset();
  arcs_ = {};
  saved_length_ = 0;
}

void Search::run_series() {
  if (!record_) {
    record_.emplace(task_, design_.lanes, design_.is_halved);
    ++progress_.passes;
  }
  const auto extend = [&] {
    const Index length = design_.steps + 1 + held_out();
    if (record_->length() >= length) return;
    task_.hooks.announce(fmt::format("series of {} steps on {} lanes", length, design_.lanes));
    record_->extend(length, [&] {
      task_.hooks.progress("step", std::min(record_->length(), length), length);
      save_if_due(fmt::format("after step {} of {} of a series", record_->length(), length));
    });
  };
  for (;;) {
    extend();
    const std::vector<Complex> traces = record_->traces(design_.steps);
    ranks_.on_root([&] { crowding_.emplace(traces, design_.lanes); });
    progress_.sought = on_root([&] { return wanted_interval(); });
    const double shortfall = on_root([&] {
      double filling = 0;
      for (const Interval gap : arcs_.gaps_in(progress_.sought)) {
        filling = std::max(filling, crowding_->highest_filling(gap));
      }
      return filling * design_.oversampling;
    });
    if (shortfall < 1.02) return extend();
    lengthen(shortfall, "it is crowded");
  }
}

Interval Search::wanted_interval() const {
  if (!task_.options.near) return whole_circle;
  const double centre = std::remainder(*task_.options.near / circle, 1);
  const Interval wanted =
      crowding_->around(centre, progress_.levels_sought).widened(prediction_reach(design_.steps));
  return joined_hull(arcs_.is_empty() ? Interval{centre, centre} : progress_.sought, wanted);
}

void Search::save_if_due(const std::string& when) {
  if (store_ == nullptr || !store_->is_due()) return;
  if (saved_length_ == record_->length() || save_record(*store_, progress_, record_->as_matrix())) {
    saved_length_ = record_->length();
    save_arcs(*store_, progress_, arcs_, task_.layout.tall);
  }
  store_->stop_if_asked(when);
}

void Search::solve_arcs() {
  std::optional<Tables> tables;
  for (int tries = 0; tries <= tuning::most_widenings; ++tries) {
    const double widening = std::pow(tuning::wider_margin, tries);
    const std::vector<Arc> arcs = on_root([&] {
      return arcs_over(arcs_.gaps_in(progress_.sought), planner_, design_, *crowding_, widening);
    });
    const Index count = std::ssize(arcs);
    if (count == 0) return;
    if (tries > 1 && ranks_.any(!planner_.is_worth_widening(design_, count, widening))) return;
    task_.hooks.announce(fmt::format("{} arcs{}", count, tables ? " again, with more margin" : ""));
    if (!tables) tables.emplace(*record_, design_.steps);
    const Index at_once = on_root([&] { return ranks_.size() * planner_.arcs_at_once(design_); });
    for (Index done = 0; done < count;) {
      const Index some = std::min(at_once, count - done);
      const std::vector<double> solved = solve_on_all_ranks(
          ranks_, *tables, std::span{arcs}.subspan(done, some), tolerances(), task_.limits.on_arc);
      ranks_.on_root([&] { arcs_.add(solved); });
      done += some;
      task_.hooks.progress("arc", done, count);
      save_if_due(fmt::format("after arc {} of {}", done, count));
    }
  }
}

Unsolved Search::unsolved() const {
  return on_root([&] {
    Unsolved all;
    for (const Interval gap : arcs_.gaps_in(progress_.sought)) {
      all = {all.length + gap.length(), std::max(all.cluster, crowding_->densest_cluster(gap))};
    }
    return all;
  });
}

Angles Search::angles_of(const std::vector<Line>& lines) const {
  Angles angles{.is_whole = progress_.sought.is_whole()};
  const Interval checked =
      progress_.sought.widened(angles.is_whole ? 0 : -prediction_reach(design_.steps));
  angles.known = {circle * checked.low, circle * checked.length()};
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

// A longer series resolves a narrow band, and shows that by leaving less, or thinner clusters. A
// multiplet that is nearly degenerate needs more lanes.
void Search::repair(const std::string& cause, Unsolved left) {
  const Unsolved before = std::exchange(progress_.unsolved, left);
  const double overfilling = left.cluster / static_cast<double>(cluster_bins * design_.lanes);
  const bool has_helped =
      left.length < before.length / 3 || (overfilling > 1 && left.cluster < 0.75 * before.cluster);
  const bool fits_lanes = left.cluster < tuning::most_lanes;
  if (fits_lanes && !has_helped && ++progress_.repairs > tuning::longer_series) {
    return add_lanes(left.cluster, cause);
  }
  lengthen(std::clamp(overfilling, tuning::least_growth, fits_lanes ? 2 : tuning::most_growth),
           cause);
}

void Search::lengthen(double factor, const std::string& cause) {
  const double steps = factor * static_cast<double>(design_.steps);
  if (density_for(steps) > filter::tuning::highest_density &&
      design_.steps > 16 * planner_.steps_for(design_, 0)) {
    give_up(Failure::internal, "many of its levels lie within a very narrow arc");
  }
  design_.steps = linalg::fast_fourier_length(std::llround(steps));
  require_room(cause);
}

void Search::add_lanes(const Multiplet& one, const std::string& cause) {
  if (one.fewest_levels(design_.lanes) > tuning::most_lanes) give_up(Failure::internal, cause);
  add_lanes(one.weight, cause);
}

void Search::add_lanes(double levels, const std::string& cause) {
  if (design_.lanes == tuning::most_lanes) give_up(Failure::internal, cause);
  const Index ample =
      tile_lanes * ceil_divide(std::llround(tuning::lanes_for_each_copy * levels), tile_lanes);
  begin_series(std::min(std::max(ample, 2 * design_.lanes), tuning::most_lanes));
  require_room(cause);
}

void Search::require_memory(const std::string& cause) const {
  const double bytes = ranks_.max(planner_.bytes(design_));
  if (!ranks_.any(bytes > task_.resources.bytes)) return;
  give_up(Failure::resources,
          fmt::format("{}, and to go on it needs {} on each rank", cause, format_bytes(bytes)));
}

void Search::require_room(const std::string& cause) const {
  if (ranks_.any(planner_.work(design_) > task_.limits.work)) give_up(Failure::internal, cause);
  require_memory(cause);
}

void Search::give_up(Failure failure, const std::string& cause) const {
  // With more memory, the same command goes on from what was saved.
  if (store_ != nullptr && failure != Failure::resources) drop_search(*store_);
  throw Unresolved{failure, cause, effort()};
}

}  // namespace

Effort find_eigenvalues(const Task& task, Result& result) { return Search{task, result}.run(); }

}  // namespace randdiag::solver::filter::correlations
