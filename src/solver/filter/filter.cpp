#include "solver/filter/filter.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "matrix/regions.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/check/by_applying.hpp"
#include "solver/check/sliced_error.hpp"
#include "solver/conjugate_vectors.hpp"
#include "solver/filter/cost.hpp"
#include "solver/filter/held_out.hpp"
#include "solver/filter/passes.hpp"
#include "solver/filter/real_vectors.hpp"
#include "solver/filter/selection.hpp"
#include "solver/filter/slice_check.hpp"
#include "solver/filter/thinning.hpp"
#include "solver/filter/vectors.hpp"
#include "solver/ordering.hpp"

namespace randdiag::filter {
namespace {

/// Why an attempt gave no result.
struct Miss {
  std::string cause;
  bool needs_more_arcs = false;
};

/// Measured on the built-in models.
constexpr double error_per_gain = 7e-15;

double mean_gain(const Levels& levels, Range some) {
  double sum = 0;
  for (Index k = some.first; k < some.end(); ++k)
    sum += std::pow(levels.list[wrapped(k, levels.count())].gain, 2);
  return std::sqrt(sum / static_cast<double>(some.size));
}

class Solver {
 public:
  Solver(const Operator& a, const Options& options, const Route& route, const Hooks& hooks,
         Report report, const Limits& limits)
      : a_{a},
        ranks_{a.grid().all()},
        options_{options},
        resources_{route.resources},
        hooks_{hooks},
        limits_{limits},
        key_{report.seed},
        planner_{a.facts(), options, resources_},
        grids_{a.grid()},
        saved_{hooks.store, grids_.fine, grids_.wide},
        passes_{a, grids_, saved_, key_},
        pairs_{{}, {a.grid(), a.size(), 0}, std::move(report)} {}

  std::variant<Eigenpairs, Unresolved> run() && {
    screen();
    if (std::optional<Attempt> earlier = saved_.attempt()) {
      attempt_ = *earlier;
      require_room_for_saved_slices();
    } else {
      hooks_.announce("density of levels");
      const Survey survey =
          survey_density(a_, options_, key_, [&] { saved_.stop_if_asked("before the series"); });
      attempt_.applications = survey.applications;
      if (ranks_.any(
              !(highest_density_for(survey.density, options_, a_.size()) <= highest_density))) {
        return give_up(Failure::internal,
                       "much of it is one degenerate level, or lies within a very narrow arc");
      }
      attempt_.design = planner_.design_for(survey.density);
      ranks_.broadcast(attempt_.design);
    }
    for (std::string cause = "it is crowded";;) {
      Design& design = attempt_.design;
      if (design.lanes > most_lanes || ranks_.any(planner_.work(design) > limits_.work))
        return give_up(Failure::internal, cause);
      if (ranks_.any(planner_.least_bytes(design) > resources_.bytes)) {
        return give_up(Failure::resources,
                       fmt::format("{}, and to go on it needs {} on each rank", cause,
                                   format_bytes(planner_.least_bytes(design))));
      }
      const std::optional<Miss> miss = try_design();
      if (!miss) return std::move(pairs_);
      cause = miss->cause;
      design = miss->needs_more_arcs ? with_more_arcs(design) : with_more_lanes(design);
    }
  }

 private:
  void screen() {
    Report& report = pairs_.report;
    const double defect = unitary_defect_by_applying(a_, key_);
    noise_ = std::max({defect, a_.facts().rounding, guarantee(a_.size()) / 2});
    report.norm = std::sqrt(static_cast<double>(a_.size()));
    report.structure = structure_by_applying(a_, key_);
    report.unitary = true;
    report.method = Method::filter;
    report.backend = Backend::lapack;
    report.seconds.solve += lap();
    if (hooks_.on_screened)
      hooks_.on_screened(a_, {report.norm, report.structure, defect / 2, defect});
    report.seconds.input += lap();
  }

  void require_room_for_saved_slices() const {
    // A slice that is only read needs no bank beside it.
    const Index fitting = slots() * attempt_.design.lanes * 9 / 10;
    if (!resources_.takes_slices || attempt_.widest_slice <= fitting) return;
    throw Error{Failure::resources,
                fmt::format("the checkpoint has slices of {} eigenvectors, and only {} fit the "
                            "memory now; give this run as much as that one had, or another folder",
                            attempt_.widest_slice, fitting)};
  }

  [[nodiscard]] Unresolved give_up(Failure failure, std::string cause) const {
    saved_.drop_pass();
    return {failure, std::move(cause), attempt_.applications, attempt_.passes};
  }

  double lap() { return std::exchange(clock_, {}).slowest(ranks_); }

