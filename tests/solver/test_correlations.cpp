#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "core/random.hpp"
#include "solver/filter/correlations/tables.hpp"
#include "solver/filter/filter.hpp"
#include "solver/filter/sharing.hpp"
#include "solver/filter/sketch.hpp"
#include "support/catch.hpp"

namespace randdiag::testing {
namespace {

namespace correlations = solver::filter::correlations;
using correlations::Line;
using Lines = std::vector<Line>;

/// Has the eigenvalues exp(−i·phase). Rotations of pairs of entries hide its eigenvectors, and keep
/// it complex symmetric only if they are real. Each level grows or shrinks by up to `drift`.
class KnownSpectrum final : public basis::MatrixFreeOperator {
 public:
  KnownSpectrum(const std::vector<double>& phases, bool is_symmetric, double drift = 0)
      : MatrixFreeOperator{Grid{MPI_COMM_WORLD},
                           {.basis = Basis{std::ssize(phases)},
                            .kind = basis::OperatorKind::unitary,
                            .cost = {.per_entry = 10, .applies_directly = true}}},
        sine_{is_symmetric ? 0.6 : Complex{0.36, 0.48}} {
    for (const double phase : phases) {
      values_.push_back(std::polar(1 + drift * std::sin(1e6 * phase), -phase));
    }
  }

  void apply_to(View<Complex> columns) const override {
    for (Index j = 0; j < columns.columns; ++j) {
      rotate(columns.column(j), sine_);
      for (Index i = 0; i < columns.rows; ++i) columns(i, j) *= values_[i];
      rotate(columns.column(j), -sine_);
    }
  }

 private:
  static void rotate(std::span<Complex> x, Complex sine) {
    for (std::size_t i = 0, k = x.size() - 1; i < k; ++i, --k) {
      x[k] = 0.8 * x[k] - conj(sine) * std::exchange(x[i], 0.8 * x[i] + sine * x[k]);
    }
  }

  Complex sine_;
  std::vector<Complex> values_;
};

/// Single levels at random from `low` to `high`, and degenerate ones with so many copies each.
std::vector<double> made_up_phases(Index singles, const std::vector<Index>& copies = {},
                                   double low = -3.1, double high = 3.1) {
  RandomStream random{{5}, "phases"};
  std::vector<double> phases;
  phases.reserve(singles);
  for (Index k = 0; k < singles; ++k) phases.push_back(std::lerp(low, high, random.uniform()));
  for (double phase = 0.25; const Index count : copies) {
    phases.insert(phases.end(), count, std::remainder(phase, 6));
    phase += 0.6;
  }
  return phases;
}

/// Levels that keep apart.
std::vector<double> spaced_phases(int count, double low, double high) {
  std::vector<double> phases(count);
  for (int k = 0; k < count; ++k) {
    phases[k] = std::lerp(low, high, (k + 0.1 * std::sin(k * k)) / count);
  }
  return phases;
}

solver::Eigenpairs levels_of(const Operator& a, Options options,
                             const solver::filter::Limits& limits = {},
                             const solver::Hooks& hooks = {}) {
  options.values_only = true;
  options.method = Method::filter;
  const solver::Route route =
      solver::choose_route(a.facts(), options, solver::resources_on(a.grid()));
  return solver::filter::solve(a, options, route, hooks, {.n = a.size(), .seed = 1}, limits);
}

void check_phases(const solver::Eigenpairs& pairs, std::vector<double> truth,
                  const Options& options = {}) {
  const double near = options.near.value_or(0);
  std::ranges::sort(truth, {}, [&](double phase) { return std::abs(phase - near); });
  truth.resize(options.count.value_or(std::ssize(truth)));
  std::ranges::sort(truth);
  CHECK(pairs.report.status == Status::ok);
  CHECK(pairs.report.error.method == ErrorMethod::held_out);
  REQUIRE(pairs.report.phases.size() == truth.size());
  double error = 0;
  for (std::size_t k = 0; k < truth.size(); ++k) {
    error = std::max(error, std::abs(pairs.report.phases[k] - truth[k]));
  }
  INFO(fmt::format("{:.1e} on {} lanes", error, pairs.report.lanes));
  CHECK(error < 1e-13);
}

/// Of four lanes, with no search around it.
struct ShortSeries {
  static constexpr Index steps = 256;

  ShortSeries(const Operator& a, bool is_halved, RandomKey key = {1})
      : resources{solver::resources_on(a.grid())},
        task{a, options, resources, hooks, limits, key},
        record{task, 4, is_halved} {
    record.extend(steps + 1, [] {});
  }

