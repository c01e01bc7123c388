#pragma once

#include <functional>
#include <vector>

#include "basis/operator.hpp"
#include "core/random.hpp"
#include "parallel/core_loan.hpp"
#include "parallel/thread_pool.hpp"

namespace randdiag::filter {

/// The tiles of four lanes that `rank` steps. A rank may have none.
inline Range tiles_of(Index tiles, int rank, int ranks) {
  return share_of({0, tiles}, rank, ranks);
}

/// Four lanes, and the threads that step them.
class Lanes {
 public:
  Lanes(const Operator& a, RandomStream random, std::span<const Processors> helpers);

  [[nodiscard]] int members() const { return pool_.size(); }
  [[nodiscard]] std::span<StateRow> rows() { return rows_; }
  [[nodiscard]] std::span<const StateRow> rows() const { return rows_; }

  /// Shows the states x to `look`, and steps them.
  void step(const Stepper::Visitor& visit) { stepper_->step(rows_, pool_, visit); }
  /// Steps once for each weight, and shows Σ weights[k]·Uᵏ·x to `look`.
  void step_and_sum(std::span<const Complex> weights, const Stepper::Visitor& visit);
  /// x ← that sum
  void replace_by_sum(std::span<const Complex> weights);

 private:
  std::unique_ptr<Stepper> stepper_;
  ThreadPool pool_;
  std::vector<StateRow> rows_;
  std::vector<StateRow> sum_;
};

/// Random states x, U·x, U²·x, …. Each tile lives whole on one rank, so a step needs no exchange.
/// The ranks without a tile lend their cores. The same key gives the same series.
class Series {
 public:
  /// Collective.
  Series(const Operator& a, Index tiles, RandomKey key, std::string_view purpose);

  [[nodiscard]] Range own_tiles() const { return own_; }

  /// Works on this rank's tiles side by side, which it numbers from 0. Collective.
  void for_each_tile(const std::function<void(Index, Lanes&)>& work);

  /// Column k is lane k. Both collective.
  [[nodiscard]] Matrix as_matrix() const;
  void assign(const Matrix& lanes);

 private:
  [[nodiscard]] Region own_region() const;
  /// Where the helpers of one of this rank's tiles run.
  [[nodiscard]] std::span<const Processors> helpers_of(Index tile) const;

  const Operator& a_;
  Index lanes_;
  Range own_;
  CoreLoan loan_;
  std::vector<std::unique_ptr<Lanes>> tiles_;
};

}  // namespace randdiag::filter
