#include "observables/named_operator.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "observables/apply.hpp"

namespace randdiag::observables {
namespace {

/// `text`, with each site in brackets replaced by its number.
std::string with_plain_sites(const std::string& text, int sites) {
  std::string plain;
  std::size_t opened = 0;
  int depth = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] == '(') {
      if (depth++ == 0) opened = k + 1;
    } else if (depth == 0) {
      plain += text[k];
    } else if (text[k] == ')' && --depth == 0) {
      plain += std::to_string(
          at(text, [&] { return models::site_from(text.substr(opened, k - opened), sites); }));
    }
  }
  if (depth > 0) reject("{}: a bracket is not closed", text);
  return plain;
}

std::string without_spaces(std::string text) {
  std::erase_if(text, [](unsigned char letter) { return letter <= ' '; });
  return text;
}

NamedOperator pauli_named(const std::string& text, const Basis& basis) {
  const int sites = basis.sites().value_or(0);
  const std::string plain = with_plain_sites(text, sites);
  const circuits::PauliString pauli = circuits::PauliString::parse(plain, sites);
  const std::string key = without_spaces(plain == text ? pauli.name() : text);
  for (int site = 0; site < sites; ++site) {
    if (pauli.letter(site) == 'I' || basis.dimensions()[site] == 2) continue;
    reject(
        "{}: site {} has {} levels; name only sites of two, or define the operator in ⟦operators⟧",
        key, site, basis.dimensions()[site]);
  }
  return {key, {{.paulis = {{pauli, 1}}}, basis}};
}

NamedOperator operator_named(const std::string& text, const models::NamedOperators& sums,
                             const Basis& basis) {
  const std::vector<std::string>& names = sums.names();
  if (std::ranges::count(names, text) > 0) return {text, {sums.sum_on(text, basis), basis}};
  if (!names.empty() && text.find_first_of("0123456789(") == std::string::npos) {
    reject("there is no operator '{}'; ⟦operators⟧ defines {}", text, listed(names));
  }
  return pauli_named(text, basis);
}

}  // namespace

void require_sites(std::string_view subject, const Basis& basis) {
  if (basis.sites()) return;
  reject(
      "{} needs sites, and a chain of spins has a size of 2^L, not {}; give ⟦local-dimension⟧, or "
      "leave it out",
      subject, basis.whole_size());
}

std::vector<NamedOperator> operators_named(const std::vector<std::string>& texts,
                                           std::string_view option,
                                           const models::NamedOperators& sums, const Basis& basis) {
  const std::string subject = fmt::format("⟦{}⟧", option);
  std::vector<NamedOperator> operators;
  for (const std::string& text : texts) {
    require_sites(subject, basis);
    NamedOperator found = at(subject, [&] { return operator_named(text, sums, basis); });
    if (std::ranges::count(operators, found.key, &NamedOperator::key) == 0) {
      operators.push_back(std::move(found));
    }
  }
  return operators;
}

std::vector<NamedOperator> expected_operators(const ObservableOptions& options,
                                              const Basis& basis) {
  return operators_named(options.paulis, options.pauli_option, options.sums, basis);
}

void apply_operator(const std::string& text, const models::NamedOperators& sums, const Basis& whole,
                    View<Complex> states) {
  const Basis chain = whole.assuming_spins();
  require_sites(text, chain);
  const OperatorMeter meter = operator_named(text, sums, chain).meter;
  for (Index j = 0; j < states.columns; ++j) {
    std::ranges::copy(meter.apply(states.column(j)), states.column(j).begin());
  }
}

}  // namespace randdiag::observables