  Options options;
  solver::Resources resources;
  solver::Hooks hooks;
  solver::filter::Limits limits;
  solver::filter::Task task;
  correlations::Record record;
};

/// The first level above the phase 0.
Lines::iterator first_above_zero(Lines& lines) {
  return std::ranges::lower_bound(lines, 0.0, {}, &Line::place);
}

const std::vector<std::function<void(Lines&)>> faults_of_lines{
    [](Lines& lines) { lines.erase(first_above_zero(lines)); },
    [](Lines& lines) { lines.insert(first_above_zero(lines), Line{*first_above_zero(lines)}); },
    // The count stays right.
    [](Lines& lines) { first_above_zero(lines)[1] = *first_above_zero(lines); },
    [](Lines& lines) { first_above_zero(lines)->place += 1e-12; },
};

}  // namespace

TEST_CASE("correlations give every level, on any number of lanes") {
  const std::vector<double> phases = made_up_phases(131);
  for (const Index lanes : {4, 12, 20}) {
    INFO("lanes " << lanes);
    const solver::Eigenpairs pairs = levels_of(KnownSpectrum{phases, false}, {.lanes = lanes});
    check_phases(pairs, phases);
    CHECK(pairs.report.lanes == lanes);
  }
  for (const Index size : {1, 2, 5}) {
    check_phases(levels_of(KnownSpectrum{made_up_phases(size), false}, {}), made_up_phases(size));
  }
}

TEST_CASE("a symmetric operator's series is halved") {
  const std::vector<double> phases = made_up_phases(40);
  const solver::Eigenpairs halved = levels_of(KnownSpectrum{phases, true}, {.lanes = 4});
  check_phases(halved, phases);
  CHECK(3 * halved.report.applications <
        2 * levels_of(KnownSpectrum{phases, false}, {.lanes = 4}).report.applications);
}

TEST_CASE("a narrow band makes the series go on, with the same lanes") {
  const std::vector<double> phases = spaced_phases(150, 1, 1.3);
  int stretches = 0;
  const auto count = [&](std::string_view phase) {
    stretches += phase.ends_with(" on 4 lanes") ? 1 : 0;
  };
  const solver::Eigenpairs pairs =
      levels_of(KnownSpectrum{phases, false}, {.lanes = 4}, {}, {.on_phase = count});
  check_phases(pairs, phases);
  CHECK(pairs.report.passes == 1);
  CHECK(stretches > 1);
}

TEST_CASE("a narrow band whose levels bunch is as accurate, on as many lanes as that takes") {
  const std::vector<double> phases = made_up_phases(150, {}, 1, 1.1);
  check_phases(levels_of(KnownSpectrum{phases, false}, {.lanes = 4}), phases);
}

TEST_CASE("the lanes of a large operator favour no state of a short period") {
  constexpr Index size = 1 << 18;
  for (const Index lanes : {4, 8}) {
    std::vector<basis::StateRow> tile(size);
    solver::filter::Sketch{lanes, size, RandomKey{1}, true}.add_to_lanes(0, tile);
    for (const Index period : {1, 2, 8}) {
      double squares = 0;
      Complex overlap = 0;
      for (Index i = 0; i < size; ++i) {
        squares += std::norm(tile[i].lanes[0]);
        overlap += i % period == 0 ? tile[i].lanes[0] : 0;
      }
      // That state's weight in the lane, which is 1 in the mean.
      CHECK(std::norm(overlap) * static_cast<double>(period) / squares < 12);
    }
  }
}

TEST_CASE("the lanes' overlaps show how unevenly the levels grow") {
  const std::vector<double> phases = made_up_phases(500);
  for (const bool is_halved : {false, true}) {
    const KnownSpectrum a{phases, is_halved, 1e-12};
    // One draw of four lanes scatters by a quarter.
    constexpr std::uint64_t draws = 12;
    double squares = 0;
    for (std::uint64_t seed = 1; seed <= draws; ++seed) {
      squares += std::pow(ShortSeries{a, is_halved, {seed}}.record.drift(), 2);
    }
    // That is the root mean square of a sine.
    CHECK(std::abs(std::sqrt(squares / draws) / (1e-12 / std::numbers::sqrt2) - 1) < 0.25);
  }
}

TEST_CASE("saved arcs keep their strain, and those that barely passed can be solved again") {
  std::vector<double> numbers;
  correlations::append_as_numbers({{-0.5, 0}, 0.01, 0.1, {{-0.2, 1}}}, numbers);
  correlations::append_as_numbers({{0, 0.5}, 0.01, 0.9, {{0.2, 1}}}, numbers);
  correlations::SolvedArcs arcs;
  arcs.add(numbers);
  CHECK(arcs.as_numbers() == numbers);
  CHECK(arcs.gaps_in({-0.5, 0.5}).empty());
  arcs.drop_above(0.5);
  const auto gaps = arcs.gaps_in({-0.5, 0.5});
  REQUIRE(gaps.size() == 1);
  CHECK(gaps[0].low == 0);
  CHECK(gaps[0].high == 0.5);
}

TEST_CASE("an arc is not taken where noise has moved a level far beyond the tolerance") {
  const std::vector<double> phases = made_up_phases(780);
  const KnownSpectrum a{phases, true, 1e-14};
  const ShortSeries series{a, true};
  const correlations::Tables tables{series.record, ShortSeries::steps};
  double worst = 0;
  for (Index bin = -120; bin < 120; bin += 4) {
    const double low = static_cast<double>(bin) / ShortSeries::steps;
    const std::array arcs{correlations::Arc{{low, low + 4.0 / ShortSeries::steps}, {bin - 16, 37}}};
    for (const correlations::ArcSums& sums : tables.fetch(arcs)) {
      for (double tolerance = 2e-12; tolerance < 1e-10; tolerance *= 2) {
        const auto solved = solve_arc(arcs[0], sums, {tolerance, 1e-7, series.record.drift()});
        if (!solved) continue;
        for (const Line& line : solved->lines) {
          const auto miss = [&](double phase) {
            return std::abs(2 * std::numbers::pi * line.place - phase);
          };
          worst = std::max(worst, miss(std::ranges::min(phases, {}, miss)) / tolerance);
        }
        break;
      }
    }
  }
  worst = a.grid().all().max(worst);
  CHECK(worst > 0);
  CHECK(worst < 2);
}

TEST_CASE("up to eight levels may have more copies than there are lanes") {
  for (const std::vector<Index>& copies :
       std::vector<std::vector<Index>>{{300}, {300, 5}, {40, 31, 9, 300, 17, 6, 25, 12}}) {
    INFO(copies.size() << " levels");
    const std::vector<double> phases = made_up_phases(12, copies);
    const solver::Eigenpairs pairs = levels_of(KnownSpectrum{phases, false}, {.lanes = 4});
    check_phases(pairs, phases);
    CHECK(pairs.report.lanes == 4);
  }
}

TEST_CASE("more degenerate levels take more lanes, or are refused") {
  const std::vector<double> phases = made_up_phases(12, std::vector<Index>(9, 6));
  const solver::Eigenpairs pairs = levels_of(KnownSpectrum{phases, false}, {.lanes = 4});
  check_phases(pairs, phases);
  CHECK(pairs.report.lanes > 6);
  const KnownSpectrum hopeless{made_up_phases(0, std::vector<Index>(9, 350)), false};
  CHECK_THROWS_WITH(levels_of(hopeless, {.lanes = 4}),
                    Catch::Contains("more than 8 of its levels"));
}

TEST_CASE("levels that are nearly degenerate are not taken for copies") {
  std::vector<double> phases = made_up_phases(30);
  for (int k = 0; k < 6; ++k) phases.push_back(0.25 + 1e-11 * k);
  for (const Options& options :
       {Options{.lanes = 4}, Options{.near = 0.2, .count = 9, .lanes = 4}}) {
    check_phases(levels_of(KnownSpectrum{phases, false}, options), phases, options);
  }
}

TEST_CASE("a few levels just beside a large multiplet are not taken for copies") {
  std::vector<double> phases = made_up_phases(0, {1020});
  phases.insert(phases.end(), 4, 0.25 + 2e-12);
  CHECK_THROWS_WITH(levels_of(KnownSpectrum{phases, false}, {.lanes = 4}),
                    Catch::Contains("nearly degenerate"));
}

TEST_CASE("a short arc has all copies of a degenerate level in it") {
  for (const Index copies : {7, 150}) {
    const std::vector<double> phases = made_up_phases(60, {copies, 100});
    const Options options{.near = 0.24, .count = copies + 3, .lanes = 4};
    check_phases(levels_of(KnownSpectrum{phases, false}, options), phases, options);
  }
}

TEST_CASE("a missed, doubled or moved level fails the check of the correlations") {
  // With a degenerate level, which could take up what is missing from the count.
  std::vector<double> phases = spaced_phases(100, -3.1, 2);
  phases.insert(phases.end(), 20, 2.5);
  const KnownSpectrum a{phases, false};
  for (const Options& options : {Options{.lanes = 4}, Options{.near = 0, .count = 6, .lanes = 4}}) {
    INFO("arc " << options.near.has_value());
    // Only the first lines are spoiled. A second check shows that they failed theirs.
    const auto checks_after = [&](const std::function<void(Lines&)>& fault) {
      Index checks = 0;
      const auto once = [&](Lines& lines) {
        if (checks++ == 0) fault(lines);
      };
      check_phases(levels_of(a, options, {.tamper_with_lines = once}), phases, options);
      return a.grid().all().sum(checks);
    };
    CHECK(checks_after([](Lines&) {}) == 1);
    for (const auto& fault : faults_of_lines) CHECK(checks_after(fault) > 1);
  }
}

TEST_CASE("every tile is on one rank, and no thread is idle where a step can be shared") {
  const Communicator ranks{MPI_COMM_WORLD};
  const OperatorFacts facts{.basis = Basis{1 << 20}, .cost = {.steps_in_threads = true}};
  for (Index tiles = 1; tiles <= 8; ++tiles) {
    const std::vector<Range> dealt = solver::filter::deal_tiles(ranks, tiles, facts, 1);
    CHECK(dealt.front().size > 0);
    Index next = 0;
    for (const Range own : dealt) {
      if (own.size > 0) CHECK(std::exchange(next, own.end()) == own.first);
    }
    CHECK(next == tiles);
  }
  CHECK(solver::filter::best_sharing(2, 3, 64).workers_each == 3);
  CHECK(solver::filter::best_sharing(2, 3, 1).groups == 2);
  CHECK(solver::filter::best_sharing(4, 8, 64).workers_each == 2);
}

}  // namespace randdiag::testing
