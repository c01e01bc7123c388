#include "solver/filter/correlations/multiplets.hpp"

#include <algorithm>
#include <numbers>

#include "linalg/local.hpp"
#include "linalg/pivoted_qr.hpp"
#include "solver/filter/correlations/tuning.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

/// The lanes are sparse, so a level that has more copies than there are lanes may miss a few.
constexpr double crowded_share = 0.75;
/// Levels δ apart that show as one leave an error of steps·δ², or this much less in a faint one.
constexpr double faintest_share = 1e-3;
/// With less, the rounding of the traces could change a number of copies.
constexpr double least_independence = 1e-5;
/// How near to a whole number that must come out.
constexpr double largest_fraction = 0.02;

Complex power_at(double place, Index power) {
  return std::polar(1.0, -2 * std::numbers::pi * place * static_cast<double>(power));
}

/// A column for each multiplet, with the powers of its eigenvalue from −`powers` to `powers`.
LocalMatrix<Complex> powers_of(std::span<const Multiplet> multiplets, Index powers) {
  LocalMatrix<Complex> all{2 * powers + 1, std::ssize(multiplets)};
  for (Index j = 0; j < all.columns(); ++j) {
    for (Index i = 0; i < all.rows(); ++i) all(i, j) = power_at(multiplets[j].place, i - powers);
  }
  return all;
}

}  // namespace

std::vector<Multiplet> crowded_multiplets(std::span<const Line> lines, Index lanes, Index steps,
                                          double error) {
  constexpr double lap = 2 * std::numbers::pi;
  const double unresolved = std::sqrt(error / static_cast<double>(steps) / faintest_share) / lap;
  std::vector<Multiplet> found;
  for (Range run; run.end() < std::ssize(lines);) {
    run = {run.end(), 1};
    while (run.end() < std::ssize(lines) &&
           lines[run.end()].place - lines[run.end() - 1].place < unresolved) {
      ++run.size;
    }
    if (static_cast<double>(run.size) < crowded_share * static_cast<double>(lanes)) continue;
    Multiplet one{run, lines[run.first + run.size / 2].place};
    for (const Line& line : lines.subspan(run.first, run.size)) one.weight += line.weight.real();
    one.spread = lap * (lines[run.end() - 1].place - lines[run.first].place);
    found.push_back(one);
  }
  return found;
}

std::optional<Index> powers_needed(std::span<const Multiplet> multiplets) {
  const Index count = std::ssize(multiplets);
  for (Index powers = count / 2; powers <= tuning::most_multiplets; ++powers) {
    if (linalg::PivotedQr{powers_of(multiplets, powers)}.rank(least_independence) == count) {
      return powers;
    }
  }
  return std::nullopt;
}

void add_to_traces(const Communicator& ranks, Series& series, Index tiles, Range rows,
                   std::span<Complex> traces) {
  const Index powers = std::ssize(traces);
  LocalMatrix<Complex> by_tile{powers, tiles};
  series.for_each_tile([&](Index own, Lanes& lanes) {
    const Index tile = series.own_tiles().first + own;
    const std::span<basis::StateRow> states = lanes.rows();
    for (Index first = rows.first + tile * tile_lanes; first < rows.end();
         first += tiles * tile_lanes) {
      const Index count = std::min(tile_lanes, rows.end() - first);
      std::ranges::fill(states, basis::StateRow{});
      for (Index k = 0; k < count; ++k) states[first + k].lanes[k] = 1;
      for (Index power = 0; power < powers; ++power) {
        lanes.step(basis::Stepper::visit_nothing);
        for (Index k = 0; k < count; ++k) by_tile(power, tile) += states[first + k].lanes[k];
      }
    }
  });
  ranks.sum_in_place(by_tile.entries());
  for (Index tile = 0; tile < tiles; ++tile) {
    for (Index power = 0; power < powers; ++power) traces[power] += by_tile(power, tile);
  }
}

std::vector<Index> hidden_levels(std::span<const Line> lines, std::span<const Multiplet> multiplets,
                                 Index size, std::span<const Complex> traces) {
  const Index powers = std::ssize(traces);
  LocalMatrix<Complex> left{2 * powers + 1, 1};
  for (Index power = 0; power <= powers; ++power) {
    std::complex<long double> rest = power == 0 ? static_cast<double>(size) : traces[power - 1];
    for (const Line& line : lines) rest -= power_at(line.place, power);
    left(powers + power, 0) = static_cast<Complex>(rest);
    left(powers - power, 0) = conj(static_cast<Complex>(rest));
  }
  const Index count = std::ssize(multiplets);
  const linalg::PivotedQr qr{powers_of(multiplets, powers)};
  qr.rotate(count, left);
  const LocalMatrix<Complex> hidden =
      linalg::product(Op::none, qr.inverse(count), Op::none, left.view().part({0, count}, {0, 1}));
  for (const Complex unexplained : left.entries().subspan(count)) {
    if (!(std::abs(unexplained) < least_independence)) return {};
  }
  std::vector<Index> levels;
  for (const Complex number : hidden.entries()) {
    levels.push_back(std::llround(number.real()));
    const double fraction = std::abs(number - static_cast<double>(levels.back()));
    if (!(fraction < largest_fraction) || levels.back() < 0) return {};
  }
  return levels;
}

}  // namespace randdiag::solver::filter::correlations
