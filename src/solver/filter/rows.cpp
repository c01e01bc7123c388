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

constexpr std::size_t reals = 2 * StateRow::width;
using Reals = std::array<double, reals>;

const double* reals_of(const StateRow& row) { return reinterpret_cast<const double*>(&row); }
double* reals_of(StateRow& row) { return reinterpret_cast<double*>(&row); }

Reals load(const StateRow& row) {
  Reals entries;
  for (std::size_t k = 0; k < reals; ++k) entries[k] = reals_of(row)[k];
  return entries;
}

RANDDIAG_ROW_LOOP void add_sketches(std::span<const Sketch::Column> columns, const StateRow* __restrict states,
                                    StateRow* __restrict sketched) {
  for (const Sketch::Column& column : columns) {
    const Reals entries = load(*states++);
    for (std::size_t part = 0; part < column.rows.size(); ++part) {
      double* sum = reals_of(sketched[column.rows[part]]);
      const double weight = column.weights[part];
      for (std::size_t k = 0; k < reals; ++k) sum[k] += weight * entries[k];
    }
  }
}

}  // namespace

RANDDIAG_ROW_LOOP void scale_rows(std::span<const StateRow> from, Complex factor, StateRow* __restrict to) {
  const double real = factor.real();
  const double imaginary = factor.imag();
  for (const StateRow& row : from) {
    const Reals entries = load(row);
    double* scaled = reals_of(*to++);
    for (std::size_t k = 0; k < reals; k += 2) {
      scaled[k] = real * entries[k] - imaginary * entries[k + 1];
      scaled[k + 1] = real * entries[k + 1] + imaginary * entries[k];
    }
  }
}

RANDDIAG_ROW_LOOP Complex overlap(std::span<const StateRow> left, std::span<const StateRow> right) {
  Reals straight{};
  Reals crossed{};
  for (std::size_t i = 0; i < left.size(); ++i) {
    for (std::size_t k = 0; k < reals; ++k) {
      straight[k] += reals_of(left[i])[k] * reals_of(right[i])[k];
      crossed[k] += reals_of(left[i])[k] * reals_of(right[i])[k ^ 1U];
    }
  }
  Complex sum = 0;
  for (std::size_t k = 0; k < reals; k += 2) {
    sum += Complex{straight[k] + straight[k + 1], crossed[k] - crossed[k + 1]};
  }
  return sum;
}

RANDDIAG_ROW_LOOP void add_columns(View<const Complex> from, Complex* __restrict to) {
  auto* sums = reinterpret_cast<double*>(to);
  for (Index j = 0; j < from.columns; ++j) {
    for (Index i = 0; i < from.rows; i += StateRow::width, sums += reals) {
      const auto* terms = reinterpret_cast<const double*>(&from(i, j));
      for (std::size_t k = 0; k < reals; ++k) sums[k] += terms[k];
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
      column.weights[part] = static_cast<float>(draw + std::copysign(0.25, draw));
    }
  }
}

void Sketch::apply(std::span<const StateRow> states, std::span<StateRow> sketched) const {
  std::ranges::fill(sketched, StateRow{});
  add_sketches(columns_, states.data(), sketched.data());
}

}  // namespace randdiag::filter
