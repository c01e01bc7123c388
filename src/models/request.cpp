#include "models/request.hpp"

#include <nlohmann/json.hpp>

#include "circuits/sites.hpp"
#include "core/text.hpp"

namespace randdiag::models {

namespace {

std::string parameters_offered(const Parameters& parameters) {
  std::vector<std::string> names;
  for (const auto& [name, value] : parameters) names.push_back(name);
  if (names.empty()) return "it has no parameters";
  return (names.size() == 1 ? "its only parameter is " : "its parameters are ") + listed(names);
}

}  // namespace

std::string in_quotes(std::string_view word) {
  constexpr std::size_t longest = 60;
  const nlohmann::json text =
      std::string{word.substr(0, longest)} + (word.size() > longest ? "..." : "");
  return text.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

Parameters resolve_parameters(const ModelRequest& request, Parameters defaults,
                              std::string_view subject) {
  for (const auto& [name, value] : request.parameters) {
    if (!defaults.contains(name)) {
      reject("{} has no parameter {}: {}", subject, in_quotes(name), parameters_offered(defaults));
    }
    defaults[name] = circuits::require_moderate(value, "the parameter " + name);
  }
  return defaults;
}

std::optional<Index> requested_size(const ModelRequest& request) {
  if (request.size && request.sites) reject("give ⟦size⟧ or ⟦sites⟧, not both");
  if (request.size && *request.size < 1) reject("⟦size⟧ must be 1 or more, not {}", *request.size);
  if (!request.sites) return request.size;
  if (*request.sites < 1) reject("⟦sites⟧ must be 1 or more, not {}", *request.sites);
  if (*request.sites > circuits::max_sites) {
    reject("⟦sites⟧ {0} asks for 2^{0} rows, and the limit is 2^{1}; ⟦size⟧ sets the rows directly",
           *request.sites, circuits::max_sites);
  }
  return circuits::states_of(narrow(*request.sites));
}

std::optional<Basis> requested_chain(const ModelRequest& request, const std::vector<int>& levels) {
  const std::optional<Index> size = requested_size(request);
  if (request.size) return Basis{*size}.with_levels(levels);
  if (levels.size() == 1) {
    if (!request.sites) return std::nullopt;
    return Basis::chain(std::vector(*request.sites, levels.front()));
  }
  if (request.sites && *request.sites != std::ssize(levels)) {
    reject("the local dimension lists {}, and ⟦sites⟧ is {}; one number would serve any length",
           counted(std::ssize(levels), "site"), *request.sites);
  }
  return Basis::chain(levels);
}

Basis require_chain(Index size, std::string_view subject) {
  Basis basis = Basis{size}.assuming_spins();
  if (basis.is_spins()) return basis;
  reject("{} acts on spins, so its size is a power of two from 2, not {}; give ⟦sites⟧ L for 2^L",
         subject, size);
}

}  // namespace randdiag::models
