#include "io/text/number.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <string>

#include "core/text.hpp"

namespace randdiag::io {
namespace {

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

// No-break and narrow no-break spaces in UTF-8, and the former in Latin-1.
constexpr std::array<std::string_view, 3> wide_spaces{"\xc2\xa0", "\xe2\x80\xaf", "\xa0"};

/// Recursive descent over one field. A rule that fails may have consumed text.
class NumberParser {
 public:
  NumberParser(std::string_view text, std::optional<char> mark) : rest_{text}, mark_{mark} {}

  std::optional<Number> parse() {
    const NumberParser start = *this;
    // A pair comes first, since "(1,5)" is 1 + 5i and not one and a half.
    const bool bracket = take("Complex[");
    if (bracket || take("(") || take("complex(")) {
      const NumberParser inside = *this;
      if (pair() && ends_with(bracket ? "]" : ")")) return number_;
      *this = inside;
      // A spreadsheet's (1.5) is negative, so a real number in parentheses is not taken.
      if (sum() && number_.complex && ends_with(")")) return number_;
      *this = start;
    }
    return sum() && rest_.empty() ? std::optional{number_} : std::nullopt;
  }

 private:
  [[nodiscard]] char at(std::size_t offset) const {
    return offset < rest_.size() ? rest_[offset] : '\0';
  }
  [[nodiscard]] std::size_t digits_at(std::size_t offset) const {
    std::size_t end = offset;
    while (is_digit(at(end))) ++end;
    return end - offset;
  }
  bool take(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }
  void skip_spaces() {
    while (is_space(at(0))) rest_.remove_prefix(1);
  }
  /// +1 or −1; 0 if there is none. Word processors put a true minus or a dash.
  int sign() {
    if (take("+")) return 1;
    return take("-") || take("\xe2\x88\x92") || take("\xe2\x80\x93") ? -1 : 0;
  }
  bool unit() {
    return take("im") || take("IM") || take("i") || take("j") || take("I") || take("J");
  }

  bool ends_with(std::string_view closer) {
    skip_spaces();
    return rest_ == closer;
  }

  /// "1.5,2", or "1,5;2".
  bool pair() {
    const std::string_view separator = rest_.find(';') == std::string_view::npos ? "," : ";";
    if (separator == ",") mark_ = '.';
    grouping_ = false;
    Term real;
    Term imaginary;
    if (!term(real) || real.imaginary) return false;
    skip_spaces();
    if (!take(separator) || !term(imaginary) || imaginary.imaginary) return false;
    number_.value = {real.value, imaginary.value};
    number_.complex = true;
    return true;
  }

  struct Term {
    double value = 1;
    bool imaginary = false;
  };

  bool sum() {
    Term first;
    if (!term(first)) return false;
    skip_spaces();
    Term second{0, !first.imaginary};
    const int between = sign();
    if (between != 0) {
      second = {};
      if (!term(second) || second.imaginary == first.imaginary) return false;
      second.value *= between;
    }
    number_.complex = first.imaginary || between != 0;
    number_.value =
        first.imaginary ? Complex{second.value, first.value} : Complex{first.value, second.value};
    return true;
  }

  /// Such as "-2", "2i", "2*I", "I*2", "I/2" or "(3*I)/4".
  bool term(Term& term) {
    skip_spaces();
    const int leading = sign();
    skip_spaces();
    const bool parenthesis = take("(");
    const int inner = parenthesis ? sign() : 0;
    if (!product(term) || (parenthesis && !(take(")") && at(0) == '/'))) return false;
    if (double divisor = 1; take("/")) {
      if (!magnitude(divisor)) return false;
      term.value /= divisor;
    }
    if ((leading < 0) != (inner < 0)) term.value = -term.value;
    return true;
  }

  bool product(Term& term) {
    if (magnitude(term.value)) {
      const std::string_view after = rest_;
      skip_spaces();
      take("*");
      skip_spaces();
      term.imaginary = unit();
      if (!term.imaginary) rest_ = after;
      return true;
    }
    term.imaginary = unit();
    // "i2" and "j1" are left to be labels.
    return term.imaginary && (!take("*") || magnitude(term.value));
  }

  /// An unsigned real number. It consumes nothing if it fails.
  bool magnitude(double& value) {
    if (!is_digit(at(0)) && at(0) != '.' && at(0) != ',') return not_finite(value);
    const std::string_view start = rest_;
    spelled_.clear();
    if (!mantissa()) {
      rest_ = start;
      return false;
    }
    if (take("`")) {  // Mathematica's precision mark
      take("`");
      while (is_digit(at(0)) || at(0) == '.') rest_.remove_prefix(1);
    }
    exponent();
    // Out of range, it gives zero or infinity.
    fast_float::from_chars(spelled_.data(), spelled_.data() + spelled_.size(), value);
    return true;
  }

