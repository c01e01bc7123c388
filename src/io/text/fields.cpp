#include "io/text/fields.hpp"

#include <array>
#include <cmath>

#include "io/messages.hpp"

namespace randdiag::io {
namespace {

/// The bytes that can end a field or change how it ends.
constexpr auto special = [] {
  std::array<bool, 256> table{};
  for (const char letter : std::string_view{" \t\n,;|\"()[]"}) table.at(letter) = true;
  return table;
}();

std::string_view after_spaces(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  return text;
}

std::size_t field_length(std::string_view text, char separator) {
  bool quoted = false;
  Index depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (!special[letter & 0xff]) continue;
    if (letter == '"') quoted = !quoted;
    if (quoted) continue;
    if (letter == '(' || letter == '[') ++depth;
    if ((letter == ')' || letter == ']') && depth > 0) --depth;
    if (depth == 0 && (separator == ' ' ? is_space(letter) : letter == separator)) return at;
  }
  return text.size();
}

bool is_sign(char letter) { return letter == '+' || letter == '-'; }

bool ends_in_unit(std::string_view word) {
  return !word.empty() && std::string_view{"ijmIJ"}.find(word.back()) != std::string_view::npos;
}

std::string_view present(const TextReader& reader, std::optional<std::string_view> field) {
  if (!field) reader.fail(reader.piece().substr(reader.piece().size()), "a number is missing");
  return *field;
}

}  // namespace

std::string_view Fields::next_word() {
  rest_ = after_spaces(rest_);
  const std::string_view word = rest_.substr(0, field_length(rest_, ' '));
  rest_.remove_prefix(word.size());
  return word;
}

std::optional<std::string_view> Fields::next() {
  if (ended_) return std::nullopt;
  if (separator_.letter != ' ') {
    const std::size_t length = field_length(rest_, separator_.letter);
    const std::string_view field = trimmed(rest_.substr(0, length));
    ended_ = length == rest_.size();
    if (!ended_) rest_.remove_prefix(length + 1);
    return field;
  }
  const std::string_view first = next_word();
  if (first.empty()) return std::nullopt;
  const std::string_view following = after_spaces(rest_);
  const bool signed_next = following.size() > 1 && is_sign(following[0]);
  const bool lone_sign = signed_next && is_space(following[1]);
  const bool imaginary_next = signed_next && separator_.joins_signed_imaginary &&
                              !ends_in_unit(first) &&
                              ends_in_unit(following.substr(0, field_length(following, ' ')));
  if (lone_sign) next_word();
  if (lone_sign || imaginary_next || is_sign(first.back())) next_word();
  return std::string_view{first.data(), rest_.data()};
}

void require_finite(const TextReader& reader, std::string_view field, Complex value) {
  if (std::isfinite(value.real()) && std::isfinite(value.imag())) return;
  const bool nan = std::isnan(value.real()) || std::isnan(value.imag());
  reader.fail(field, fmt::format("'{}' is {}, and every entry must be finite", printable(field),
                                 nan ? "NaN" : "Inf"));
}

Number required_number(const TextReader& reader, std::optional<std::string_view> field) {
  const std::string_view text = present(reader, field);
  const std::optional<Number> number = parse_number(text);
  if (!number || number->comma) {
    reader.fail(text, fmt::format("'{}' is not a number", printable(text)));
  }
  require_finite(reader, text, number->value);
  return *number;
}

Index required_integer(const TextReader& reader, std::optional<std::string_view> field,
                       Range allowed) {
  const std::string_view text = present(reader, field);
  const std::optional<Index> value = parse_integer(text);
  if (!value || !allowed.contains(*value)) {
    reader.fail(text, fmt::format("'{}' is not a whole number from {} to {}", printable(text),
                                  allowed.first, allowed.end() - 1));
  }
  return *value;
}

void require_end(const TextReader& reader, Fields& fields) {
  if (const auto extra = fields.next()) {
    reader.fail(*extra, fmt::format("'{}' is one field too many", printable(*extra)));
  }
}

}  // namespace randdiag::io
