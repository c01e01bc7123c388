#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "basis/sector.hpp"

namespace randdiag::basis {

/// The space on which an operator acts: its sites if it has any, and a sector if there is one.
/// Site 0 is the most significant digit of a state's index. Cheap to copy, at any size.
class Basis {
 public:
  /// A space of which only the size is known.
  Basis() = default;
  explicit Basis(Index size) : whole_size_{size} {}
  /// Throws Failure::bad_input unless each site has 2 levels or more, and the size is an Index.
  static Basis chain(std::vector<int> dimensions);
  static Basis spins(int sites) { return chain(std::vector(sites, 2)); }

  /// This basis, or for a plain one of size 2^L, that of L spins. Sites are guessed nowhere else.
  [[nodiscard]] Basis assuming_spins() const;
  /// The chain of this whole size whose sites have these `levels`: one entry for all, or one for
  /// each. Throws Failure::bad_input if there is none.
  [[nodiscard]] Basis with_levels(const std::vector<int>& levels) const;
  [[nodiscard]] Basis within(Sector sector) const;

  /// The entries of a state.
  [[nodiscard]] Index size() const { return sector_ ? sector_->size : whole_size_; }
  [[nodiscard]] Index whole_size() const { return whole_size_; }
  /// Nothing for a plain basis.
  [[nodiscard]] std::optional<int> sites() const;
  [[nodiscard]] const std::vector<int>& dimensions() const { return dimensions_; }
  /// Whether it has sites, all of two levels.
  [[nodiscard]] bool is_spins() const;
  /// What one step of `site`'s digit adds to an index of the whole space.
  [[nodiscard]] Index stride(int site) const;
  [[nodiscard]] const Sector* sector() const { return sector_.get(); }

  /// The support is the states of the whole space that occur in this basis, ascending.
  [[nodiscard]] Index support_size() const {
    return sector_ ? std::ssize(sector_->states) : whole_size_;
  }
  [[nodiscard]] Index state_at(Index position) const {
    return sector_ ? sector_->states[position] : position;
  }
  /// The state of this basis in which that one occurs, and its amplitude there.
  [[nodiscard]] Index place_at(Index position) const {
    return sector_ ? sector_->places[position] : position;
  }
  [[nodiscard]] Complex amplitude_at(Index position) const {
    return sector_ ? sector_->amplitudes[position] : 1;
  }
  [[nodiscard]] std::optional<Index> position_of(Index state) const {
    return sector_ ? sector_->position_of(state) : state;
  }

  /// A part whose outer space is this basis, as a sector of the whole space; and the inverse.
  [[nodiscard]] Sector in_whole_space(Sector part) const;
  [[nodiscard]] Sector in_own_states(const Sector& part) const;

 private:
  Index whole_size_ = 0;
  std::vector<int> dimensions_;
  std::shared_ptr<const Sector> sector_;
};

}  // namespace randdiag::basis

namespace randdiag {
using basis::Basis;
}  // namespace randdiag
