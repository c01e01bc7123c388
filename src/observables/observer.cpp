#include "observables/observer.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "observables/level_statistics.hpp"
#include "observables/observable.hpp"

namespace randdiag::observables {
namespace {

/// Of the first sector that has any.
std::optional<std::string> degeneracy_of(const Spectrum& spectrum) {
  const SpectrumKind kind = kind_of(spectrum);
  if (!kind.has_phases && !kind.real) return std::nullopt;
  const std::vector<Gaps> sectors = gaps_in_sectors(spectrum);
  for (std::size_t k = 0; k < sectors.size(); ++k) {
    std::optional<std::string> words = describe_degeneracy(sectors[k]);
    if (!words) continue;
    if (spectrum.sector_names.size() < 2) return words;
    return *words + " in the sector " + spectrum.sector_names[k].label;
  }
  return std::nullopt;
}

void warn_of_degeneracy(const Needs& needs, const Spectrum& spectrum,
                        const std::optional<Spectrum>& labelled, Observations& found) {
  const std::optional<std::string> overall = degeneracy_of(spectrum);
  if (!overall) return;
  const auto of_levels = labelled && !needs.levels ? degeneracy_of(*labelled) : overall;
  if (of_levels && (needs.levels || needs.sector_levels)) {
    found.warnings.push_back(*of_levels + ": level statistics mean nothing with degenerate levels");
  }
  if (needs.single_states) {
    found.warnings.push_back(*overall +
                             ": the eigenvectors of degenerate levels are an arbitrary basis, and "
                             "what is measured in each is arbitrary too");
  }
}

}  // namespace

std::string bounded_number(const std::string& warning) {
  const std::size_t end = warning.find(upper_bound_words);
  return end == std::string::npos ? "" : warning.substr(0, end);
}

std::vector<Complex> on_support(const Basis& basis, std::span<const Complex> state) {
  std::vector<Complex> written(basis.support_size());
  for (Index k = 0; k < basis.support_size(); ++k) {
    written[k] = basis.amplitude_at(k) * state[basis.place_at(k)];
  }
  return written;
}

std::vector<Complex> in_basis(const Basis& basis, std::span<const Complex> on_support) {
  std::vector<Complex> state(basis.size());
  for (Index k = 0; k < basis.support_size(); ++k) {
    state[basis.place_at(k)] += std::conj(basis.amplitude_at(k)) * on_support[k];
  }
  return state;
}

void observe_states(const Matrix& states, const Basis& basis, const std::vector<StateValue>& values,
                    NamedArrays& arrays) {
  if (values.empty()) return;
  const Communicator& ranks = states.grid().all();
  LocalMatrix<double> found;
  ranks.agree([&] { found = {states.columns(), std::ssize(values)}; });
  const auto observe_panel = [&](Index first, View<const Complex> panel) {
    ranks.agree([&] {
      linalg::parallel_for(panel.columns, [&](Index j, int) {
        std::span<const Complex> state = panel.column(j);
        std::vector<Complex> written;
        if (basis.support_size() > basis.size()) state = written = on_support(basis, state);
        for (Index k = 0; k < found.columns(); ++k) found(first + j, k) = values[k].value_of(state);
      });
    });
  };
  if (ranks.size() == 1) {
    observe_panel(0, states.local());
  } else {
    // A few MiB in each round for each thread.
    const auto workers = static_cast<Index>(ranks.max(static_cast<double>(linalg::worker_count())));
    const Index rows = states.rows();
    for (const Range mine :
         matrix::panel_rounds(ranks, {0, states.columns()}, ceil_divide(rows, workers))) {
      observe_panel(mine.first, matrix::fetch(states, {{0, rows}, mine}));
    }
  }
  ranks.sum_in_place(found.entries());
  for (Index k = 0; k < found.columns(); ++k) {
    std::ranges::copy(found.view().column(k), std::back_inserter(arrays[values[k].name]));
  }
}

void Observer::take(const Spectrum& spectrum, const Slice& slice) {
  if (set_.needs_.vectors == Vectors::none) return;
  set_.require(kind_of(spectrum));
  if (set_.needs_.vectors == Vectors::all_at_once &&
      slice.range() != Range{0, set_.basis_.size()}) {
    throw Error{Failure::internal, "an observable that needs all eigenvectors got only some"};
  }
  std::vector<StateValue> values;
  for (const Observable& one : set_.observables_) {
    for (const auto& [name, value_of] : one.state_values)
      values.push_back({name, std::cref(value_of)});
    if (one.observe_all) one.observe_all(spectrum, slice.vectors, period_, found_);
  }
  observe_states(slice.vectors, set_.basis_, values, of_states_);
  for (Index j = 0; j < slice.vectors.columns(); ++j) seen_.push_back(slice.first + j);
}

std::vector<NamedNumbers> Observer::in_each_sector(const Spectrum& spectrum) const {
  std::vector<NamedNumbers> numbers(spectrum.sector_names.size());
  if (set_.observables_.empty()) return numbers;
  set_.require(kind_of(spectrum));
  std::vector<std::vector<Complex>> values(numbers.size());
  std::vector<std::vector<std::size_t>> seen(numbers.size());
  for (std::size_t k = 0; k < spectrum.sectors.size(); ++k) {
    values[spectrum.sectors[k]].push_back(spectrum.values[k]);
  }
  for (std::size_t j = 0; j < seen_.size() && !numbers.empty(); ++j) {
    seen[spectrum.sectors[seen_[j]]].push_back(j);
  }
  const std::vector<ObservableRow> rows = rows_for(set_.options_);
  for (std::size_t sector = 0; sector < numbers.size(); ++sector) {
    const Spectrum own{Basis{spectrum.sector_names[sector].dimension}, std::move(values[sector]),
                       blur_of(spectrum)};
    NamedArrays of_states;
    for (const auto& [name, all] : of_states_) {
      for (const std::size_t j : seen[sector]) of_states[name].push_back(all[j]);
    }
    Observations found;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const auto& finish = set_.observables_[k].finish;
      const bool has_enough = rows[k].vectors == Vectors::none
                                  ? std::ssize(own.values) >= symmetry::fewest_levels
                                  : !seen[sector].empty();
      if (finish && has_enough && !rows[k].spans_sectors) finish(ranks_, own, of_states, found);
    }
    numbers[sector] = std::move(found.numbers);
  }
  return numbers;
}

Observations Observer::finish(const Spectrum& spectrum,
                              const std::optional<Spectrum>& labelled) && {
  if (set_.observables_.empty()) return {};
  set_.require(kind_of(spectrum));
  warn_of_degeneracy(set_.needs_, spectrum, labelled, found_);
  if (labelled && labelled->sectors.size() == spectrum.values.size()) {
    found_.arrays[level_sector_array].assign(labelled->sectors.begin(), labelled->sectors.end());
  }
  const std::vector<ObservableRow> rows = rows_for(set_.options_);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Spectrum& levels = labelled && rows[k].within_sectors ? *labelled : spectrum;
    if (const auto& step = set_.observables_[k].finish) step(ranks_, levels, of_states_, found_);
  }
  for (const auto& [name, values] : of_states_) {
    std::vector<double>& all = found_.arrays[name] =
        std::vector<double>(spectrum.values.size(), NAN);
    for (std::size_t j = 0; j < seen_.size(); ++j) all[seen_[j]] = values[j];
  }
  return std::move(found_);
}

}  // namespace randdiag::observables
