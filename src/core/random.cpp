#include "core/random.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace randdiag {

RandomStream::RandomStream(RandomKey key, std::string_view purpose, Index first_counter,
                           Index second_counter) {
  std::vector<std::uint32_t> words;
  for (const std::uint64_t part :
       {key.seed, key.realization, static_cast<std::uint64_t>(first_counter),
        static_cast<std::uint64_t>(second_counter)}) {
    words.push_back(static_cast<std::uint32_t>(part));
    words.push_back(static_cast<std::uint32_t>(part >> 32));
  }
  for (const char letter : purpose) words.push_back(static_cast<unsigned char>(letter));
  std::seed_seq sequence(words.begin(), words.end());
  engine_.seed(sequence);
}

double RandomStream::uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

Complex RandomStream::phase() { return std::polar(1.0, 2 * std::numbers::pi * uniform()); }

Index RandomStream::below(Index count) {
  return static_cast<Index>(bits() % static_cast<std::uint64_t>(count));
}

// The Box–Muller transform.
Complex RandomStream::complex_gaussian() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return std::polar(radius, 2 * M_PI * uniform());
}

std::vector<Index> RandomStream::permutation(Index count) {
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), Index{0});
  for (Index last = count - 1; last > 0; --last) std::swap(order[last], order[below(last + 1)]);
  return order;
}

std::uint64_t fresh_seed() {
  std::random_device entropy;
  return std::uniform_int_distribution<std::uint64_t>{0, (std::uint64_t{1} << 53) - 1}(entropy);
}

}  // namespace randdiag
