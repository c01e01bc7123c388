#include "solver/filter/correlations/record.hpp"

#include <array>

#include "basis/symmetric_frame.hpp"
#include "matrix/regions.hpp"
#include "solver/filter/correlations/tuning.hpp"
#include "solver/filter/sharing.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

const Operator& stepped_operator(const Operator& a, bool is_halved) {
  if (!is_halved || !a.facts().cost.has_symmetric_frame) return a;
  return *basis::with_frame(a).symmetric_frame();
}

// The squares in C₀ and in a norm do not cancel as the terms of the later correlations do. The
// rounding of a plain sum would be the largest noise of all, so they are added in short runs.
constexpr Index run_of_squares = 16;

template <class Add>
void for_each_run(Rows rows, Add add) {
  for (Index first = 0; first < std::ssize(rows); first += run_of_squares) {
    add(first, rows.subspan(first, std::min(run_of_squares, std::ssize(rows) - first)));
  }
}

using LaneOverlaps = std::array<std::complex<long double>, tile_lanes * tile_lanes>;

LaneOverlaps overlaps_of_lanes(Rows rows) {
  LaneOverlaps sums{};
  for_each_run(rows, [&](Index, Rows run) {
    for (Index k = 0; k < std::ssize(sums); ++k) {
      Complex sum = 0;
      for (const basis::StateRow& row : run) {
        sum += conj(row.lanes[k % tile_lanes]) * row.lanes[k / tile_lanes];
      }
      sums[k] += sum;
    }
  });
  return sums;
}

/// For the real states that the series starts from.
void sketch_exactly(const Sketch& sketch, Rows states, View<Complex> columns) {
  Sketch::Sums sums{sketch, 1};
  LocalMatrix<long double> all{columns.rows, columns.columns};
  for_each_run(states, [&](Index first, Rows run) {
    sums.add(0, first, run);
    const Rows part = sums.collect();
    for (Index j = 0; j < columns.columns; ++j) {
      for (Index i = 0; i < columns.rows; ++i) all(i, j) += part[i].lanes[j].real();
    }
  });
  for (Index j = 0; j < columns.columns; ++j) {
    std::ranges::copy(all.view().column(j), columns.column(j).begin());
  }
}

Complex own_trace(View<const Complex> columns, Index first_lane) {
  Complex sum = 0;
  for (Index j = 0; j < columns.columns; ++j) sum += columns(first_lane + j, j);
  return sum;
}

}  // namespace

Record::Record(const Task& task, Index lanes, bool is_halved, bool has_signs)
    : ranks_{task.layout.ranks()},
      size_{task.a.size()},
      lanes_{lanes},
      is_halved_{is_halved},
      tiles_{deal_tiles(ranks_, lanes / tile_lanes, task.a.facts(), task.resources.threads)},
      recurrence_{recurrence_for(stepped_operator(task.a, is_halved))},
      series_{task.layout, *recurrence_, task.a.facts(), lanes / tile_lanes,
              tiles_[ranks_.rank()]} {
  const Range own = series_.own_tiles();
  ranks_.agree([&] {
    if (own.size > 0) sketch_.emplace(lanes, size_, task.key, has_signs);
  });
  make_room(1);
  series_.for_each_tile([&](Index tile, Lanes& states) {
    sketch_->add_to_lanes((own.first + tile) * tile_lanes, states.rows().first(size_));
    sketch_exactly(*sketch_, states.rows().first(size_), place_of(tile, 0));
  });
  length_ = is_halved ? 1 : 0;
}

void Record::make_room(Index length) {
  ranks_.agree([&] {
    if (own_.rows() >= length * lanes_) return;
    LocalMatrix<Complex> larger{length * lanes_, series_.own_tiles().size * tile_lanes};
    matrix::copy(own_.view(), larger.view().part({0, own_.rows()}, {0, own_.columns()}));
    own_ = std::move(larger);
  });
}

View<Complex> Record::place_of(Index tile, Index time) {
  return own_.view().part({time * lanes_, lanes_}, {tile * tile_lanes, tile_lanes});
}

