#pragma once

#include <nlohmann/json.hpp>

#include "models/drive/definition.hpp"
#include "models/request.hpp"

// JSON as drive files have it. Each call throws Failure::bad_input.
namespace randdiag::models {

using Json = nlohmann::json;

/// It may have comments as in C++, and a comma after the last item of a list or object.
Json parse_json(const std::string& written);

[[noreturn]] void expected(std::string_view what, const Json& found);
void require_keys_among(const Json& object, const std::vector<std::string>& keys);

/// read(object[key]), with the key named in any failure.
template <class Read>
auto member(const Json& object, const std::string& key, const Read& read) {
  if (!object.contains(key)) reject("the key {} is missing", in_quotes(key));
  return at(in_quotes(key), [&] { return read(object.at(key)); });
}

/// target ← member(…), if the object has that key.
template <class Read, class Target>
void optional_member(const Json& object, const std::string& key, const Read& read, Target& target) {
  if (object.contains(key)) target = member(object, key, read);
}

/// read(item) for each item of a list, which is `what` was expected.
template <class Read>
auto read_list(const Json& list, std::string_view what, const Read& read) {
  if (!list.is_array()) expected(what, list);
  std::vector<decltype(read(list))> items;
  for (const Json& item : list) items.push_back(read(item));
  return items;
}

}  // namespace randdiag::models
