#include "solver/filter/series.hpp"

#include <numbers>

#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "parallel/address_space.hpp"
#include "solver/filter/rows.hpp"

namespace randdiag::filter {

Lanes::Lanes(const Operator& a, RandomStream random, std::span<const Processors> helpers)
    : stepper_{as_matrix_free(a).stepper()}, pool_{helpers}, rows_(a.size()) {
  for (StateRow& row : rows_) {
    for (Complex& entry : row.lanes) entry = random.complex_gaussian() / std::numbers::sqrt2;
  }
}

void Lanes::step_and_sum(std::span<const Complex> weights, const Stepper::Visitor& visit) {
  if (weights.size() == 1 && weights.front() == 1.0) return step(visit);
  sum_.resize(rows_.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    step([&](int member, Index first, std::span<const StateRow> rows) {
      if (k == 0) {
        scale_rows(rows, weights[k], {sum_.data(), GroupedRows::group}, first);
      } else {
        add_scaled_rows(rows, weights[k], &sum_[first]);
      }
      if (k + 1 == weights.size()) visit(member, first, {&sum_[first], rows.size()});
    });
  }
}

void Lanes::replace_by_sum(std::span<const Complex> weights) {
  step_and_sum(weights, [](int, Index, std::span<const StateRow>) {});
  std::swap(rows_, sum_);
}

Series::Series(const Operator& a, Index tiles, RandomKey key, std::string_view purpose)
    : a_{a},
      lanes_{tiles * StateRow::width},
      own_{tiles_of(tiles, a.grid().all().rank(), a.grid().all().size())},
      loan_{a.grid().all(), own_.size > 0, worker_count()},
      tiles_(own_.size) {
  loan_.run([&] {
    parallel_for(own_.size, [&](Index tile, int) {
      tiles_[tile] = std::make_unique<Lanes>(a, RandomStream{key, purpose, own_.first + tile},
                                             helpers_of(tile));
    });
  });
}

std::span<const Processors> Series::helpers_of(Index tile) const {
  // The leaders are the rank's first workers.
  const std::span spare =
      std::span{loan_.places()}.subspan(std::min<Index>(own_.size, worker_count()));
  const Index useful = address_space_is_limited() ? 1 : a_.size() / Stepper::rows_for_each_thread;
  const Index each = std::clamp<Index>(useful - 1, 0, std::ssize(spare) / own_.size);
  return spare.subspan(tile * each, each);
}

void Series::for_each_tile(const std::function<void(Index, Lanes&)>& work) {
  loan_.run([&] { parallel_for(own_.size, [&](Index tile, int) { work(tile, *tiles_[tile]); }); });
}

Region Series::own_region() const {
  return {{0, a_.size()}, {own_.first * StateRow::width, own_.size * StateRow::width}};
}

Matrix Series::as_matrix() const {
  LocalMatrix<Complex> mine;
  a_.grid().all().agree([&] { mine = {a_.size(), own_region().columns.size}; });
  for (Index j = 0; j < mine.columns(); ++j) {
    const std::span<const StateRow> rows = tiles_[j / StateRow::width]->rows();
    for (Index i = 0; i < mine.rows(); ++i) mine(i, j) = rows[i].lanes[j % StateRow::width];
  }
  Matrix lanes{a_.grid(), a_.size(), lanes_};
  store(lanes, own_region(), mine);
  return lanes;
}

void Series::assign(const Matrix& lanes) {
  const LocalMatrix<Complex> mine = fetch(lanes, own_region());
  for (Index j = 0; j < mine.columns(); ++j) {
    const std::span<StateRow> rows = tiles_[j / StateRow::width]->rows();
    for (Index i = 0; i < mine.rows(); ++i) rows[i].lanes[j % StateRow::width] = mine(i, j);
  }
}

}  // namespace randdiag::filter
