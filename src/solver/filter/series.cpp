#include "solver/filter/series.hpp"

#include <numbers>
#include <numeric>

#include "linalg/blas_runtime.hpp"
#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "parallel/memory.hpp"
#include "solver/filter/sharing.hpp"

namespace randdiag::solver::filter {

Lanes::Lanes(const Recurrence& recurrence, parallel::ThreadPool& pool)
    : stepper_{recurrence.stepper()},
      pool_{pool},
      rows_{basis::rows_on_huge_pages(recurrence.rows())} {}

void Lanes::step_and_sum(std::span<const Complex> weights, const basis::Stepper::Visitor& visit) {
  if (weights.size() == 1 && weights.front() == 1.0) return step(visit);
  sum_.resize(rows_.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    stepper_->step(rows_, pool_, [&](int thread, Index first, Rows rows) {
      if (k == 0) {
        scale_rows(rows, weights[k], {sum_.data(), GroupedRows::group}, first);
      } else {
        add_scaled_rows(rows, weights[k], &sum_[first]);
      }
      if (k + 1 == weights.size()) visit(thread, first, {&sum_[first], rows.size()});
    });
  }
}

void Lanes::replace_by_sum(std::span<const Complex> weights) {
  step_and_sum(weights, basis::Stepper::visit_nothing);
  std::swap(rows_, sum_);
}

Complex Lanes::step_and_correlate() {
  if (start_.empty()) start_ = rows_;
  std::vector<Complex> parts(threads());
  stepper_->step(rows_, pool_, [&](int thread, Index first, Rows rows) {
    parts[thread] += overlap({&start_[first], rows.size()}, rows);
  });
  return std::reduce(parts.begin(), parts.end());
}

Series::Series(const Layout& layout, const Recurrence& recurrence, const OperatorFacts& facts,
               Index tiles, Range own)
    : layout_{layout},
      lanes_{tiles * tile_lanes},
      own_{own},
      region_{{0, recurrence.rows()}, {own_.first * tile_lanes, own_.size * tile_lanes}},
      cores_{layout.ranks(), own_.size > 0, linalg::worker_count()},
      tiles_(own_.size),
      needs_calling_thread_{facts.needs_calling_thread} {
  cores_.run([&] {
    const std::span places{cores_.places()};
    const bool is_alone = needs_calling_thread_ || parallel::address_space_is_limited();
    const auto [groups, each, time] =
        best_sharing(own_.size, is_alone ? 1 : std::ssize(places), useful_threads(facts));
    std::vector<parallel::Processors> of_firsts;
    for (Index group = 0; group < groups; ++group) {
      if (group > 0) of_firsts.push_back(places[group * each]);
      groups_.emplace_back(places.subspan(group * each + 1, each - 1));
    }
    firsts_.emplace(of_firsts).share(groups, [&](Range one, int /*thread*/) {
      for (Index tile = one.first; tile < own_.size; tile += std::ssize(groups_)) {
        tiles_[tile].emplace(recurrence, groups_[one.first]);
      }
    });
  });
}

Series::Series(const Layout& layout, const Recurrence& recurrence, const OperatorFacts& facts,
               Index tiles, RandomKey key, std::string_view purpose)
    : Series{layout, recurrence, facts, tiles, layout.own({0, tiles})} {
  for_each_tile([&](Index tile, Lanes& lanes) {
    RandomStream random{key, purpose, own_.first + tile};
    for (basis::StateRow& row : lanes.rows().first(facts.size())) {
      for (Complex& entry : row.lanes) entry = random.complex_gaussian() / std::numbers::sqrt2;
    }
  });
}

void Series::for_each_tile(const std::function<void(Index, Lanes&)>& work) {
  cores_.run([&] {
    // A caller's function may use the BLAS, and on all its threads if it runs alone.
    std::optional<linalg::BlasThreadLimit> serial;
    if (!needs_calling_thread_) serial.emplace(1);
    firsts_->share(std::ssize(groups_), [&](Range one, int /*thread*/) {
      for (Index tile = one.first; tile < own_.size; tile += std::ssize(groups_)) {
        work(tile, *tiles_[tile]);
      }
    });
  });
}

Matrix Series::as_matrix(Index more_rows) {
  LocalMatrix<Complex> mine;
  layout_.ranks().agree([&] { mine = {region_.rows.size, region_.columns.size}; });
  for_each_tile([&](Index tile, Lanes& lanes) {
    basis::copy_lanes(lanes.rows(), mine.view().column_range({tile * tile_lanes, tile_lanes}));
  });
  Matrix all{layout_.tall, region_.rows.size + more_rows, lanes_};
  matrix::store(all, region_, mine);
  return all;
}

void Series::assign(const Matrix& lanes) {
  const LocalMatrix<Complex> mine = matrix::fetch(lanes, region_);
  for_each_tile([&](Index tile, Lanes& own) {
    basis::copy_lanes(mine.view().column_range({tile * tile_lanes, tile_lanes}), own.rows());
  });
}

}  // namespace randdiag::solver::filter
