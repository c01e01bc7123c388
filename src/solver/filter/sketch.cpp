#include "solver/filter/sketch.hpp"

#include <algorithm>

#include "circuits/vectors.hpp"
#include "solver/filter/rows.hpp"

namespace randdiag::filter {
namespace {

struct StripeKernel {
  /// `skipped` rows of the stripes come before these.
  template <class V, int Rows>
  RANDDIAG_INLINE static void add(const Sketch::Stripes& stripes, const double* weights,
                                  Index skipped, const StateRow* rows, StateRow* sums) {
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector x[Rows];
      RANDDIAG_UNROLL
      for (int k = 0; k < Rows; ++k) x[k] = V::load(rows[k], part);
      RANDDIAG_UNROLL
      for (const Sketch::Stripe stripe : stripes) {
        StateRow* const to = sums + stripe.first_row + skipped;
        const double* const factors = weights + stripe.first_weight + skipped;
        RANDDIAG_UNROLL
        for (int k = 0; k < Rows; ++k) V::add_to(to[k].lanes.data(), part, factors[k] * x[k]);
      }
    }
  }

  template <class V>
  RANDDIAG_INLINE static void run(const Sketch::Stripes* all, const double* weights, Index first,
                                  std::span<const StateRow> rows, StateRow* sums) {
    constexpr int full = Sketch::stripe_length;
    for (Index done = 0; done < std::ssize(rows);) {
      const Sketch::Stripes& stripes = all[(first + done) / full];
      const Index skipped = (first + done) % full;
      if (skipped == 0 && done + full <= std::ssize(rows)) {
        add<V, full>(stripes, weights, 0, &rows[done], sums);
        done += full;
      } else {
        add<V, 1>(stripes, weights, skipped, &rows[done++], sums);
      }
    }
  }
};

}  // namespace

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
  run_kernel<StripeKernel>(vector_widths().back(), stripes_.data(), weights_.data(), first, rows,
                           sums.data());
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
