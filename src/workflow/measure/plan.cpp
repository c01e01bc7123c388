#include "workflow/measure/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

int sites_for(Index n, std::string_view subject) {
  const auto states = static_cast<std::uint64_t>(n);
  if (n >= 2 && std::has_single_bit(states)) return std::countr_zero(states);
  throw Error{Failure::bad_input,
              fmt::format("{} needs a chain of spins, whose matrix has a size of 2^L, not {}; "
                          "leave it out",
                          subject, n)};
}

std::vector<PauliString> distinct_paulis(const std::vector<std::string>& texts, int sites) {
  std::vector<PauliString> paulis;
  std::set<std::string> seen;
  for (const std::string& text : texts) {
    try {
      const PauliString pauli = PauliString::parse(text, sites);
      if (seen.insert(pauli.name()).second) paulis.push_back(pauli);
    } catch (const Error& error) {
      throw Error{error.failure(), fmt::format("--pauli: {}", error.what())};
    }
  }
  return paulis;
}

}  // namespace

ObservablePlan::ObservablePlan(ObservableRequest asked, Index n)
    : request{std::move(asked)}, size{n}, states{request.entropy, request.ipr} {
  if (request.gap_ratio && n < 3) {
    throw Error{Failure::bad_input,
                fmt::format("gap-ratio needs at least 3 levels, not {}; leave it out", n)};
  }
  // No matrix past the clamp fits any machine; it only keeps the product in range.
  if (request.form_factor) {
    form_factor_time = request.form_factor_time.value_or(2 * std::min(n, Index{1} << 40));
  }
  if (request.entropy) sites_for(n, "entropy");
  if (request.paulis.empty()) return;
  const int sites = sites_for(n, "--pauli");
  states.paulis = distinct_paulis(request.paulis, sites);
  if (request.evolves()) initial_state.emplace(request.initial_state, sites);
}

std::optional<std::string> ObservablePlan::objection_to(SpectrumKind kind) const {
  if (kind.has_phases) return std::nullopt;
  if (request.form_factor) return "form-factor needs a unitary matrix, and this is not one";
  if (request.evolves()) return "--initial-state needs a unitary matrix, and this is not one";
  if (request.gap_ratio && !kind.real) {
    return "gap-ratio needs a unitary or Hermitian matrix, and this is neither";
  }
  return std::nullopt;
}

void ObservablePlan::require(SpectrumKind kind) const {
  if (const auto objection = objection_to(kind)) {
    throw Error{Failure::bad_input, *objection + "; leave it out"};
  }
}

double ObservablePlan::bytes() const {
  const auto paulis = static_cast<double>(states.paulis.size());
  return sizeof(double) * ((2 + paulis) * static_cast<double>(size) +
                           (1 + paulis) * static_cast<double>(request.times.size()) +
                           static_cast<double>(form_factor_time));
}

std::string key_of(const PauliString& pauli) {
  std::string key = pauli.name();
  std::erase(key, ' ');
  return key;
}

}  // namespace randdiag
