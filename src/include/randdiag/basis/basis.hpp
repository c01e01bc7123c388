#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag {

/// An orthonormal set of states, of which no two share a state of the whole space. The sectors of
/// commuting symmetries all have such a basis.
struct Sector {
  std::string label;
  Index size = 0;
  /// For each state of the whole space, the one of the sector in which it occurs, or −1; and its
  /// amplitude there.
  std::vector<Index> places;
  std::vector<Complex> amplitudes;
};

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

  /// Writes `state` in the whole space.
  void embed(std::span<const Complex> state, std::span<Complex> whole) const;
  /// Writes the part of `whole` that lies in this basis.
  void restrict(std::span<const Complex> whole, std::span<Complex> state) const;

 private:
  Index whole_size_ = 0;
  std::vector<int> dimensions_;
  std::shared_ptr<const Sector> sector_;
};

}  // namespace randdiag
