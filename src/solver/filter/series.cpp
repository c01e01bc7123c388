#include "solver/filter/series.hpp"

#include <numbers>

#include "randdiag/linalg/workers.hpp"
#include "randdiag/matrix/regions.hpp"

namespace randdiag::filter {

Series::Series(const Operator& a, Index tiles, RandomKey key, std::string_view purpose)
    : a_{a},
      lanes_{tiles * StateRow::width},
      own_{tiles_of(tiles, a.grid().all().rank(), a.grid().all().size())},
      tiles_(own_.size) {
  a.grid().all().agree([&] {
    parallel_for(own_.size, [&](Index tile, int) {
      tiles_[tile] = {a.stepper(), std::vector<StateRow>(a.size())};
      RandomStream random{key, purpose, own_.first + tile};
      for (StateRow& row : tiles_[tile].states) {
        for (Complex& entry : row.lanes) entry = random.complex_gaussian() / std::numbers::sqrt2;
      }
    });
  });
}

void Series::advance(Index steps, const Visit& visit) {
  a_.grid().all().agree([&] {
    parallel_for(own_.size, [&](Index tile, int) {
      auto& [stepper, states] = tiles_[tile];
      for (Index step = 0; step < steps; ++step) {
        visit(tile, step, states);
        stepper->step(states);
      }
    });
  });
}

Region Series::own_region() const {
  return {{0, a_.size()}, {own_.first * StateRow::width, own_.size * StateRow::width}};
}

Matrix Series::as_matrix() const {
  LocalMatrix<Complex> mine;
  a_.grid().all().agree([&] { mine = {a_.size(), own_region().columns.size}; });
  for (Index j = 0; j < mine.columns(); ++j) {
    const std::vector<StateRow>& rows = tiles_[j / StateRow::width].states;
    for (Index i = 0; i < mine.rows(); ++i) mine(i, j) = rows[i].lanes[j % StateRow::width];
  }
  Matrix lanes{a_.grid(), a_.size(), lanes_};
  store(lanes, own_region(), mine);
  return lanes;
}

void Series::assign(const Matrix& lanes) {
  const LocalMatrix<Complex> mine = fetch(lanes, own_region());
  for (Index j = 0; j < mine.columns(); ++j) {
    std::vector<StateRow>& rows = tiles_[j / StateRow::width].states;
    for (Index i = 0; i < mine.rows(); ++i) rows[i].lanes[j % StateRow::width] = mine(i, j);
  }
}

}  // namespace randdiag::filter
