#include "observables/level_statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "linalg/local.hpp"
#include "observables/spectrum_kind.hpp"

namespace randdiag::observables {
namespace {

std::vector<double> differences(std::span<const double> levels) {
  std::vector<double> widths;
  for (std::size_t k = 1; k < levels.size(); ++k) {
    widths.push_back(std::max(0.0, levels[k] - levels[k - 1]));
  }
  return widths;
}

/// Without eigenvectors, the rounding error of a level grows about as n.
double relative_resolution(std::size_t count, double error) {
  return std::max((256 + 8 * static_cast<double>(count)) * machine_epsilon, 10 * error);
}

/// Entry (k, j) is exp(−i·phases[k]·j·step).
LocalMatrix<Complex> phase_table(std::span<const double> phases, Index count, Index step) {
  LocalMatrix<Complex> table{std::ssize(phases), count};
  for (Index j = 0; j < count; ++j) {
    for (Index k = 0; k < table.rows(); ++k) table(k, j) = phase_factor(phases[k], j * step);
  }
  return table;
}

}  // namespace

Gaps gaps_around_circle(std::span<const double> phases, double error) {
  Gaps gaps{differences(phases), true, relative_resolution(phases.size(), error)};
  if (!phases.empty()) {
    gaps.widths.push_back(std::max(0.0, 2 * std::numbers::pi - (phases.back() - phases.front())));
  }
  return gaps;
}

Gaps gaps_along_line(std::span<const double> levels, double error) {
  const double largest = levels.empty() ? 0 : std::max(-levels.front(), levels.back());
  return {differences(levels), false, largest * relative_resolution(levels.size(), error)};
}

double blur_of(const Spectrum& spectrum) {
  if (spectrum.basis.sector() == nullptr) return spectrum.error;
  return std::min(spectrum.error, 1e-3 / static_cast<double>(spectrum.basis.size()));
}

double phase_resolution(const Spectrum& spectrum) {
  return relative_resolution(spectrum.basis.size(), blur_of(spectrum));
}

std::vector<Gaps> gaps_in_sectors(const Spectrum& spectrum, bool closes_circle) {
  const double error = blur_of(spectrum);
  constexpr double turn = 2 * std::numbers::pi;
  const bool circular = kind_of(spectrum).has_circular_gaps();
  std::vector<double> all = phases_of(spectrum);
  const CoveredArc arc =
      circular && spectrum.is_whole() && !closes_circle ? covered_arc(spectrum) : CoveredArc{};
  const bool is_closed = circular && spectrum.is_whole() && !arc.is_plain;
  std::vector<std::vector<double>> sectors;
  for (std::size_t k = 0; k < all.size(); ++k) {
    // An arc may cross the cut.
    if (arc.is_plain) all[k] = arc.place_of(all[k]);
    if (!spectrum.is_whole() && k > 0)
      all[k] -= turn * std::floor((all[k] - all[k - 1] + 1e-6) / turn);
    const std::size_t sector = spectrum.sectors.empty() ? 0 : spectrum.sectors[k];
    sectors.resize(std::max(sectors.size(), sector + 1));
    sectors[sector].push_back(circular ? all[k] : spectrum.values[k].real());
  }
  std::vector<Gaps> gaps;
  for (std::vector<double>& levels : sectors) {
    std::ranges::sort(levels);
    gaps.push_back(is_closed ? gaps_around_circle(levels, error) : gaps_along_line(levels, error));
    // A small phase is no more accurate than a large one.
    if (circular && !is_closed) gaps.back().resolution = phase_resolution(spectrum);
  }
  return gaps;
}

GapRatio gap_ratio(const std::vector<Gaps>& sectors) {
  GapRatio result;
  Index pairs = 0;
  for (const Gaps& gaps : sectors) {
    const Index count = std::ssize(gaps.widths);
    if (count + (gaps.around_circle ? 0 : 1) < symmetry::fewest_levels) continue;
    for (Index k = 0; k < (gaps.around_circle ? count : count - 1); ++k, ++pairs) {
      const auto [smaller, larger] = std::minmax(gaps.widths[k], gaps.widths[(k + 1) % count]);
      const double ratio = larger > gaps.resolution ? smaller / larger : 0;
      result.mean += ratio;
      result.histogram[std::min(static_cast<Index>(ratio * gap_ratio_bins), gap_ratio_bins - 1)] +=
          1;
    }
  }
  result.mean /= static_cast<double>(pairs);
  for (double& bin : result.histogram) bin *= gap_ratio_bins / static_cast<double>(pairs);
  return result;
}

std::optional<std::string> describe_degeneracy(const Gaps& gaps) {
  const auto vanishing =
      std::ranges::count_if(gaps.widths, [&](double width) { return width <= gaps.resolution; });
  if (vanishing == 0) return std::nullopt;
  const auto count = static_cast<double>(gaps.widths.size());
  const double mean_gap = std::reduce(gaps.widths.begin(), gaps.widths.end()) / count;
  // Uncorrelated levels come this close now and then, which is harmless while it is rare.
  const double by_chance = count * gaps.resolution / mean_gap;
  const bool is_rare = by_chance < 0.01 * count;
  if (is_rare && static_cast<double>(vanishing) <= by_chance + 4 * std::sqrt(by_chance)) {
    return std::nullopt;
  }
  return fmt::format("{} of {} gaps vanish (are below {:.1e})", vanishing, gaps.widths.size(),
                     gaps.resolution);
}

// With t = a + b·side, the traces are one matrix product of two tables of √t columns each.
std::vector<double> form_factor(const Communicator& ranks, std::span<const double> phases,
                                Index last_time) {
  constexpr Index levels_at_once = 256;
  const auto side = static_cast<Index>(std::sqrt(static_cast<double>(last_time))) + 1;
  LocalMatrix<Complex> traces;
  std::vector<double> squares;
  ranks.agree([&] {
    traces = {side, last_time / side + 1};
    squares.resize(last_time + 1);
    const Range mine = share_of({0, std::ssize(phases)}, ranks.rank(), ranks.size());
    for (Index first = mine.first; first < mine.end(); first += levels_at_once) {
      const auto some = phases.subspan(first, std::min(levels_at_once, mine.end() - first));
      linalg::multiply(1.0, Op::transpose, phase_table(some, side, 1), Op::none,
                       phase_table(some, traces.columns(), side), 1.0, traces);
    }
  });
  ranks.sum_in_place(traces.entries());
  for (Index t = 0; t <= last_time; ++t) squares[t] = std::norm(traces.data()[t]);
  return squares;
}

// The sine and cosine reduce any double exactly, and fma gives what the product lost.
Complex phase_factor(double phase, Index time) {
  const auto periods = static_cast<double>(time);
  const double rounded = phase * periods;
  return std::polar(1.0, -rounded) * std::polar(1.0, -std::fma(phase, periods, -rounded));
}

}  // namespace randdiag::observables
