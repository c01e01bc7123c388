#include "observables/level_statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "linalg/fourier.hpp"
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

/// Without eigenvectors, the dense method's rounding error of a level grows about as n. Only the
/// filter reaches larger sizes, and its error does not.
double relative_resolution(std::size_t count, double error) {
  constexpr std::size_t largest_dense = std::size_t{1} << 18;
  return std::max((256 + 8 * static_cast<double>(std::min(count, largest_dense))) * machine_epsilon,
                  10 * error);
}

/// Σ exp(−i·phase·t) for `count` times from `first`. Each phase is the nearest of `count` bins, for
/// which that sum is an FFT, plus an offset, in which the exponential is expanded.
std::vector<Complex> traces_from(std::span<const double> phases, Index first, Index count,
                                 const linalg::FourierTransform& transform) {
  // An offset times the time from the middle is at most π/2, and (π/2)²²/22! is 2e-17.
  constexpr int terms = 22;
  const Index half = count / 2;
  const long double bin_width = 2 * std::numbers::pi_v<long double> / count;
  struct Level {
    Index bin;
    double offset;
    Complex term;
  };
  std::vector<Level> levels;
  levels.reserve(phases.size());
  for (const double phase : phases) {
    const Index bin = std::llround(phase / bin_width);
    levels.push_back({(count - bin % count) % count, static_cast<double>(phase - bin * bin_width),
                      phase_factor(phase, first + half)});
  }
  std::vector<Complex> traces(count);
  std::vector<Complex> bins(count);
  std::vector<double> powers(count, 1);
  for (int order = 1; order <= terms; ++order) {
    std::ranges::fill(bins, 0);
    for (auto& [bin, offset, term] : levels) {
      bins[bin] += term;
      term = offset / order * Complex{term.imag(), -term.real()};
    }
    transform(bins.data());
    for (Index t = 0; t < count; ++t) {
      traces[t] += powers[t] * bins[t < half ? t - half + count : t - half];
      powers[t] *= static_cast<double>(t - half);
    }
  }
  return traces;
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

void add_form_factor(std::span<const double> phases, std::span<double> curve) {
  // With about as many times as levels, the FFTs and the sums into bins take equally long.
  constexpr Index fewest_times = 64;
  const Index end = std::ssize(curve);
  const Index count =
      linalg::fast_fourier_length(std::min(end, std::max(fewest_times, std::ssize(phases))));
  const linalg::FourierTransform transform{count, 1};
  curve[0] += std::pow(static_cast<double>(phases.size()), 2);
  for (Index first = 1; first < end; first += count) {
    const std::vector<Complex> traces = traces_from(phases, first, count, transform);
    for (Index t = first; t < std::min(first + count, end); ++t)
      curve[t] += std::norm(traces[t - first]);
  }
}

// The sine and cosine reduce any double exactly, and fma gives what the product lost.
Complex phase_factor(double phase, Index time) {
  const auto periods = static_cast<double>(time);
  const double rounded = phase * periods;
  return std::polar(1.0, -rounded) * std::polar(1.0, -std::fma(phase, periods, -rounded));
}

}  // namespace randdiag::observables