void Record::add_steps(Index tile, Lanes& lanes, Index count) {
  Sketch::Sums sums{*sketch_, lanes.threads()};
  for (Index time = length_; time < length_ + count; ++time) {
    lanes.step([&](int thread, Index first, Rows rows) { sums.add(thread, first, rows); });
    const Rows sketched = sums.collect();
    if (time > 0) basis::copy_lanes(sketched, place_of(tile, time));
  }
}

void Record::add_halved_steps(Lanes& lanes, Index count) {
  std::vector<basis::LaneProducts> products(count);
  lanes.step_and_multiply(products);
  for (Index k = 0; k < count; ++k) {
    matrix::copy({products[k].data(), lanes_, lanes_, lanes_}, place_of(0, length_ + k));
  }
}

void Record::extend(Index length, const std::function<void()>& between) {
  make_room(length + 1);
  while (length_ < length) {
    const Index left = length - length_;
    const Index count = is_halved_
                            ? 2 * std::min(tuning::halved_steps_at_once, ceil_divide(left, 2))
                            : std::min(tuning::steps_at_once, left);
    series_.for_each_tile([&](Index tile, Lanes& lanes) {
      if (is_halved_) return add_halved_steps(lanes, count);
      add_steps(tile, lanes, count);
    });
    length_ += count;
    between();
  }
  measure_lanes();
}

void Record::measure_lanes() {
  const Range own = series_.own_tiles();
  std::vector<LaneOverlaps> overlaps(own.size);
  series_.for_each_tile(
      [&](Index tile, Lanes& lanes) { overlaps[tile] = overlaps_of_lanes(lanes.rows()); });
  long double squares = 0;
  for (const LaneOverlaps& tile : overlaps) {
    for (Index k = 0; k < tile_lanes; ++k) squares += tile[k * (tile_lanes + 1)].real();
  }
  const double first = ranks_.sum(own_trace(at(0), own.first * tile_lanes).real());
  const double shrinking = first / ranks_.sum(static_cast<double>(squares));
  const auto twice = static_cast<double>(2 * steps());
  scale_ = {static_cast<double>(size_) / first, std::log(shrinking) / twice};

  // An overlap is a mean over all levels, so it changes by 1/√n of what each level's weight does.
  double changes = 0;
  for (Index j = 0; j < own.size * tile_lanes; ++j) {
    for (Index i = 0, tile = j / tile_lanes; i < tile_lanes; ++i) {
      const auto now = static_cast<Complex>(overlaps[tile][i + j % tile_lanes * tile_lanes]);
      changes += std::norm(shrinking * now - at(0)((own.first + tile) * tile_lanes + i, j));
    }
  }
  drift_ = std::sqrt(ranks_.sum(changes) * static_cast<double>(size_ * lanes_) / tile_lanes) /
           first / twice;
}

std::vector<Complex> Record::traces(Index count) const {
  std::vector<Complex> sums;
  ranks_.agree([&] {
    sums.resize(count);
    for (Index time = 0; time < count; ++time) {
      sums[time] = scale_(time) * own_trace(at(time), series_.own_tiles().first * tile_lanes);
    }
  });
  ranks_.sum_in_place(sums);
  return sums;
}

Region Record::region_in_matrix() const {
  return {{recurrence_->rows(), length_ * lanes_},
          {series_.own_tiles().first * tile_lanes, own_.columns()}};
}

Matrix Record::as_matrix() {
  Matrix all = series_.as_matrix(length_ * lanes_);
  matrix::store(all, region_in_matrix(),
                own_.view().part({0, length_ * lanes_}, {0, own_.columns()}));
  return all;
}

void Record::assign(const Matrix& saved) {
  series_.assign(saved);
  length_ = (saved.rows() - recurrence_->rows()) / lanes_;
  own_ = matrix::fetch(saved, region_in_matrix());
  measure_lanes();
}

}  // namespace randdiag::solver::filter::correlations
