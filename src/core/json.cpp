#include "core/json.hpp"

namespace randdiag {

Json from_text(const std::string& text) {
  // Parsing into Json itself takes a time that is quadratic in the keys of an object.
  return nlohmann::json::parse(text, nullptr, false);
}

std::string to_text(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json json_of(const OptionValue& value) {
  return std::visit(
      []<class T>(const T& held) {
        if constexpr (std::is_same_v<T, std::monostate>) {
          return Json();
        } else {
          return Json(held);
        }
      },
      value);
}

std::string text_of(const OptionValue& value) {
  const Json json = json_of(value);
  if (json.is_null() || json.is_boolean()) return "";
  if (json.is_string()) return json.get<std::string>();
  const std::string text = to_text(json);
  return json.is_array() ? text.substr(1, text.size() - 2) : text;
}

}  // namespace randdiag
