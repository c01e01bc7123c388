#include <algorithm>

#include "core/messages.hpp"
#include "observables/observable.hpp"

namespace randdiag::observables {

const std::vector<ObservableRow>& observable_table() {
  static const std::vector<ObservableRow> table{
      {.name = "gap-ratio",
       .make = make_gap_ratio,
       .levels = Levels::ordered,
       .in_format_1 = true,
       .within_sectors = true},
      {.name = "form-factor",
       .make = make_form_factor,
       .levels = Levels::phases,
       .needs_whole_spectrum = true,
       .lies_in_arrays = true,
       .in_format_1 = true},
      {.name = "pi-pairing",
       .make = make_pi_pairing,
       .levels = Levels::phases,
       .needs_whole_spectrum = true,
       .spans_sectors = true},
      {.name = "entropy",
       .make = make_entropy,
       .vectors = Vectors::one_at_a_time,
       .in_format_1 = true,
       .needs_sites = true},
      {.name = "ipr", .make = make_ipr, .vectors = Vectors::one_at_a_time, .in_format_1 = true},
      {.name = "spin-glass",
       .make = make_spin_glass,
       .vectors = Vectors::one_at_a_time,
       .needs_sites = true},
      {.name = "entropy-growth",
       .make = make_entropy_growth,
       .vectors = Vectors::all_at_once,
       .levels = Levels::phases,
       .needs_whole_spectrum = true,
       .lies_in_arrays = true,
       .needs_sites = true},
      {.name = "pauli",
       .make = make_expectations,
       .vectors = Vectors::one_at_a_time,
       .lies_in_arrays = true,
       .needs_sites = true,
       .is_asked = [](const ObservableOptions& options) { return !options.paulis.empty(); }},
      {.name = "initial-state",
       .make = make_evolution,
       .vectors = Vectors::all_at_once,
       .levels = Levels::phases,
       .needs_whole_spectrum = true,
       .lies_in_arrays = true,
       .is_asked =
           [](const ObservableOptions& options) {
             return !options.initial_state.empty() && !options.paulis.empty();
           }},
      {.name = "autocorrelation",
       .make = make_autocorrelations,
       .vectors = Vectors::all_at_once,
       .levels = Levels::phases,
       .needs_whole_spectrum = true,
       .lies_in_arrays = true,
       .needs_sites = true,
       .is_asked =
           [](const ObservableOptions& options) { return !options.autocorrelations.empty(); }},
      {.name = "spectral-function",
       .make = make_spectral_functions,
       .vectors = Vectors::all_at_once,
       .levels = Levels::phases,
       .needs_whole_spectrum = true,
       .lies_in_arrays = true,
       .needs_sites = true,
       .is_asked =
           [](const ObservableOptions& options) { return !options.spectral_functions.empty(); }},
  };
  return table;
}

std::string ObservableRow::subject() const {
  return is_asked != nullptr ? fmt::format("⟦{}⟧", name) : std::string{name};
}

std::vector<ObservableRow> rows_for(const ObservableOptions& options) {
  std::vector<ObservableRow> rows = observable_table();
  std::erase_if(rows, [&](const ObservableRow& row) {
    return row.is_asked != nullptr ? !row.is_asked(options) : !options.names.contains(row.name);
  });
  return rows;
}

std::vector<std::string> observable_words() {
  std::vector<std::string> words;
  for (const ObservableRow& row : observable_table()) {
    if (row.is_asked == nullptr) words.emplace_back(row.name);
  }
  return words;
}

Needs needs_of(const ObservableOptions& options) {
  Needs needs;
  for (const ObservableRow& row : rows_for(options)) {
    needs.names.push_back(row.subject());
    if (row.vectors != Vectors::none) needs.of_vectors.push_back(row.subject());
    if (row.needs_whole_spectrum) needs.of_whole_spectrum.push_back(row.subject());
    if (row.lies_in_arrays) needs.of_arrays.push_back(row.subject());
    if (row.lies_in_arrays && row.vectors != Vectors::one_at_a_time) {
      needs.of_curves.push_back(row.subject());
    }
    needs.sites = needs.sites || row.needs_sites;
    needs.vectors = std::max(needs.vectors, row.vectors);
    if (row.vectors == Vectors::none && !row.spans_sectors) {
      (row.within_sectors ? needs.sector_levels : needs.levels) = true;
    }
    needs.single_states = needs.single_states || row.vectors == Vectors::one_at_a_time;
    if (row.vectors == Vectors::all_at_once) needs.of_all_vectors.push_back(row.subject());
  }
  return needs;
}

}  // namespace randdiag::observables
