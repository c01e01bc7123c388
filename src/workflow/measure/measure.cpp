#include "workflow/measure/measure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "randdiag/observables/level_statistics.hpp"
#include "randdiag/observables/symmetry.hpp"

namespace randdiag {
namespace {

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double root_mean_square(const std::vector<double>& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                   static_cast<double>(values.size()));
}

/// Phases or real parts, in the order of `values`.
std::vector<double> levels_of(std::span<const Complex> values, bool phases) {
  std::vector<double> levels;
  for (const Complex value : values) {
    levels.push_back(phases ? -std::arg(value) : value.real());
  }
  return levels;
}

Gaps gaps_of(std::span<const Complex> values, SpectrumKind kind, double error) {
  std::vector<double> levels = levels_of(values, kind.has_circular_gaps());
  std::ranges::sort(levels);
  return kind.has_circular_gaps() ? gaps_around_circle(levels, error)
                                  : gaps_along_line(levels, error);
}

void add_gap_ratio(Measurements& measured, const Gaps& gaps) {
  const GapRatio ratio = gap_ratio(gaps);
  measured.numbers["gap_ratio"] = ratio.mean;
  measured.curves["gap_ratio_histogram"].assign(ratio.histogram.begin(), ratio.histogram.end());
}

void add_form_factor(Measurements& measured, std::vector<double> curve, Index n) {
  double sum = 0;
  for (Index t = 1; t < std::ssize(curve); ++t) {
    sum += curve[t] / static_cast<double>(std::min(t, n));
  }
  measured.numbers["form_factor_over_cue"] = sum / static_cast<double>(curve.size() - 1);
  measured.curves["form_factor"] = std::move(curve);
}

void add_states(Measurements& measured, const StateRequest& request, const Spectrum& spectrum) {
  const StateObservables states = measure_states(*spectrum.vectors, request);
  const auto add = [&](const std::string& name, const std::vector<double>& values) {
    std::vector<double>& all = measured.of_states[name];
    all.assign(spectrum.values.size(), NAN);
    std::ranges::copy(values, all.begin() + spectrum.first_vector);
  };
  if (request.entropy) {
    add("entropy", states.entropy);
    measured.numbers["entropy"] = mean_of(states.entropy);
  }
  if (request.ipr) {
    add("ipr", states.ipr);
    measured.numbers["ipr"] = mean_of(states.ipr);
  }
  for (std::size_t k = 0; k < request.paulis.size(); ++k) {
    const std::string key = key_of(request.paulis[k]);
    add("expectation_" + key, states.expectations[k]);
    measured.numbers["rms_" + key] = root_mean_square(states.expectations[k]);
  }
}

void add_evolution(Measurements& measured, const ObservablePlan& plan, const ProductState& initial,
                   std::span<const double> phases, const Spectrum& spectrum) {
  const std::vector<Index>& times = plan.request.times;
  auto series = evolve(phases, *spectrum.vectors, initial, plan.states.paulis, times);
  for (std::size_t k = 0; k < series.size(); ++k) {
    const std::string key = key_of(plan.states.paulis[k]);
    measured.numbers["final_" + key] = series[k].back();
    measured.curves["evolution_" + key] = std::move(series[k]);
  }
  const double trusted = 0.01 / std::max(spectrum.error, machine_epsilon);
  if (static_cast<double>(times.back()) > trusted) {
    measured.warnings.push_back(
        fmt::format("after about {:.0e} periods the error of the phases may add up to 0.01, so "
                    "later values of the evolution are only typical ones",
                    trusted));
  }
}

void warn_of_degeneracy(Measurements& measured, const ObservableRequest& request,
                        const Gaps& gaps) {
  const auto degeneracy = describe_degeneracy(gaps);
  if (!degeneracy) return;
  if (request.needs_levels()) {
    measured.warnings.push_back(*degeneracy +
                                ": level statistics mean nothing with degenerate levels");
  }
  if (request.needs_vectors()) {
    measured.warnings.push_back(*degeneracy +
                                ": the eigenvectors of degenerate levels are an arbitrary basis, "
                                "and what is measured in each is arbitrary too");
  }
}

}  // namespace

std::optional<std::string> symmetry_warning(const Operator& matrix, double error) {
  std::string found;
  for (const std::string& symmetry : find_symmetries(matrix, error)) {
    found += (found.empty() ? "" : ", and ") + symmetry;
  }
  if (found.empty()) return std::nullopt;
  return "the matrix " + found +
         ": level statistics mean nothing across symmetry sectors; solve one sector at a time, or "
         "break the symmetry";
}

SpectrumKind kind_of(std::span<const Complex> values, double error) {
  double off_circle = 0;
  double drift_squared = 0;
  double off_line = 0;
  double largest = 0;
  for (const Complex value : values) {
    off_circle = std::max(off_circle, std::abs(std::abs(value) - 1));
    drift_squared += std::pow(std::norm(value) - 1, 2) / static_cast<double>(values.size());
    off_line = std::max(off_line, std::abs(value.imag()));
    largest = std::max(largest, std::abs(value));
  }
  // The limit of the drift is ten times that before the solve, which has only an estimate.
  return {.unitary = off_circle <= 1e-4,
          .has_phases = std::sqrt(drift_squared) < 1e-2,
          .real = off_line <= largest * std::max(1e-12, 10 * error)};
}

Measurements measure(const Communicator& ranks, const ObservablePlan& plan,
                     const Spectrum& spectrum) {
  const ObservableRequest& request = plan.request;
  Measurements measured;
  if (request.empty()) return measured;
  const SpectrumKind kind = kind_of(spectrum.values, spectrum.error);
  const std::vector<double> levels = levels_of(spectrum.values, true);
  plan.require(kind);

  if (kind.has_phases || kind.real) {
    const Gaps gaps = gaps_of(spectrum.values, kind, spectrum.error);
    if (request.gap_ratio) add_gap_ratio(measured, gaps);
    warn_of_degeneracy(measured, request, gaps);
    if (request.needs_levels() && spectrum.matrix != nullptr) {
      const auto warning = symmetry_warning(*spectrum.matrix, spectrum.error);
      if (warning) measured.warnings.push_back(*warning);
    }
  }
  if (request.needs_vectors()) add_states(measured, plan.states, spectrum);
  if (request.form_factor) {
    add_form_factor(measured, form_factor(ranks, levels, plan.form_factor_time), plan.size);
  }
  if (plan.initial_state) add_evolution(measured, plan, *plan.initial_state, levels, spectrum);
  return measured;
}

void store_in(NamedArrays& observables, const Measurements& measured, const ObservablePlan& plan) {
  const auto is_evolution = [](const auto& named) { return named.first.starts_with("evolution_"); };
  if (std::ranges::any_of(measured.curves, is_evolution)) {
    // An earlier evolution had its own state and times.
    std::erase_if(observables, is_evolution);
    observables["times"].assign(plan.request.times.begin(), plan.request.times.end());
  }
  for (const auto& [name, values] : measured.curves) observables[name] = values;
  for (const auto& [name, values] : measured.of_states) observables[name] = values;
  if (const auto ratio = measured.numbers.find("gap_ratio"); ratio != measured.numbers.end()) {
    observables["gap_ratio"] = {ratio->second};
  }
}

}  // namespace randdiag
