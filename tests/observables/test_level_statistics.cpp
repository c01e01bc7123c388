#include <cmath>
#include <numbers>

#include "core/random.hpp"
#include "observables/level_statistics.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

constexpr double pi = std::numbers::pi;

std::vector<double> uncorrelated_phases(Index count) {
  RandomStream stream{{1}, "phases"};
  std::vector<double> phases(count);
  for (double& phase : phases) phase = pi * (2 * stream.uniform() - 1);
  std::ranges::sort(phases);
  return phases;
}

}  // namespace

TEST_CASE("the gap ratio counts the gap across the cut") {
  // The gaps are π/2, π/2 and π.
  const observables::GapRatio ratio = observables::gap_ratio(
      {observables::gaps_around_circle(std::vector{-pi / 2, 0.0, pi / 2}, 0)});
  CHECK(std::abs(ratio.mean - 2.0 / 3) < 1e-15);
  CHECK(std::abs(ratio.histogram.back() - 20.0 / 3) < 1e-14);
  CHECK(
      observables::gap_ratio({observables::gaps_along_line(std::vector{0.0, 1.0, 5.0}, 0)}).mean ==
      0.25);
}

TEST_CASE("an arc's gaps may cross the cut, and sectors are taken apart and then pooled") {
  const auto mean_ratio = [](Index size, const std::vector<double>& phases,
                             std::vector<int> sectors) {
    Spectrum spectrum{.basis = Basis{size}, .sectors = std::move(sectors)};
    for (const double phase : phases) spectrum.values.push_back(std::polar(1.0, -phase));
    return observables::gap_ratio(observables::gaps_in_sectors(spectrum)).mean;
  };
  CHECK(std::abs(mean_ratio(100, {pi - 0.3, pi - 0.1, 0.3 - pi}, {}) - 0.5) < 1e-14);
  // Sector 0 has the ratios 1, 1/2 and 1/2, and sector 1 four times 1.
  const std::vector<double> phases{-3, -pi / 2, pi / 2 - 3, 0, pi - 3, pi / 2, 1.5 * pi - 3};
  CHECK(std::abs(mean_ratio(7, phases, {1, 0, 1, 0, 1, 0, 1}) - 6.0 / 7) < 1e-14);
}

TEST_CASE("uncorrelated levels have Poisson's gap ratio and no warning") {
  const observables::Gaps gaps =
      observables::gaps_around_circle(uncorrelated_phases(1 << 18), 1e-14);
  CHECK(std::abs(observables::gap_ratio({gaps}).mean - (2 * std::log(2) - 1)) < 3e-3);
  CHECK_FALSE(observables::describe_degeneracy(gaps));
}

TEST_CASE("degenerate levels are reported, and their rounding does not reach the ratio") {
  const observables::Gaps gaps =
      observables::gaps_around_circle(std::vector{0.0, 1e-16, 2e-16, pi}, 0);
  CHECK(observables::describe_degeneracy(gaps).value_or("").starts_with("2 of 4 gaps vanish"));
  CHECK(std::abs(observables::gap_ratio({gaps}).mean - 0.25) < 1e-15);
  CHECK(observables::describe_degeneracy(
      observables::gaps_along_line(std::vector{0.0, 0.0, 0.0}, 0)));
}

TEST_CASE("the form factor is the squared trace at every time") {
  const std::vector<double> phases = uncorrelated_phases(300);
  for (const Index last : {0, 1, 15, 16, 601}) {
    std::vector<double> computed(last + 1);
    observables::add_form_factor(phases, computed);
    double worst = 0;
    for (Index t = 0; t <= last; ++t) {
      Complex trace;
      for (const double phase : phases) trace += std::polar(1.0, phase * static_cast<double>(t));
      worst = std::max(worst, std::abs(computed[t] - std::norm(trace)));
    }
    CHECK(worst < 1e-9);
  }
}

TEST_CASE("the form factor of many levels holds at late times") {
  constexpr Index n = 1 << 15;
  std::vector<double> phases = uncorrelated_phases(n);
  phases.front() = -pi;
  phases.back() = pi;
  std::vector<double> computed(2 * n + 2);
  observables::add_form_factor(phases, computed);
  for (const Index t : {Index{1}, n / 2, n, n + 1, Index{54'321}, 2 * n, 2 * n + 1}) {
    std::complex<long double> trace;
    for (const double phase : phases) trace += observables::phase_factor(phase, t);
    CHECK(std::abs(computed[t] - std::norm(trace)) < 1e-12 * n);
  }
}

TEST_CASE("the close levels of a large spectrum are not taken for degenerate") {
  // A warning is given once the rounding reaches a hundredth of the spacing.
  const Spectrum spectrum{Basis{Index{1} << 24}, {}, 1e-14};
  CHECK(observables::phase_resolution(spectrum) < 2e-3 * 2 * pi / 0x1p24);
}

TEST_CASE("phase factors compose exactly at huge times") {
  for (const Index time : {Index{1'000'000'000'001}, Index{8'999'999'999'999'999}}) {
    const Complex one_more = observables::phase_factor(0.7, time) * std::polar(1.0, -0.7);
    CHECK(std::abs(observables::phase_factor(0.7, time + 1) - one_more) < 1e-15);
    CHECK(std::abs(observables::phase_factor(0.7, -time) -
                   std::conj(observables::phase_factor(0.7, time))) < 1e-15);
  }
}