  [[nodiscard]] Index slots() const { return ranks_.min(planner_.slots(attempt_.design)); }

  /// A stopped pass keeps its bins, although the free memory may have changed a little.
  Banks run_pass(const Pass& pass, const std::function<bool(const Band&)>& will_do) {
    const Design& design = attempt_.design;
    hooks_.announce(fmt::format("series of {} steps", design.steps()));
    saved_.save(attempt_);
    const Index most_slots = std::max(slots() + slots() / 16, Band{design, pass.bins}.slots());
    Banks banks = passes_.run(design, planner_.batch(design), pass,
                              saved_.stopped_pass(design, [&](const Pass& stopped) {
                                const Band band{design, stopped.bins};
                                return stopped.with_sketch == pass.with_sketch &&
                                       band.slots() <= most_slots && will_do(band);
                              }));
    saved_.drop_pass();
    attempt_.applications += (start_steps(design) + design.steps()) * design.lanes;
    ++attempt_.passes;
    return banks;
  }

  /// Those of the first slice, as well as can be said before the levels are known.
  [[nodiscard]] Range first_bins() const {
    const Design& design = attempt_.design;
    const Range all = design.bins_of(design.arcs);
    if (options_.values_only) return {};
    if (slots() >= Band{design, all}.slots()) return all;
    const Index before_cut =
        wrapped(design.bins / 2 - all.first, design.bins) - 4 * design.pencil_bins();
    const bool starts_at_cut =
        design.is_cyclic() || (!options_.near && before_cut > 0 && before_cut < all.size);
    return {all.first + (starts_at_cut ? before_cut : 0), Band::widest(design, slots())};
  }

  std::optional<Miss> try_design() {
    const Design& design = attempt_.design;
    std::optional<Bank> bank;
    std::optional<Levels> levels = resources_.takes_slices ? saved_.levels(design) : std::nullopt;
    const bool are_saved = levels.has_value();
    if (!are_saved) {
      const Range bins = first_bins();
      Banks banks = run_pass({true, bins}, [&](const Band& band) {
        return resources_.takes_slices || band.holds(bins);
      });
      bank = std::move(banks.vectors);
      hooks_.announce(fmt::format("{} arcs", design.arcs.size));
      levels = solve_arcs(design, std::move(banks.sketch).value(), !options_.values_only);
      if (limits_.tamper) limits_.tamper(*levels);
    }
    if (levels->count() != a_.size() && (!options_.near || design.is_cyclic())) {
      return Miss{fmt::format("{} lanes found {} of its {} eigenvalues", design.lanes,
                              levels->count(), a_.size())};
    }
    const Reported reported{*levels, noise_};
    Range wanted = wanted_levels(*levels, reported, options_, a_.size());
    ranks_.broadcast(wanted);
    if (!are_saved) {
      if (std::optional<Miss> miss = check_levels(*levels, wanted)) return miss;
    }
    report_levels(reported, wanted);
    count_moves(*levels, wanted);
    if (options_.values_only) return accept();
    return form_slices(*levels, wanted, std::move(bank));
  }

  std::optional<Miss> check_levels(Levels& levels, Range wanted) {
    const Design& design = attempt_.design;
    Report& report = pairs_.report;
    if (design.holds_out) {
      report.seconds.solve += lap();
      hooks_.announce("check");
      const double error = check_held_out(levels, checkable_arcs(levels, a_.size()));
      levels.sketches.reset();
      levels.held_out.reset();
      report.seconds.check += lap();
      report.error = {.relative = error, .method = ErrorMethod::held_out, .eigenvalues = error};
      if (levels.count() > 0 && !(error <= goal())) {
        return Miss{fmt::format("what {} lanes found fails its check", design.lanes)};
      }
    }
    if (wanted.size == 0) return Miss{"few eigenvalues are near that quasienergy", true};
    // Known before any vector is formed, and so also for the late slices, which cannot be repaired.
    const double expected = error_per_gain * mean_gain(levels, wanted);
    if (!options_.values_only && expected > aim() && can_add_lanes()) {
      return Miss{fmt::format("it is too crowded for {} lanes", design.lanes)};
    }
    return std::nullopt;
  }

