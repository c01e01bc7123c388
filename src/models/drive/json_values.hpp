#pragma once

#include <nlohmann/json.hpp>

#include "models/drive/definition.hpp"
#include "models/request.hpp"

// The kinds of value in a drive file. Each call throws Failure::bad_input.
namespace randdiag {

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

std::string read_text(const Json& value);
bool read_flag(const Json& value);
double read_number(const Json& value);
Expression read_expression(const Json& value);
std::array<Expression, 2> read_pair(const Json& value);
Distribution read_distribution(const Json& value);
Quantity read_quantity(const Json& value);
WrittenMatrix read_matrix(const Json& rows);

}  // namespace randdiag
