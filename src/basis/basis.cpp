#include "randdiag/basis/basis.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "randdiag/core/messages.hpp"

namespace randdiag {

Basis Basis::chain(std::vector<int> dimensions) {
  Basis basis{1};
  for (const int dimension : dimensions) {
    if (dimension < 2) reject("a site has at least 2 levels, not {}", dimension);
    if (__builtin_mul_overflow(basis.whole_size_, dimension, &basis.whole_size_)) {
      reject("a chain of these {} sites has 2^63 states or more", dimensions.size());
    }
  }
  basis.dimensions_ = std::move(dimensions);
  return basis;
}

Basis Basis::assuming_spins() const {
  const auto states = static_cast<std::uint64_t>(whole_size_);
  if (sites() || sector_ || !std::has_single_bit(states)) return *this;
  return spins(std::countr_zero(states));
}

Basis Basis::within(Sector sector) const {
  Basis part = *this;
  part.sector_ = std::make_shared<const Sector>(std::move(sector));
  return part;
}

std::optional<int> Basis::sites() const {
  if (dimensions_.empty()) return std::nullopt;
  return static_cast<int>(dimensions_.size());
}

bool Basis::is_spins() const {
  return sites() && std::ranges::count(dimensions_, 2) == std::ssize(dimensions_);
}

Index Basis::stride(int site) const {
  return std::accumulate(dimensions_.begin() + site + 1, dimensions_.end(), Index{1},
                         std::multiplies{});
}

void Basis::embed(std::span<const Complex> state, std::span<Complex> whole) const {
  if (!sector_) {
    std::ranges::copy(state, whole.begin());
    return;
  }
  for (Index k = 0; k < whole_size_; ++k) {
    const Index place = sector_->places[k];
    whole[k] = place < 0 ? 0 : sector_->amplitudes[k] * state[place];
  }
}

void Basis::restrict(std::span<const Complex> whole, std::span<Complex> state) const {
  if (!sector_) {
    std::ranges::copy(whole, state.begin());
    return;
  }
  std::ranges::fill(state, 0);
  for (Index k = 0; k < whole_size_; ++k) {
    const Index place = sector_->places[k];
    if (place >= 0) state[place] += std::conj(sector_->amplitudes[k]) * whole[k];
  }
}

}  // namespace randdiag
