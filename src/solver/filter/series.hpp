#pragma once

#include <functional>
#include <vector>

#include "core/random.hpp"
#include "parallel/shared_cores.hpp"
#include "parallel/thread_pool.hpp"
#include "solver/filter/layout.hpp"
#include "solver/filter/recurrence.hpp"

namespace randdiag::solver::filter {

/// One tile of random states of `size` entries, and the threads that step them.
class Lanes {
 public:
  /// The caller's thread is joined by one on each of the `places`.
  Lanes(const Recurrence& recurrence, Index size, RandomStream random,
        std::span<const parallel::Processors> places);

  [[nodiscard]] int threads() const { return pool_.size(); }
  [[nodiscard]] std::span<basis::StateRow> rows() { return rows_; }

  /// Steps once for each weight, and shows Σ weights[t]·xₜ to `visit`.
  void step_and_sum(std::span<const Complex> weights, const basis::Stepper::Visitor& visit);
  /// Starts anew from that sum.
  void replace_by_sum(std::span<const Complex> weights);
  /// ⟨x₀, xₜ⟩ over all lanes before one step, where x₀ is the state at the first call.
  Complex step_and_correlate();

 private:
  std::unique_ptr<basis::Stepper> stepper_;
  parallel::ThreadPool pool_;
  std::vector<basis::StateRow> rows_;
  std::vector<basis::StateRow> sum_;
  std::vector<basis::StateRow> start_;
};

/// This rank's tiles of a series. The ranks without one give their cores to the others. The same
/// key gives the same series.
class Series {
 public:
  /// Collective.
  Series(const Layout& layout, const Recurrence& recurrence, const OperatorFacts& facts,
         Index tiles, RandomKey key, std::string_view purpose);

  [[nodiscard]] Range own_tiles() const { return own_; }

  /// Works on this rank's tiles side by side if it may, which it numbers from 0. Collective, and
  /// throws the same error on every rank.
  void for_each_tile(const std::function<void(Index, Lanes&)>& work);

  /// Column k is lane k. Both collective.
  [[nodiscard]] Matrix as_matrix();
  void assign(const Matrix& lanes);

 private:
  const Layout& layout_;
  Index lanes_;
  Range own_;
  /// The part of that matrix which this rank's tiles are.
  Region region_;
  parallel::SharedCores cores_;
  std::vector<std::unique_ptr<Lanes>> tiles_;
  bool is_serial_;
};

}  // namespace randdiag::solver::filter
