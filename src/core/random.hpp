#pragma once

#include <cstdint>
#include <random>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag {

/// Names one random object, such as a matrix. Different keys give independent numbers.
struct RandomKey {
  std::uint64_t seed = 0;
  std::uint64_t realization = 0;
};

/// The numbers addressed by a key, a purpose and two counters, so that any rank can draw any part
/// of a random object without drawing the rest. The C++ standard fixes the engine and its seeding,
/// but not its distributions, so those are spelled out here: a stored seed must keep its meaning.
class RandomStream {
 public:
  RandomStream(RandomKey key, std::string_view purpose, Index first_counter = 0,
               Index second_counter = 0);

  std::uint64_t bits() { return engine_(); }
  /// Uniform on (0, 1).
  double uniform();
  /// Uniform on the unit circle.
  Complex phase();
  /// Uniform on 0, …, count − 1.
  Index below(Index count);
  /// Standard normal.
  double gaussian() { return complex_gaussian().real(); }
  /// Real and imaginary parts are independent and standard normal.
  Complex complex_gaussian();
  /// A uniformly random order of 0, …, count − 1.
  std::vector<Index> permutation(Index count);

 private:
  std::mt19937_64 engine_;
};

/// A seed from the system's entropy, below 2⁵³ so that every JSON reader keeps it whole.
std::uint64_t fresh_seed();

}  // namespace randdiag
