#include <algorithm>
#include <numbers>

#include "core/messages.hpp"
#include "observables/level_statistics.hpp"
#include "observables/observable.hpp"

namespace randdiag::observables {
namespace {

void observe_gap_ratio(bool closes_circle, const Communicator& /*ranks*/, const Spectrum& spectrum,
                       const NamedArrays& /*of_states*/, Observations& found) {
  const GapRatio ratio = gap_ratio(gaps_in_sectors(spectrum, closes_circle));
  if (std::isnan(ratio.mean)) {
    reject("gap-ratio needs at least 3 levels in one sector, and none has so many; leave it out");
  }
  found.numbers["gap_ratio"] = ratio.mean;
  found.arrays["gap_ratio"] = {ratio.mean};
  found.curves["gap_ratio_histogram"].assign(ratio.histogram.begin(), ratio.histogram.end());
}

void observe_form_factor(Index last_time, const Communicator& ranks, const Spectrum& spectrum,
                         const NamedArrays& /*of_states*/, Observations& found) {
  std::vector<std::vector<double>> sectors(std::max<std::size_t>(1, spectrum.sector_names.size()));
  for (std::size_t k = 0; const double phase : phases_of(spectrum)) {
    sectors[spectrum.sectors.empty() ? 0 : spectrum.sectors[k++]].push_back(phase);
  }
  // A single level adds 1 at every time.
  const auto singles =
      static_cast<double>(std::erase_if(sectors, [](const auto& own) { return own.size() == 1; }));
  std::vector<double> curve(last_time + 1, singles);
  ranks.on_root([&] {
    for (const std::vector<double>& own : sectors) add_form_factor(own, curve);
  });
  ranks.broadcast(curve);
  double sum = 0;
  for (Index t = 1; t <= last_time; ++t) {
    double of_cue = singles;
    for (const std::vector<double>& own : sectors)
      of_cue += static_cast<double>(std::min(t, std::ssize(own)));
    sum += curve[t] / of_cue;
  }
  found.numbers["form_factor_over_cue"] = sum / static_cast<double>(last_time);
  found.curves["form_factor"] = std::move(curve);
}

void observe_pi_pairing(const Communicator& /*ranks*/, const Spectrum& spectrum,
                        const NamedArrays& /*of_states*/, Observations& found) {
  constexpr double resolution = 1e-16;
  const double rounding = std::max(32 * machine_epsilon, 10 * blur_of(spectrum));
  std::size_t exact_pairs = 0;
  std::size_t degenerate = 0;
  std::vector<double> phases = phases_of(spectrum);
  std::ranges::sort(phases);
  const std::size_t half = phases.size() / 2;
  double sum = 0;
  for (std::size_t k = 0; k < half; ++k) {
    const double miss = std::abs(phases[k + half] - phases[k] - std::numbers::pi);
    const double gap = phases[k + 1] - phases[k];
    sum += std::log10(std::max(miss, resolution) / std::max(gap, resolution));
    if (miss < rounding) ++exact_pairs;
    if (gap < rounding) ++degenerate;
  }
  found.numbers["pi_pairing"] = sum / static_cast<double>(half);
  // Fewer than one in fifty do not move the mean.
  if (50 * degenerate > half) {
    found.warnings.push_back(fmt::format(
        "pi_pairing means nothing with degenerate levels: {} of its {} gaps are below {:.0e}",
        degenerate, half, rounding));
  } else if (50 * exact_pairs > half) {
    found.warnings.push_back(
        fmt::format("pi_pairing{}: {} of {} pairs are π apart to within the rounding of {:.0e}",
                    upper_bound_words, exact_pairs, half, rounding));
  }
}

}  // namespace

Observable make_pi_pairing(const ObservableOptions& /*options*/, const Basis& basis) {
  if (basis.size() % 2 != 0) {
    reject("pi-pairing needs an even number of levels, not {}; leave it out", basis.size());
  }
  if (basis.sector() != nullptr && basis.sector()->label.find("flip=") != std::string::npos) {
    reject(
        "pi-pairing needs both flip sectors, as partners may lie in different ones; use ⟦sector⟧ "
        "all in place of flip");
  }
  return {.quantities = {{"pi_pairing"}}, .finish = observe_pi_pairing};
}

Observable make_gap_ratio(const ObservableOptions& options, const Basis& basis) {
  if (basis.size() < symmetry::fewest_levels)
    reject("gap-ratio needs at least 3 levels, not {}; leave it out", basis.size());
  return {.quantities = {{"gap_ratio"}, {"gap_ratio_histogram", gap_ratio_bins}},
          .finish = std::bind_front(observe_gap_ratio, options.closes_circle)};
}

Observable make_form_factor(const ObservableOptions& options, const Basis& basis) {
  // No matrix past the clamp fits any machine; it only keeps the product in range.
  const Index last_time =
      options.form_factor_time.value_or(2 * std::min(basis.size(), Index{1} << 40));
  return {.quantities = {{"form_factor", last_time + 1}, {"form_factor_over_cue"}},
          .finish = std::bind_front(observe_form_factor, last_time)};
}

}  // namespace randdiag::observables
