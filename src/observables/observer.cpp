#include "observables/observer.hpp"

#include <algorithm>
#include <cmath>

#include "core/json.hpp"
#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "observables/level_statistics.hpp"
#include "observables/named_operator.hpp"
#include "observables/observable.hpp"

namespace randdiag {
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

/// This rank's columns in each round: a few MiB for each of its threads.
std::vector<Range> shares_of_states(const Matrix& states) {
  const Communicator& ranks = states.grid().all();
  const auto workers = static_cast<Index>(ranks.max(static_cast<double>(worker_count())));
  return panel_rounds(ranks, states.whole().columns, ceil_divide(states.rows(), workers));
}

}  // namespace

std::string bounded_number(const std::string& warning) {
  const std::size_t end = warning.find(upper_bound_words);
  return end == std::string::npos ? "" : warning.substr(0, end);
}

ObservableSet::ObservableSet(ObservableOptions options, const Basis& basis)
    : options_{std::move(options)}, basis_{basis.assuming_spins()}, needs_{needs_of(options_)} {
  for (const ObservableRow& row : rows_for(options_)) {
    observables_.push_back(row.make(options_, basis_));
  }
}

std::optional<int> ObservableSet::cut() const {
  const bool has_cut =
      options_.names.contains("entropy") || options_.names.contains("entropy-growth");
  return has_cut ? std::optional{cut_of("entropy", options_, basis_)} : std::nullopt;
}

std::vector<Quantity> ObservableSet::quantities() const {
  std::vector<Quantity> all;
  for (const SharedObservable& observable : observables_) {
    std::ranges::copy(observable->quantities(), std::back_inserter(all));
  }
  std::ranges::sort(all, {}, &Quantity::name);
  return all;
}

Index ObservableSet::array_count() const {
  Index count = needs_.sector_levels ? 1 : 0;
  for (const SharedObservable& observable : observables_) {
    count += 1 + std::ssize(observable->quantities()) + std::ssize(observable->state_arrays());
  }
  return count;
}

double ObservableSet::bytes() const {
  auto entries = static_cast<double>(options_.times().size());
  if (needs_.sector_levels) entries += static_cast<double>(basis_.size());
  for (const Quantity& quantity : quantities()) entries += static_cast<double>(quantity.width());
  for (const SharedObservable& observable : observables_) {
    entries +=
        static_cast<double>(observable->state_arrays().size()) * static_cast<double>(basis_.size());
  }
  return sizeof(double) * entries;
}

std::string ObservableSet::identity() const {
  Json identity = options_identity(observable_options(), options_, Binds::all);
  for (const ObservableRow& row : observable_table()) {
    const bool is_asked = options_.names.contains(row.name);
    if (is_asked || row.in_format_1) identity[std::string{row.name}] = is_asked;
  }
  for (const auto& [option, texts] : {std::pair{"pauli", &options_.paulis},
                                      {"autocorrelation", &options_.autocorrelations},
                                      {"spectral-function", &options_.spectral_functions}}) {
    std::set<std::string> keys;
    for (const NamedOperator& one : operators_named(*texts, option, options_.sums, basis_)) {
      keys.insert(one.key);
      if (std::ranges::count(options_.sums.names(), one.key) == 0) continue;
      identity["operators"][one.key] = from_text(options_.sums.definition(one.key));
    }
    // Format 1 states the first, even if it is empty.
    if (!keys.empty() || texts == &options_.paulis) identity[option] = keys;
  }
  return to_text(identity);
}

void ObservableSet::require(SpectrumKind kind) const {
  if (kind.has_phases) return;
  for (const ObservableRow& row : rows_for(options_)) {
    if (row.levels == Levels::phases) {
      reject("{} needs a unitary matrix, and this is not one; leave it out", row.subject());
    }
    if (row.levels == Levels::ordered && !kind.real) {
      reject("{} needs a unitary or Hermitian matrix, and this is neither; leave it out",
             row.subject());
    }
  }
}

bool ObservableSet::uses_phases(SpectrumKind kind) const {
  return std::ranges::any_of(rows_for(options_), [&](const ObservableRow& row) {
    return row.levels == Levels::phases ||
           (row.levels == Levels::ordered && kind.has_circular_gaps());
  });
}

