#pragma once

#include <functional>
#include <vector>

#include "randdiag/basis/operator.hpp"
#include "randdiag/core/random.hpp"

namespace randdiag::filter {

/// The tiles of four lanes that `rank` steps. A rank may have none.
inline Range tiles_of(Index tiles, int rank, int ranks) {
  return share_of({0, tiles}, rank, ranks);
}

/// Random states x, U·x, U²·x, …. Each tile lives whole on one rank and one thread, so a step
/// needs no exchange. The same key gives the same series.
class Series {
 public:
  /// With the number of the tile on this rank, that of the step within the batch, and the states.
  using Visit = std::function<void(Index, Index, std::span<const StateRow>)>;

  /// Collective.
  Series(const Operator& a, Index tiles, RandomKey key, std::string_view purpose);

  [[nodiscard]] Range own_tiles() const { return own_; }
  [[nodiscard]] std::span<const StateRow> states(Index own_tile) const {
    return tiles_[own_tile].states;
  }

  /// Shows each tile to `visit` and steps it, `steps` times. The tiles run in threads. Collective.
  void advance(Index steps, const Visit& visit);

  /// Column k is lane k. Both collective.
  [[nodiscard]] Matrix as_matrix() const;
  void assign(const Matrix& lanes);

 private:
  struct Tile {
    std::unique_ptr<Stepper> stepper;
    std::vector<StateRow> states;
  };

  [[nodiscard]] Region own_region() const;

  const Operator& a_;
  Index lanes_;
  Range own_;
  std::vector<Tile> tiles_;
};

}  // namespace randdiag::filter
