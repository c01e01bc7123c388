#include "models/operators.hpp"

#include <cmath>

#include "models/drive/json_values.hpp"
#include "models/drive/terms.hpp"
#include "models/request.hpp"

namespace randdiag {
namespace {

bool looks_like_paulis(std::string_view name) {
  return name.find_first_not_of("IXYZixyz0123456789") == std::string_view::npos &&
         name.find_first_of("0123456789") != std::string_view::npos;
}

void require_definite(const HamiltonianStep& sum) {
  for (std::size_t k = 0; k < sum.terms.size(); ++k) {
    const auto* real = std::get_if<Expression>(&sum.terms[k].coefficient);
    if (real != nullptr && !real->mentions("t") && !sum.terms[k].imaginary_part.mentions("t"))
      continue;
    reject(R"({}: "coefficient": that of an observable is neither random nor a function of t)",
           term_place(k));
  }
}

}  // namespace

NamedOperators::NamedOperators(const std::string& text, const std::string& path) {
  DriveDefinition sums{.path = path};
  at(path, [&] {
    const Json root = parse_json(text);
    if (!root.is_object()) expected(R"(an object such as {"NAME": [terms]})", root);
    for (const auto& item : root.items()) {
      if (!is_name(item.key()) || looks_like_paulis(item.key())) {
        reject("{} cannot name an operator: use letters, digits and _, and no Pauli string",
               in_quotes(item.key()));
      }
      names_.push_back(item.key());
      member(root, item.key(), [&](const Json& terms) {
        HamiltonianStep sum{.terms = parse_terms(terms)};
        require_definite(sum);
        sums.steps.emplace_back(std::move(sum));
      });
    }
    sums.contents = root.dump();
  });
  sums_ = std::make_shared<const DriveDefinition>(std::move(sums));
}

Hamiltonian NamedOperators::sum_on(const std::string& name, const Basis& chain) const {
  const auto& terms =
      std::get<HamiltonianStep>(sums_->steps.at(std::ranges::find(names_, name) - names_.begin()));
  ModelFacts facts;
  facts.basis = Basis::chain(chain.dimensions());
  Step sum = at(fmt::format("{}: {}", sums_->path, in_quotes(name)), [&] {
    Draws draws{*sums_, facts, {}};
    return TermRealizer{*sums_, facts.basis, draws}.sum_of(terms, 0, 1).constant_evolution(1);
  });
  if (auto* paulis = std::get_if<Evolution>(&sum)) return {std::move(paulis->hamiltonian)};
  return std::move(std::get<SumEvolution>(sum).hamiltonian);
}

std::string NamedOperators::definition(const std::string& name) const {
  return Json::parse(sums_->contents).at(name).dump();
}

int site_from(std::string_view expression, int sites) {
  const double value = evaluate(Expression::parse(expression), {{{"L", sites}}});
  // L/3*3 is L, whatever the rounding.
  return static_cast<int>(std::clamp(std::floor(value + 1e-9), -1e9, 1e9));
}

}  // namespace randdiag