bool ObservableSet::displaces(std::string_view name) const {
  return std::ranges::any_of(observables_, [&](const auto& one) { return one->displaces(name); });
}

void write_on_support(const Basis& basis, std::span<const Complex> state,
                      std::span<Complex> on_support) {
  for (Index k = 0; k < std::ssize(on_support); ++k) {
    on_support[k] = basis.amplitude_at(k) * state[basis.place_at(k)];
  }
}

LocalMatrix<double> observe_states(
    const Matrix& states, const Basis& basis, Index count,
    const std::function<void(std::span<const Complex>, std::span<double>)>& observe) {
  const Communicator& ranks = states.grid().all();
  LocalMatrix<double> values;
  LocalMatrix<Complex> embedded;
  const bool needs_embedding = basis.support_size() > basis.size();
  ranks.agree([&] {
    values = {count, states.columns()};
    if (needs_embedding) embedded = {basis.support_size(), worker_count()};
  });
  const auto observe_panel = [&](Index first, View<const Complex> panel) {
    ranks.agree([&] {
      parallel_for(panel.columns, [&](Index j, int worker) {
        std::span<const Complex> state = panel.column(j);
        if (needs_embedding) {
          write_on_support(basis, state, embedded.view().column(worker));
          state = embedded.view().column(worker);
        }
        observe(state, values.view().column(first + j));
      });
    });
  };
  if (ranks.size() == 1) {
    observe_panel(0, states.local());
  } else {
    for (const Range mine : shares_of_states(states)) {
      observe_panel(mine.first, fetch(states, {{0, states.rows()}, mine}));
    }
  }
  ranks.sum_in_place(values.entries());
  return values;
}

Observer::Observer(const ObservableSet& set, Communicator ranks, double period)
    : set_{set}, ranks_{std::move(ranks)}, period_{period}, of_states_(set.observables_.size()) {}

void Observer::take(const Spectrum& spectrum, const Slice& slice) {
  if (set_.needs_.vectors == Vectors::none) return;
  set_.require(kind_of(spectrum));
  if (set_.needs_.vectors == Vectors::all_at_once &&
      slice.range() != Range{0, set_.basis_.size()}) {
    throw Error{Failure::internal, "an observable that needs all eigenvectors got only some"};
  }
  std::vector<Range> places;
  for (const SharedObservable& observable : set_.observables_) {
    places.push_back(
        {places.empty() ? 0 : places.back().end(), std::ssize(observable->state_arrays())});
  }
  const LocalMatrix<double> values =
      observe_states(slice.vectors, set_.basis_, places.back().end(), [&](auto state, auto out) {
        for (std::size_t k = 0; k < places.size(); ++k) {
          set_.observables_[k]->observe_state(state, out.subspan(places[k].first, places[k].size));
        }
      });
  for (Index j = 0; j < values.columns(); ++j) seen_.push_back(slice.first + j);
  for (std::size_t k = 0; k < places.size(); ++k) {
    Index row = places[k].first;
    for (const std::string& name : set_.observables_[k]->state_arrays()) {
      std::vector<double>& array = of_states_[k][name];
      for (Index j = 0; j < values.columns(); ++j) array.push_back(values(row, j));
      ++row;
    }
    set_.observables_[k]->observe_all(spectrum, slice.vectors, period_, found_);
  }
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
    Observations found;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (rows[k].spans_sectors) continue;
      const bool has_levels = std::ssize(own.values) >= fewest_levels;
      if (rows[k].vectors == Vectors::none ? !has_levels : seen[sector].empty()) continue;
      NamedArrays of_states;
      for (const auto& [name, all] : of_states_[k]) {
        for (const std::size_t j : seen[sector]) of_states[name].push_back(all[j]);
      }
      set_.observables_[k]->finish(ranks_, own, of_states, found);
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
  for (std::size_t k = 0; k < of_states_.size(); ++k) {
    const Spectrum& levels = labelled && rows[k].within_sectors ? *labelled : spectrum;
    set_.observables_[k]->finish(ranks_, levels, of_states_[k], found_);
    for (const auto& [name, values] : of_states_[k]) {
      std::vector<double>& all = found_.arrays[name];
      all.assign(spectrum.values.size(), NAN);
      for (std::size_t j = 0; j < seen_.size(); ++j) all[seen_[j]] = values[j];
    }
  }
  return std::move(found_);
}

}  // namespace randdiag
