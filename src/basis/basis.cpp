#include "basis/basis.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/messages.hpp"

namespace randdiag::basis {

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

Basis Basis::with_levels(const std::vector<int>& levels) const {
  Basis basis = chain(levels);
  if (levels.size() == 1) {
    while (basis.size() <= whole_size_ / levels.front()) {
      basis.dimensions_.push_back(levels.front());
      basis.whole_size_ *= levels.front();
    }
  }
  if (basis.size() == whole_size_) return basis;
  if (levels.size() == 1) {
    reject(
        "sites of {0} levels need a size that is a power of {0}, not {1}; give the levels of each "
        "site",
        levels.front(), whole_size_);
  }
  reject("sites of {} levels have {} states, and the size is {}", fmt::join(levels, " × "),
         basis.size(), whole_size_);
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

Sector Basis::in_whole_space(Sector part) const {
  if (!sector_) return part;
  if (sector_->is_plain()) {
    for (Index& state : part.states) state = state_at(state);
    return part;
  }
  Sector whole{part.label, part.size};
  for (Index k = 0; k < support_size(); ++k) {
    const std::optional<Index> found = part.position_of(place_at(k));
    if (!found) continue;
    whole.states.push_back(state_at(k));
    whole.places.push_back(part.places[*found]);
    whole.amplitudes.push_back(part.amplitudes[*found] * amplitude_at(k));
  }
  return whole;
}

Sector Basis::in_own_states(const Sector& part) const {
  Sector own{part.label, part.size};
  for (std::size_t k = 0; k < part.states.size(); ++k) {
    const Index position = position_of(part.states[k]).value();
    if (!own.states.empty() && place_at(position) <= own.states.back()) continue;
    own.states.push_back(place_at(position));
    own.places.push_back(part.places[k]);
    own.amplitudes.push_back(part.amplitudes[k] / amplitude_at(position));
  }
  return own;
}

}  // namespace randdiag::basis
