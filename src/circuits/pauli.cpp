#include "circuits/pauli.hpp"

#include <fmt/format.h>

#include <array>
#include <cctype>
#include <charconv>
#include <vector>

#include "circuits/bits.hpp"
#include "core/messages.hpp"

namespace randdiag::circuits {
namespace {

constexpr std::string_view separators = " \t*";

PauliString parse_factors(std::string_view text, int sites) {
  std::string letters;
  std::vector<int> where;
  for (std::size_t at = text.find_first_not_of(separators); at != std::string_view::npos;) {
    letters += text[at];
    const auto [end, problem] =
        std::from_chars(text.data() + at + 1, text.data() + text.size(), where.emplace_back());
    if (problem != std::errc{}) reject(R"(each letter needs its site, as in "Z0 Z1")");
    at = text.find_first_not_of(separators, end - text.data());
  }
  return {letters, where, sites};
}

}  // namespace

PauliString::PauliString(std::string_view letters, std::span<const int> where, int sites)
    : sites_{sites} {
  if (letters.empty() || letters.find_first_not_of("IXYZixyz") != std::string_view::npos) {
    reject("it must be made of the letters I, X, Y and Z");
  }
  if (letters.size() != where.size()) {
    reject(R"(each letter needs one site, but "{}" comes with {})", letters, where.size());
  }
  require_distinct_sites(where, sites);
  for (std::size_t k = 0; k < letters.size(); ++k) {
    const int capital = std::toupper(static_cast<unsigned char>(letters[k]));
    if (capital == 'X' || capital == 'Y') flips_ |= bit_of(where[k], sites);
    if (capital == 'Z' || capital == 'Y') signs_ |= bit_of(where[k], sites);
  }
}

PauliString PauliString::parse(std::string_view text, int sites) {
  return at(fmt::format(R"(Pauli string "{}")", text), [&] { return parse_factors(text, sites); });
}

char PauliString::letter(int site) const {
  const Index bit = bit_of(site, sites_);
  if ((flips_ & bit) != 0) return (signs_ & bit) != 0 ? 'Y' : 'X';
  return (signs_ & bit) != 0 ? 'Z' : 'I';
}

std::string PauliString::name() const {
  std::string text;
  for (int site = 0; site < sites_; ++site) {
    if (letter(site) == 'I') continue;
    text += fmt::format("{}{}{}", text.empty() ? "" : " ", letter(site), site);
  }
  return text.empty() ? "I0" : text;
}

Complex PauliString::phase() const {
  constexpr std::array<Complex, 4> powers_of_i{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
  return powers_of_i[count_bits(flips_ & signs_) % 4];
}

bool PauliString::commutes_with(const PauliString& other) const {
  return parity((flips_ & other.signs_) ^ (signs_ & other.flips_)) == 0;
}

}  // namespace randdiag::circuits