  void report_levels(const Reported& reported, Range wanted) {
    Report& report = pairs_.report;
    report.count = wanted.size;
    report.phases.clear();
    pairs_.values.clear();
    for (Index k = wanted.first; k < wanted.end(); ++k) {
      const Index place = wrapped(k, std::ssize(reported.values));
      report.phases.push_back(reported.phases[place]);
      pairs_.values.push_back(reported.values[place]);
    }
    ranks_.broadcast(report.phases);
    ranks_.broadcast(pairs_.values);
    if (report.structure != Structure::real) return;
    const bool is_whole = wanted.size == a_.size();
    if (is_whole) conjugates_ = pair_conjugates(pairs_.values, std::vector(wanted.size, noise_));
    for (Index k = 0; k < wanted.size; ++k) {
      Complex& value = pairs_.values[k];
      if (std::abs(value.imag()) > (is_whole ? 0 : 2 * noise_)) continue;
      value = std::copysign(1, value.real());
      report.phases[k] = phase_of(value);
    }
  }

  /// The check of the vectors sees the moves onto the cut, but that of the levels alone does not.
  void count_moves(const Levels& levels, Range wanted) {
    double squares = 0;
    for (Index k = 0; k < wanted.size; ++k) {
      if (pairs_.values[k].imag() != 0 || pairs_.values[k].real() > 0) continue;
      const double move =
          std::numbers::pi - std::abs(levels.phase(wrapped(wanted.first + k, levels.count())));
      squares += move * move;
      largest_move_ = std::max(largest_move_, move);
    }
    largest_move_ = ranks_.max(largest_move_);
    if (!options_.values_only) return;
    ErrorMeasure& error = pairs_.report.error;
    error.eigenvalues = error.relative = std::hypot(
        error.relative, std::sqrt(ranks_.max(squares) / static_cast<double>(wanted.size)));
  }

  /// Gives a slice the structure of the operator's eigenvectors, and measures its error.
  ErrorMeasure finish_slice(Matrix& vectors) {
    Report& report = pairs_.report;
    const auto values = std::span{pairs_.values}.subspan(pairs_.first_vector, vectors.columns());
    if (report.structure == Structure::complex_symmetric ||
        report.structure == Structure::real_symmetric) {
      make_real(values, vectors);
    } else if (report.structure == Structure::real && vectors.columns() == a_.size()) {
      HermitianLog log;
      conjugate_vectors(ScaledOperator{a_}, conjugates_, vectors, key_, {}, log);
    } else if (report.structure == Structure::real && vectors.columns() == report.count) {
      make_real_on_axis(values, vectors);
    }
    report.seconds.solve += lap();
    hooks_.announce("check");
    return check_slice(a_, values, vectors, is_checked_exactly(options_.check, report.count), key_);
  }

  /// The vectors from level `first` on, from `bank` if it has them, or else from another series.
  Matrix next_slice(const Levels& levels, const Blocks& blocks, Index first,
                    std::optional<Bank> bank) {
    const auto has_some = [&](const Band& band) { return blocks.slice_in(band, first).size > 0; };
    if (!bank || !has_some(bank->band())) {
      bank.reset();
      bank = run_pass({false, blocks.band_from(first, slots()).bins()}, has_some).vectors;
    }
    const Range slice = blocks.slice_in(bank.value().band(), first);
    const Index done = first - blocks.wanted().first;
    hooks_.announce(fmt::format("eigenvectors {} to {} of {}", done + 1, done + slice.size,
                                blocks.wanted().size));
    return form_vectors(levels, blocks, slice, std::move(*bank), grids_.tall);
  }

  std::optional<Miss> form_slices(const Levels& levels, Range wanted, std::optional<Bank> bank) {
    const Design& design = attempt_.design;
    const Blocks blocks{levels, wanted, wanted.size == a_.size()};
    SlicedError check{wanted.size, key_};
    for (Index number = 0;; ++number) {
      const Index first = pairs_.first_vector = check.seen();
      std::optional<Matrix> earlier =
          bank ? std::nullopt : saved_.slice(design, number, first, grids_.tall);
      ErrorMeasure of_slice = earlier ? finish_slice(*earlier) : ErrorMeasure{};
      // It was saved by a run that put the cut between other levels.
      if (ranks_.any(of_slice.relative > std::max(1e3 * ok_error, goal()))) earlier.reset();
      const bool is_new = !earlier;
      pairs_.vectors =
          is_new ? next_slice(levels, blocks, wanted.first + first, std::exchange(bank, {}))
                 : std::move(*earlier);
      if (is_new) of_slice = finish_slice(pairs_.vectors);
      const Index width = pairs_.vectors.columns();
      check.add(of_slice, pairs_.vectors);
      pairs_.report.error = check.error();
      pairs_.report.seconds.check += lap();

      const double error = ranks_.max(deciding_error(pairs_.report.error, check.seen()));
      if (number == 0 && is_new && is_worth_repairing(error)) {
        pairs_.vectors = {a_.grid(), a_.size(), 0};
        return Miss{fmt::format("with {} lanes its eigenvectors have an error of {:.1e}",
                                design.lanes, error)};
      }
      judge(error);
      if (width < wanted.size && is_new) {
        attempt_.widest_slice = std::max(attempt_.widest_slice, width);
        saved_.save(attempt_);
        if (number == 0) saved_.save(levels);
        saved_.save_slice(design, number, first, pairs_.vectors);
      }
      if (check.seen() == wanted.size) break;
      if (!resources_.takes_slices)
        throw Error{Failure::internal, "the filter's one slice fell short"};
      hooks_.on_slice(pairs_);
      pairs_.vectors = {a_.grid(), a_.size(), 0};
      clock_ = {};
    }
    if (!resources_.takes_slices && grids_.tall.shape() != a_.grid().shape()) {
      pairs_.vectors = redistribute(pairs_.vectors, a_.grid());
    }
    return accept();
  }

