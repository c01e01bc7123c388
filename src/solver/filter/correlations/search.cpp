#include "solver/filter/correlations/search.hpp"

#include <fmt/format.h>

#include "solver/filter/correlations/cover.hpp"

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

}  // namespace

Search::Search(const Task& task, Result& result) : task_{task}, result_{result} {
  std::optional<SavedSearch> saved =
      store_ != nullptr ? load_search(*store_, task.layout.tall) : std::nullopt;
  if (saved) {
    progress_ = saved->progress;
    arcs_ = std::move(saved->arcs);
    require_memory(fmt::format("the checkpoint has {} lanes", design_.lanes));
    task.hooks.announce(fmt::format("going on with the checkpoint's {} lanes", design_.lanes));
    record_.emplace(task, design_.lanes, design_.is_halved, progress_.has_signs);
    record_->assign(saved->record);
    saved_length_ = record_->length();
    return;
  }
  const auto count = static_cast<double>(task.options.count.value_or(0));
  const auto [linear, root, fixed] = filter::tuning::searched_levels;
  progress_.levels_sought = linear * count + root * std::sqrt(count) + fixed;
  begin_series(task.options.lanes);
}

Effort Search::run() {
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

// A defect of the operator is noise in the correlations that grows with time. That of a deep
// circuit is mostly the same for all levels, and then does no harm.
Tolerances Search::tolerances() const {
  const double drift = record_->drift();
  const double steps = as_real(design_.steps);
  const double unavoidable = std::min(error_from_defect(), tuning::error_per_drift * drift);
  return {std::max(planner_.tolerance(), unavoidable),
          std::max(tuning::faintest_line, error_from_defect() * steps),
          drift + tuning::rounding_of_sums / steps};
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

}  // namespace randdiag::solver::filter::correlations
