#include "circuits/pauli.hpp"

#include <fmt/format.h>

#include <array>
#include <cctype>
#include <charconv>
#include <vector>

#include "circuits/bits.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

constexpr std::string_view separators = " \t*";

PauliString parse_factors(std::string_view text, int sites) {
  std::string letters;
  std::vector<int> where;
  for (std::size_t at = text.find_first_not_of(separators); at != std::string_view::npos;) {
    letters += text[at];
    const auto [end, problem] =
        std::from_chars(text.data() + at + 1, text.data() + text.size(), where.emplace_back());
    if (problem != std::errc{}) {
      throw Error{Failure::bad_input, "each letter needs its site, as in \"Z0 Z1\""};
    }
    at = text.find_first_not_of(separators, end - text.data());
  }
  return {letters, where, sites};
}

void require_whole_column(const PauliString& pauli, Index rows) {
  if (rows == states_of(pauli.sites())) return;
  throw Error{
      Failure::internal,
      fmt::format("a Pauli string on {} sites met a column of {} entries", pauli.sites(), rows)};
}

}  // namespace

PauliString::PauliString(std::string_view letters, std::span<const int> where, int sites)
    : sites_{sites} {
  if (sites < 1 || sites > max_sites) {
    throw Error{Failure::bad_input,
                fmt::format("a chain has 1 to {} sites, not {}", max_sites, sites)};
  }
  if (letters.empty() || letters.find_first_not_of("IXYZixyz") != std::string_view::npos) {
    throw Error{Failure::bad_input, "it must be made of the letters I, X, Y and Z"};
  }
  if (letters.size() != where.size()) {
    throw Error{
        Failure::bad_input,
        fmt::format("each letter needs one site, but \"{}\" comes with {}", letters, where.size())};
  }
  require_distinct_sites(where, sites);
  for (std::size_t k = 0; k < letters.size(); ++k) {
    const int capital = std::toupper(static_cast<unsigned char>(letters[k]));
    if (capital == 'X' || capital == 'Y') flips_ |= bit_of(where[k], sites);
    if (capital == 'Z' || capital == 'Y') signs_ |= bit_of(where[k], sites);
  }
}

PauliString PauliString::parse(std::string_view text, int sites) {
  try {
    return parse_factors(text, sites);
  } catch (const Error& error) {
    throw Error{error.failure(), fmt::format("Pauli string \"{}\": {}", text, error.what())};
  }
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

double expectation(const PauliString& pauli, std::span<const Complex> state) {
  require_whole_column(pauli, std::ssize(state));
  double real = 0;
  double imaginary = 0;
  for (Index index = 0; index < std::ssize(state); ++index) {
    const Complex bra = state[index ^ pauli.flips()];
    const Complex ket = parity_sign(index & pauli.signs()) * state[index];
    real += bra.real() * ket.real() + bra.imag() * ket.imag();
    imaginary += bra.real() * ket.imag() - bra.imag() * ket.real();
  }
  return (pauli.phase() * Complex{real, imaginary}).real();
}

}  // namespace randdiag
