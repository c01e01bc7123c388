#include "models/drive/json_values.hpp"

#include <algorithm>
#include <set>

namespace randdiag::models {
namespace {

constexpr std::size_t deepest_nesting = 16;

/// Refuses deep nesting, and a repeated key, of which the parser would silently keep the last. The
/// parser's own callback takes a time that is quadratic in the length of a list.
class Watcher final : public nlohmann::detail::json_sax_acceptor<Json> {
 public:
  bool start_object(std::size_t /*size*/) {
    if (in_steps_ && keys_.size() == 2) step_ = step_place(steps_++) + ": ";
    return enter();
  }
  bool start_array(std::size_t /*size*/) { return enter(); }
  bool end_object() { return leave(); }
  bool end_array() { return leave(); }
  bool key(std::string& name) {
    if (keys_.size() == 1) {
      in_steps_ = name == "steps";
      step_.clear();
    }
    if (!keys_.back().insert(name).second) reject("{}{} is given twice", step_, in_quotes(name));
    return true;
  }

 private:
  bool enter() {
    if (keys_.size() > deepest_nesting) reject("it is nested too deeply for a drive file");
    keys_.emplace_back();
    return true;
  }
  bool leave() {
    keys_.pop_back();
    return true;
  }

  std::vector<std::set<std::string>> keys_;  ///< Of each open object or list.
  std::string step_;
  std::size_t steps_ = 0;
  bool in_steps_ = false;
};

/// The library's parser passes over them only after version 3.12.0, so its lexer finds them.
std::string without_trailing_commas(const std::string& text) {
  using Lexer = nlohmann::detail::lexer<Json, decltype(nlohmann::detail::input_adapter(text))>;
  using Token = Lexer::token_type;
  Lexer lexer{nlohmann::detail::input_adapter(text), true};
  std::string plain = text;
  std::size_t after_comma = 0;
  bool follows_item = false;
  for (auto token = lexer.scan(); token != Token::end_of_input && token != Token::parse_error;
       token = lexer.scan()) {
    if (after_comma > 0 && (token == Token::end_array || token == Token::end_object))
      plain[after_comma - 1] = ' ';
    after_comma =
        token == Token::value_separator && follows_item ? lexer.get_position().chars_read_total : 0;
    follows_item = token != Token::begin_array && token != Token::begin_object;
  }
  return plain;
}

}  // namespace

Json parse_json(const std::string& written) {
  constexpr bool passes_over_comments = true;
  try {
    const std::string text = without_trailing_commas(written);
    Watcher watcher;
    Json::sax_parse(text, &watcher, Json::input_format_t::json, true, passes_over_comments);
    return Json::parse(text, nullptr, true, passes_over_comments);
  } catch (const Json::exception& error) {
    // Leaves out the library's error number, and its copy of the text, which may be binary.
    std::string_view reason = error.what();
    reason.remove_prefix(reason.find(' ') + 1);
    reject("it is not JSON: {:.200}", reason.substr(0, reason.find("; last read")));
  }
}

void expected(std::string_view what, const Json& found) {
  constexpr std::size_t longest = 60;
  const std::string text = found.dump(-1, ' ', true);
  reject("expected {}, not {}{}", what, text.substr(0, longest),
         text.size() > longest ? "..." : "");
}

void require_keys_among(const Json& object, const std::vector<std::string>& keys) {
  if (!object.is_object()) expected("an object {...}", object);
  for (const auto& item : object.items()) {
    if (std::ranges::find(keys, item.key()) != keys.end()) continue;
    reject("unknown key {}: the keys here are {}", in_quotes(item.key()), listed(keys));
  }
}

}  // namespace randdiag::models
