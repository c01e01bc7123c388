#include <algorithm>
#include <set>

#include "core/json.hpp"
#include "core/messages.hpp"
#include "observables/named_operator.hpp"
#include "observables/observable.hpp"

namespace randdiag::observables {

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
  for (const Observable& one : observables_)
    std::ranges::copy(one.quantities, std::back_inserter(all));
  std::ranges::sort(all, {}, &Quantity::name);
  return all;
}

Index ObservableSet::array_count() const {
  Index count = needs_.sector_levels ? 1 : 0;
  for (const Observable& one : observables_) {
    count += 1 + std::ssize(one.quantities) + std::ssize(one.state_values);
  }
  return count;
}

double ObservableSet::bytes() const {
  const auto n = static_cast<double>(basis_.size());
  double entries = static_cast<double>(options_.times().size()) + (needs_.sector_levels ? n : 0);
  for (const Quantity& quantity : quantities()) entries += static_cast<double>(quantity.width());
  for (const Observable& one : observables_)
    entries += n * static_cast<double>(one.state_values.size());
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
  return std::ranges::any_of(observables_, [&](const Observable& one) {
    return std::ranges::any_of(one.displaces, [&](auto start) { return name.starts_with(start); });
  });
}

}  // namespace randdiag::observables
