#pragma once

#include <span>
#include <string>
#include <string_view>

#include "circuits/sites.hpp"

namespace randdiag::circuits {

/// A product of Pauli matrices on a chain: P|s⟩ = phase·(−1)^popcount(s & signs)·|s ^ flips⟩.
class PauliString {
 public:
  /// Puts letters[k], one of I, X, Y and Z, on site where[k]. Throws Failure::bad_input.
  PauliString(std::string_view letters, std::span<const int> where, int sites);

  /// Reads text such as "Z0 Z1", "X3*Y7" or "z0z1". Throws Failure::bad_input.
  static PauliString parse(std::string_view text, int sites);

  /// Such as "Z0 Z1", by ascending site; "I0" for the identity.
  [[nodiscard]] std::string name() const;
  [[nodiscard]] int sites() const { return sites_; }
  [[nodiscard]] char letter(int site) const;
  /// The bits of the sites with X or Y.
  [[nodiscard]] Index flips() const { return flips_; }
  /// The bits of the sites with Z or Y.
  [[nodiscard]] Index signs() const { return signs_; }
  /// i to the number of Ys.
  [[nodiscard]] Complex phase() const;
  [[nodiscard]] bool is_diagonal() const { return flips_ == 0; }
  [[nodiscard]] bool commutes_with(const PauliString& other) const;

  friend bool operator==(const PauliString&, const PauliString&) = default;

 private:
  int sites_;
  Index flips_ = 0;
  Index signs_ = 0;
};

}  // namespace randdiag::circuits