  /// Above the guarantee, more lanes are tried for as long as they help. What they leave is the
  /// rounding error of a deep circuit's own steps.
  bool is_worth_repairing(double error) {
    const double before = std::exchange(attempt_.last_error, error);
    if (!(error <= std::max(ok_error, goal()))) return true;
    return error > aim() && error < 0.7 * before && can_add_lanes();
  }

  /// The guarantee, but the block of a sector that leaks is not quite unitary, and no more
  /// accurate. Nor do more lanes undo a move onto the cut.
  [[nodiscard]] double goal() const {
    return std::max({guarantee(a_.size()), a_.facts().leak, 2 * largest_move_});
  }
  [[nodiscard]] bool is_from_cut(double error) const { return error <= 2 * largest_move_; }
  /// Below that by the scatter of an estimate.
  [[nodiscard]] double aim() const { return 0.75 * goal(); }

  [[nodiscard]] bool has_memory_for_more_lanes() const {
    return !ranks_.any(planner_.least_bytes(with_more_lanes(attempt_.design)) > resources_.bytes);
  }

  [[nodiscard]] bool can_add_lanes() const {
    return attempt_.design.lanes < most_lanes && has_memory_for_more_lanes();
  }

  void judge(double error) const {
    if (error <= options_.tolerance) return;
    if (is_from_cut(error)) {
      throw Error{Failure::refused,
                  fmt::format("the relative error is {:.1e}: {}; raise ⟦tolerance⟧ to accept that",
                              error, moved_onto_cut)};
    }
    throw Error{
        Failure::internal,
        fmt::format("the relative error {:.1e} is above the tolerance {:g}: {}", error,
                    options_.tolerance,
                    error <= ok_error
                        ? "rounding allows no less; raise ⟦tolerance⟧"
                        : "the filter lost a slice; try another ⟦seed⟧, and report this circuit")};
  }

  std::optional<Miss> accept() {
    Report& report = pairs_.report;
    const double error = ranks_.max(deciding_error(report.error, report.count));
    judge(error);
    report.status = status_of(error);
    // Otherwise more lanes were tried, and what they left is the rounding of a deep circuit.
    const bool is_unrepaired = pairs_.first_vector > 0 || !has_memory_for_more_lanes();
    if (error > goal() && (report.status == Status::approximate || is_unrepaired)) {
      report.warnings.push_back(fmt::format(
          "the relative error is {:.1e}, above the usual {:.1e}: the spectrum is crowded, or the "
          "circuit very deep; try more memory or another ⟦seed⟧",
          error, guarantee(a_.size())));
    } else if (report.status == Status::approximate && is_from_cut(error)) {
      report.warnings.push_back(
          fmt::format("the relative error is {:.1e}: {}", error, moved_onto_cut));
    }
    report.applications = attempt_.applications;
    report.passes = attempt_.passes;
    report.seconds.solve += lap();
    return std::nullopt;
  }

  const Operator& a_;
  const Communicator& ranks_;
  const Options& options_;
  Resources resources_;
  const Hooks& hooks_;
  const Limits& limits_;
  RandomKey key_;
  Stopwatch clock_;
  Planner planner_;
  Grids grids_;
  Saved saved_;
  Passes passes_;
  Attempt attempt_;
  /// How far rounding may move an eigenvalue.
  double noise_ = 0;
  /// Of an eigenvalue that was put on the cut.
  double largest_move_ = 0;
  Conjugates conjugates_;
  Eigenpairs pairs_;
};

}  // namespace

std::variant<Eigenpairs, Unresolved> solve(const Operator& a, const Options& options,
                                           const Route& route, const Hooks& hooks, Report report,
                                           const Limits& limits) {
  return Solver{a, options, route, hooks, std::move(report), limits}.run();
}

}  // namespace randdiag::filter