  bool not_finite(double& value) {
    if (at(0) == '-' || at(0) == '+') return false;
    const auto [end, error] =
        fast_float::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error == std::errc{}) rest_.remove_prefix(end - rest_.data());
    return error == std::errc{};
  }

  void copy_digits() {
    const std::size_t count = digits_at(0);
    spelled_.append(rest_.substr(0, count));
    rest_.remove_prefix(count);
  }

  /// How many bytes after the first digits are groups of thousands. They count only beside a
  /// decimal mark: one that follows them, or one that the user has named.
  [[nodiscard]] std::size_t thousands() const {
    const char between = at(0);
    if (!grouping_ || (between != ',' && between != '.') || mark_ == between) return 0;
    std::size_t length = 0;
    while (at(length) == between && digits_at(length + 1) == 3) length += 4;
    return mark_ || at(length) == (between == ',' ? '.' : ',') ? length : 0;
  }

  bool mantissa() {
    copy_digits();
    const bool may_be_thousands = !spelled_.empty() && spelled_.size() <= 3 && spelled_[0] != '0';
    const std::size_t grouped = may_be_thousands ? thousands() : 0;
    for (std::size_t done = 0; done < grouped; done += 4) {
      rest_.remove_prefix(1);
      copy_digits();
    }
    const char mark = at(0);
    const std::size_t decimals = digits_at(1);
    if ((mark == '.' || (mark == ',' && decimals > 0)) && mark_.value_or(mark) == mark) {
      if (spelled_.empty() && decimals == 0) return false;
      (mark == '.' ? number_.point : number_.comma) = true;
      const bool more = at(decimals + 1) == 'e' || at(decimals + 1) == 'E';
      number_.surely_comma |=
          mark == ',' && (!may_be_thousands || grouped > 0 || decimals != 3 || more);
      rest_.remove_prefix(1);
      spelled_ += '.';
      copy_digits();
    }
    return !spelled_.empty();
  }

  void exponent() {
    const std::string_view start = rest_;
    // Fortran has D and Q, Julia f.
    const bool letter = std::string_view{"eEdDqQf"}.find(at(0)) != std::string_view::npos;
    if (letter) rest_.remove_prefix(1);
    const bool marked = letter || take("*^") || take("*10^");
    const int direction = sign();
    // Fortran drops the letter before three digits: 0.1-100.
    const bool bare = direction != 0 && digits_at(0) == 3 && at(0) != '0' &&
                      (rest_.size() == 3 || at(3) == ',' || at(3) == ')') &&
                      spelled_.find('.') != std::string::npos;
    if (!is_digit(at(0)) || !(marked || bare)) {
      rest_ = start;
      return;
    }
    spelled_ += direction < 0 ? "e-" : "e";
    copy_digits();
  }

  std::string_view rest_;
  std::optional<char> mark_;
  bool grouping_ = true;
  Number number_;
  /// The real number being read, as fast_float takes it. Shared, to allocate only once.
  static thread_local std::string spelled_;
};

thread_local std::string NumberParser::spelled_;

/// Mathematica breaks long lines anywhere, with a backslash. Spreadsheets put no-break spaces
/// between thousands, and word processors around signs.
std::string without_typography(std::string_view field) {
  std::string plain;
  for (std::size_t at = 0; at < field.size(); ++at) {
    plain += field[at];
    if (plain.ends_with("\\\n")) plain.resize(plain.size() - 2);
    for (const std::string_view space : wide_spaces) {
      if (!plain.ends_with(space)) continue;
      plain.resize(plain.size() - space.size());
      const std::string_view next = field.substr(at + 1, 4);
      const bool thousands = !plain.empty() && is_digit(plain.back()) &&
                             plain.find_first_of(".,") == std::string::npos &&
                             std::min(next.size(), next.find_first_not_of("0123456789")) == 3;
      if (!thousands) plain += ' ';
    }
  }
  return plain;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    if (text.empty() || ((text.front() | text.back()) & 0x80) == 0) break;
    for (const std::string_view space : wide_spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::optional<Number> parse_number(std::string_view field, std::optional<char> decimal_mark) {
  field = trimmed(field);
  if (field.size() >= 2 && field.front() == field.back() && (field[0] == '"' || field[0] == '\'')) {
    field = trimmed(field.substr(1, field.size() - 2));
  }
  if (const auto number = NumberParser{field, decimal_mark}.parse()) return number;
  if (field == "True" || field == "true" || field == "TRUE") return Number{1};
  if (field == "False" || field == "false" || field == "FALSE") return Number{0};
  if (field.size() > 1000) return std::nullopt;
  const std::string plain = without_typography(field);
  return plain == field ? std::nullopt : NumberParser{trimmed(plain), decimal_mark}.parse();
}

std::optional<Index> parse_integer(std::string_view field) {
  return field.starts_with('+') ? std::nullopt : number_from<Index>(field);
}

}  // namespace randdiag::io
