#include "models/request.hpp"

#include <bit>
#include <cmath>
#include <nlohmann/json.hpp>

#include "randdiag/spins/sites.hpp"

namespace randdiag {

double require_moderate(double value, std::string_view subject) {
  if (std::abs(value) <= max_magnitude) return value;
  reject("{} must be a finite number within ±{:g}, not {}", subject, max_magnitude, value);
}

std::string in_quotes(std::string_view word) {
  constexpr std::size_t longest = 60;
  const nlohmann::json text =
      std::string{word.substr(0, longest)} + (word.size() > longest ? "..." : "");
  return text.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string listed(const std::vector<std::string>& words) {
  std::string text;
  constexpr std::size_t most = 40;
  for (std::size_t k = 0; k < words.size(); ++k) {
    if (k == most) return fmt::format("{} and {} more", text, words.size() - most);
    if (k > 0) text += k + 1 == words.size() ? " and " : ", ";
    text += words[k];
  }
  return text;
}

std::string parameters_offered(const Parameters& parameters) {
  std::vector<std::string> names;
  for (const auto& [name, value] : parameters) names.push_back(name);
  if (names.empty()) return "it has no parameters";
  return (names.size() == 1 ? "its only parameter is " : "its parameters are ") + listed(names);
}

Parameters resolve_parameters(const ModelRequest& request, Parameters defaults,
                              std::string_view subject) {
  for (const auto& [name, value] : request.parameters) {
    if (!defaults.contains(name)) {
      reject("{} has no parameter {}: {}", subject, in_quotes(name), parameters_offered(defaults));
    }
    defaults[name] = require_moderate(value, "the parameter " + name);
  }
  return defaults;
}

std::optional<Index> requested_size(const ModelRequest& request) {
  if (request.size && request.sites) reject("give --size or --sites, not both");
  if (request.size && *request.size < 1) reject("--size must be 1 or more, not {}", *request.size);
  if (!request.sites) return request.size;
  if (*request.sites < 1) reject("--sites must be 1 or more, not {}", *request.sites);
  if (*request.sites > max_sites) {
    reject("--sites {0} asks for 2^{0} rows, and the limit is 2^{1}; --size sets the rows directly",
           *request.sites, max_sites);
  }
  return states_of(narrow(*request.sites));
}

std::optional<int> sites_for(Index size) {
  const auto bits = static_cast<std::uint64_t>(size);
  if (size < 2 || !std::has_single_bit(bits)) return std::nullopt;
  return std::countr_zero(bits);
}

int require_chain(Index size, std::string_view subject) {
  if (const std::optional<int> sites = sites_for(size)) return *sites;
  reject("{} acts on spins, so its size is a power of two from 2, not {}; give --sites L for 2^L",
         subject, size);
}

}  // namespace randdiag
