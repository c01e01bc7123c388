#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::observables {

/// A state without entanglement.
class ProductState {
 public:
  /// One letter a site: the digit of a level, or on a site of two levels + and - for X = ±1, and r
  /// and l for Y = ±1. Commas between the sites allow levels above 9. A pattern that ends in "...",
  /// such as "01...", is repeated along the chain. Throws Failure::bad_input.
  ProductState(std::string_view pattern, const std::vector<int>& levels);

  [[nodiscard]] Complex amplitude(Index basis_state) const;

 private:
  struct Site {
    int levels = 0;
    /// Only this level and the next have an amplitude.
    int level = 0;
    std::array<Complex, 2> amplitudes{1, 0};
  };

  static Site site_state(std::string_view pattern, const std::string& word, std::size_t site,
                         int levels);

  std::vector<Site> sites_;
};

}  // namespace randdiag::observables
