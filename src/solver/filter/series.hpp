#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "core/random.hpp"
#include "parallel/shared_cores.hpp"
#include "parallel/thread_pool.hpp"
#include "solver/filter/layout.hpp"
#include "solver/filter/recurrence.hpp"

namespace randdiag::solver::filter {

/// One tile of states, which start as zeros.
class Lanes {
 public:
  /// It borrows the threads that step it.
  Lanes(const Recurrence& recurrence, parallel::ThreadPool& pool);

  [[nodiscard]] int threads() const { return pool_.size(); }
  [[nodiscard]] std::span<basis::StateRow> rows() { return rows_; }

  /// As those of a Stepper.
  void step(const basis::Stepper::Visitor& visit) { stepper_->step(rows_, pool_, visit); }
  void step_and_multiply(std::span<basis::LaneProducts> products) {
    stepper_->step_and_multiply(rows_, pool_, products);
  }
  /// Steps once for each weight, and shows Σ weights[t]·xₜ to `visit`.
  void step_and_sum(std::span<const Complex> weights, const basis::Stepper::Visitor& visit);
  /// Starts anew from that sum.
  void replace_by_sum(std::span<const Complex> weights);
  /// ⟨x₀, xₜ⟩ over all lanes before one step, where x₀ is the state at the first call.
  Complex step_and_correlate();

 private:
  std::unique_ptr<basis::Stepper> stepper_;
  parallel::ThreadPool& pool_;
  std::vector<basis::StateRow> rows_;
  std::vector<basis::StateRow> sum_;
  std::vector<basis::StateRow> start_;
};

/// This rank's tiles of a series. The ranks without one give their cores to the others.
class Series {
 public:
  /// Of zeros, with `own` among so many tiles. Collective.
  Series(const Layout& layout, const Recurrence& recurrence, const OperatorFacts& facts,
         Index tiles, Range own);
  /// Of random states, dealt as the layout does. The same key gives the same series. Collective.
  Series(const Layout& layout, const Recurrence& recurrence, const OperatorFacts& facts,
         Index tiles, RandomKey key, std::string_view purpose);

  [[nodiscard]] Range own_tiles() const { return own_; }

  /// Works on this rank's tiles side by side if it may, which it numbers from 0. Collective, and
  /// throws the same error on every rank.
  void for_each_tile(const std::function<void(Index, Lanes&)>& work);

  /// Column k is lane k, with `more_rows` below it that are the caller's. Both collective.
  [[nodiscard]] Matrix as_matrix(Index more_rows = 0);
  void assign(const Matrix& lanes);

 private:
  const Layout& layout_;
  Index lanes_;
  Range own_;
  /// The part of that matrix which this rank's tiles are.
  Region region_;
  parallel::SharedCores cores_;
  /// The threads of each group, and the first of each. Group g steps the tiles g, g + groups, …
  std::deque<parallel::ThreadPool> groups_;
  std::optional<parallel::ThreadPool> firsts_;
  std::vector<std::optional<Lanes>> tiles_;
  bool needs_calling_thread_;
};

}  // namespace randdiag::solver::filter
