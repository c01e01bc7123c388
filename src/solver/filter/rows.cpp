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

constexpr int row_reals = 2 * StateRow::width;

[[gnu::always_inline]] inline void add_stripe(const double* __restrict from, Index length,
                                              const double* __restrict weights,
                                              double* __restrict to) {
#pragma GCC unroll 8
  for (Index row = 0; row < length; ++row) {
#pragma GCC unroll 8
    for (int k = 0; k < row_reals; ++k) {
      to[row_reals * row + k] += weights[row] * from[row_reals * row + k];
    }
  }
}

RANDDIAG_ROW_LOOP void add_stripes(const Sketch::Stripes* all, const double* weights, Index first,
                                   std::span<const StateRow> rows, StateRow* sums) {
  constexpr Index full = Sketch::stripe_length;
  while (!rows.empty()) {
    const Index skipped = first % full;
    const Index length = std::min(full - skipped, std::ssize(rows));
    const auto* from = reinterpret_cast<const double*>(rows.data());
    for (const Sketch::Stripe stripe : all[first / full]) {
      auto* to = reinterpret_cast<double*>(sums + stripe.first_row + skipped);
      if (length == full) {  // A known length is unrolled.
        add_stripe(from, full, weights + stripe.first_weight, to);
      } else {
        add_stripe(from, length, weights + stripe.first_weight + skipped, to);
      }
    }
    first += length;
    rows = rows.subspan(length);
  }
}

}  // namespace

RANDDIAG_ROW_LOOP void add_scaled_rows(std::span<const StateRow> from, Complex factor,
                                       StateRow* to) {
  const double real = factor.real();
  const Half imaginary{-factor.imag(), factor.imag(), -factor.imag(), factor.imag()};
  for (std::size_t k = 0; k < halves * from.size(); ++k) {
    const Half entries = halves_of(from.data())[k];
    halves_of(to)[k] +=
        real * entries + imaginary * Half{entries[1], entries[0], entries[3], entries[2]};
  }
}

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
Sketch::Sketch(Index rows, Index size, RandomKey key)
    : rows_{rows}, stripes_(ceil_divide(size, stripe_length)), weights_(512) {
  RandomStream random{key, "filter sketch", rows};
  for (double& weight : weights_) {
    const double draw = random.uniform() - 0.5;
    weight = draw + std::copysign(0.25, draw);
  }
  for (Stripes& four : stripes_) {
    for (Index part = 0; part < std::ssize(four); ++part) {
      const Range quarter = share_of({0, rows}, part, 4);
      four[part] = {static_cast<std::uint16_t>(quarter.first + random.below(quarter.size)),
                    static_cast<std::uint16_t>(random.below(std::ssize(weights_) - stripe_length))};
    }
  }
}

std::vector<StateRow> Sketch::empty_sums() const {
  return std::vector<StateRow>(rows_ + stripe_length);
}

void Sketch::add(Index first, std::span<const StateRow> rows, std::span<StateRow> sums) const {
  add_stripes(stripes_.data(), weights_.data(), first, rows, sums.data());
}

void Sketch::collect(std::span<std::vector<StateRow>> parts, std::span<StateRow> sketched) const {
  std::ranges::fill(sketched, StateRow{});
  for (const std::span<StateRow> sums : parts) {
    for (Index first = 0; first < std::ssize(sums); first += rows_) {
      add_scaled_rows(sums.subspan(first, std::min(rows_, std::ssize(sums) - first)), 1,
                      sketched.data());
    }
    std::ranges::fill(sums, StateRow{});
  }
}

}  // namespace randdiag::filter
