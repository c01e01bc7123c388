#include "models/operators.hpp"

#include <cmath>

#include "models/drive/json_values.hpp"
#include "models/drive/terms.hpp"
#include "models/request.hpp"

namespace randdiag::models {
namespace {

bool looks_like_paulis(std::string_view name) {
  return name.find_first_not_of("IXYZixyz0123456789") == std::string_view::npos &&
         name.find_first_of("0123456789") != std::string_view::npos;
}

void require_definite(const std::vector<TermDefinition>& terms) {
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (std::holds_alternative<Expression>(terms[k].coefficient) && !terms[k].mentions_time())
      continue;
    reject(R"({}: "coefficient": that of an observable is neither random nor a function of t)",
           term_place(k));
  }
}

}  // namespace

NamedOperators::NamedOperators(const std::string& text, const std::string& path) : path_{path} {
  at(path, [&] {
    const Json root = parse_json(text);
    if (!root.is_object()) expected(R"(an object such as {"NAME": [terms]})", root);
    for (const auto& item : root.items()) {
      if (!is_name(item.key()) || looks_like_paulis(item.key())) {
        reject("{} cannot name an operator: use letters, digits and _, and no Pauli string",
               in_quotes(item.key()));
      }
      member(root, item.key(), [](const Json& terms) { require_definite(parse_terms(terms)); });
      names_.push_back(item.key());
      definitions_[item.key()] = item.value().dump();
    }
  });
}

circuits::Hamiltonian NamedOperators::sum_on(const std::string& name, const Basis& chain) const {
  return at(fmt::format("{}: {}", path_, in_quotes(name)), [&] {
    Draws draws{chain, {}, {}, {}};
    const std::vector<TermDefinition> terms = parse_terms(Json::parse(definition(name)));
    return constant_evolution(TermRealizer{chain, draws}.copies_of(terms, 0, 1), chain, 1)
        .hamiltonian;
  });
}

int site_from(std::string_view expression, int sites) {
  const double value = evaluate(Expression::parse(expression), {{{"L", sites}}});
  // L/3*3 is L, whatever the rounding.
  return static_cast<int>(std::clamp(std::floor(value + 1e-9), -1e9, 1e9));
}

}  // namespace randdiag::models
