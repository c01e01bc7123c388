#include "solver/filter/rows.hpp"

#include <algorithm>

// The build is for the oldest processors, so these loops get bodies for the newer ones.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define RANDDIAG_ROW_LOOP __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define RANDDIAG_ROW_LOOP
#endif

namespace randdiag::filter {
namespace {

/// Two lanes. Every processor with AVX has registers of this size, and the loops wait for memory.
using Half = double __attribute__((vector_size(32), aligned(8), may_alias));
constexpr int halves = sizeof(StateRow) / sizeof(Half);

const Half* halves_of(const void* row) { return static_cast<const Half*>(row); }
Half* halves_of(void* row) { return static_cast<Half*>(row); }

RANDDIAG_ROW_LOOP void add_sketches(std::span<const Sketch::Column> columns, const StateRow* states,
                                    StateRow* sketched) {
  static_assert(halves == 2);
  for (const Sketch::Column& column : columns) {
    const Half low = halves_of(states)[0];
    const Half high = halves_of(states++)[1];
#pragma GCC unroll 4
    for (std::size_t part = 0; part < 4; ++part) {
      Half* sum = halves_of(sketched + column.rows[part]);
      const double weight = column.weights[part];
      sum[0] += weight * low;
      sum[1] += weight * high;
    }
  }
}

}  // namespace

RANDDIAG_ROW_LOOP void scale_rows(std::span<const StateRow> from, Complex factor, GroupedRows to,
                                  Index first) {
  const double real = factor.real();
  const Half imaginary{-factor.imag(), factor.imag(), -factor.imag(), factor.imag()};
  for (const StateRow& row : from) {
    Half* scaled = halves_of(&to[first++]);
    for (int k = 0; k < halves; ++k) {
      const Half entries = halves_of(&row)[k];
      scaled[k] = real * entries + imaginary * Half{entries[1], entries[0], entries[3], entries[2]};
    }
  }
}

RANDDIAG_ROW_LOOP Complex overlap(std::span<const StateRow> left, std::span<const StateRow> right) {
  Half straight{};
  Half crossed{};
  for (std::size_t k = 0; k < halves * left.size(); ++k) {
    const Half one = halves_of(left.data())[k];
    const Half other = halves_of(right.data())[k];
    straight += one * other;
    crossed += one * Half{other[1], other[0], other[3], other[2]};
  }
  return {straight[0] + straight[1] + straight[2] + straight[3],
          crossed[0] - crossed[1] + crossed[2] - crossed[3]};
}

RANDDIAG_ROW_LOOP void add_rows(const StateRow* from, RowWalk walk, Complex* to,
                                const Complex* next) {
  for (Index step = 0; step < walk.steps; ++step) {
    for (Index tile = 0; tile < walk.tiles; ++tile) {
      const Half* terms =
          halves_of(from) + halves * (step * walk.step_stride + tile * walk.tile_stride);
      __builtin_prefetch(next, 1);
      for (int k = 0; k < halves; ++k) halves_of(to)[k] += terms[k];
      to += StateRow::width;
      next += StateRow::width;
    }
  }
}

// The sizes vary too: with signs alone, the sketches of a few basis states could be dependent.
Sketch::Sketch(Index rows, Index size, RandomKey key) : columns_(size) {
  RandomStream random{key, "filter sketch", rows};
  for (Column& column : columns_) {
    for (std::size_t part = 0; part < column.rows.size(); ++part) {
      const Range quarter = share_of({0, rows}, static_cast<Index>(part), 4);
      column.rows[part] = static_cast<std::uint16_t>(quarter.first + random.below(quarter.size));
      const double draw = random.uniform() - 0.5;
      column.weights[part] = draw + std::copysign(0.25, draw);
    }
  }
}

void Sketch::apply(std::span<const StateRow> states, std::span<StateRow> sketched) const {
  std::ranges::fill(sketched, StateRow{});
  add_sketches(columns_, states.data(), sketched.data());
}

}  // namespace randdiag::filter
