#include "workflow/checkpoint/identity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

namespace randdiag::workflow {
namespace {

using nlohmann::json;

std::string shown_at(const json& identity, const json::json_pointer& place) {
  constexpr std::size_t longest = 60;
  if (!identity.contains(place) || identity.at(place).is_null()) return "absent";
  const std::string text = identity.at(place).dump(-1, ' ', true);
  return text.size() <= longest ? text : text.substr(0, longest) + "...";
}

}  // namespace

std::string identity_text(const json& identity) {
  return identity.dump(-1, ' ', false, json::error_handler_t::replace);
}

std::string settings_of(std::string_view identity) {
  json settings = json::parse(identity, nullptr, false);
  if (!settings.is_object()) return std::string{identity};
  const json matrix = std::exchange(settings["matrix"], json::object());
  for (const char* key : {"model", "size", "sites", "local_dimension", "sector", "parameters",
                          "point", "seed", "realization"}) {
    if (matrix.contains(key)) settings["matrix"][key] = matrix[key];
  }
  if (settings.contains("measure")) settings["measure"] = true;
  return identity_text(settings);
}

bool is_self_contained(const json& matrix) {
  return std::ranges::none_of(std::array{"file", "files", "fingerprint", "probe", "function"},
                              [&](const char* key) { return matrix.contains(key); });
}

std::string describe_difference(std::string_view theirs, std::string_view ours) {
  const json their_identity = json::parse(theirs, nullptr, false);
  const json our_identity = json::parse(ours, nullptr, false);
  if (!their_identity.is_object() || their_identity == our_identity) return "its settings differ";
  std::string place = json::diff(their_identity, our_identity).front().at("path");
  if (place.ends_with("/-")) place.resize(place.size() - 2);  // The end of a list.
  const json::json_pointer pointer{place};
  return fmt::format("its {} is {}, not {}", place.substr(1), shown_at(their_identity, pointer),
                     shown_at(our_identity, pointer));
}

}  // namespace randdiag::workflow
