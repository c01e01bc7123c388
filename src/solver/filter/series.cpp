#include "solver/filter/series.hpp"

#include <numbers>
#include <numeric>

#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "parallel/memory.hpp"

namespace randdiag::solver::filter {

Lanes::Lanes(const Recurrence& recurrence, Index size, RandomStream random,
             std::span<const parallel::Processors> places)
    : stepper_{recurrence.stepper()}, pool_{places}, rows_(recurrence.rows()) {
  for (basis::StateRow& row : rows().first(size)) {
    for (Complex& entry : row.lanes) entry = random.complex_gaussian() / std::numbers::sqrt2;
  }
}

void Lanes::step_and_sum(std::span<const Complex> weights, const basis::Stepper::Visitor& visit) {
  if (weights.size() == 1 && weights.front() == 1.0) return stepper_->step(rows_, pool_, visit);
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
               Index tiles, RandomKey key, std::string_view purpose)
    : layout_{layout},
      lanes_{tiles * tile_lanes},
      own_{layout.own({0, tiles})},
      region_{{0, recurrence.rows()}, {own_.first * tile_lanes, own_.size * tile_lanes}},
      cores_{layout.ranks(), own_.size > 0, linalg::worker_count()},
      tiles_(own_.size),
      is_serial_{facts.needs_calling_thread} {
  const Index size = facts.size();
  cores_.run([&] {
    // The first places are those of the threads that take the tiles.
    const std::span spare = std::span{cores_.places()}.subspan(
        is_serial_ ? 1 : std::min<Index>(own_.size, linalg::worker_count()));
    const Index useful =
        parallel::address_space_is_limited() ? 1 : size / basis::Stepper::rows_for_each_thread;
    const Index each = std::clamp<Index>(useful - 1, 0, std::ssize(spare) / own_.size);
    linalg::parallel_for(own_.size, [&](Index tile, int) {
      tiles_[tile] =
          std::make_unique<Lanes>(recurrence, size, RandomStream{key, purpose, own_.first + tile},
                                  spare.subspan(tile * each, each));
    });
  });
}

void Series::for_each_tile(const std::function<void(Index, Lanes&)>& work) {
  const auto on_tile = [&](Index tile, int /*thread*/) { work(tile, *tiles_[tile]); };
  cores_.run([&] {
    if (!is_serial_) return linalg::parallel_for(own_.size, on_tile);
    for (Index tile = 0; tile < own_.size; ++tile) on_tile(tile, 0);
  });
}

Matrix Series::as_matrix() {
  LocalMatrix<Complex> mine;
  layout_.ranks().agree([&] { mine = {region_.rows.size, region_.columns.size}; });
  for_each_tile([&](Index tile, Lanes& lanes) {
    basis::copy_lanes(lanes.rows(), mine.view().column_range({tile * tile_lanes, tile_lanes}));
  });
  Matrix all{layout_.tall, region_.rows.size, lanes_};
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
