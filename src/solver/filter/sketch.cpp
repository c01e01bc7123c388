#include "solver/filter/sketch.hpp"

#include <algorithm>

#include "basis/simd.hpp"

namespace randdiag::solver::filter {
namespace {

/// Of the weights. Their negatives follow them.
constexpr Index table_size = 512;

struct StripeKernel {
  /// `skipped` rows of the stripes come before these.
  template <class V, int Count>
  RANDDIAG_INLINE static void add(const Sketch::Stripes& stripes, const double* weights,
                                  Index skipped, const basis::StateRow* rows,
                                  basis::StateRow* sums) {
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector x[Count];
      RANDDIAG_UNROLL
      for (int k = 0; k < Count; ++k) x[k] = V::load(rows[k], part);
      RANDDIAG_UNROLL
      for (const Sketch::Stripe stripe : stripes) {
        basis::StateRow* const to = sums + stripe.first_row + skipped;
        const double* const factors = weights + stripe.first_weight + skipped;
        RANDDIAG_UNROLL
        for (int k = 0; k < Count; ++k) V::add_to(to[k].lanes.data(), part, factors[k] * x[k]);
      }
    }
  }

  template <class V>
  RANDDIAG_INLINE static void run(const Sketch::Stripes* all, const double* weights, Index first,
                                  Rows rows, basis::StateRow* sums) {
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

/// With four rows, stripe k always begins in row k, so all sums stay in registers.
struct FourRowKernel {
  /// Requires whole stripes.
  template <class V>
  RANDDIAG_INLINE static void run(const Sketch::Stripes* stripes, const double* weights, Rows rows,
                                  basis::StateRow* sums) {
    constexpr int full = Sketch::stripe_length;
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector own[full + 3];
      RANDDIAG_UNROLL
      for (int k = 0; k < full + 3; ++k) own[k] = V::load(sums[k], part);
      for (Index done = 0; done < std::ssize(rows); done += full) {
        const Sketch::Stripes& four = stripes[done / full];
        // Descending, so that each sum takes its stripes in their order.
        RANDDIAG_UNROLL
        for (int k = full - 1; k >= 0; --k) {
          const typename V::Vector x = V::load_once(rows[done + k], part);
          RANDDIAG_UNROLL
          for (int s = 0; s < 4; ++s) own[s + k] += weights[four[s].first_weight + k] * x;
        }
      }
      RANDDIAG_UNROLL
      for (int k = 0; k < full + 3; ++k) V::store(sums[k], part, own[k]);
    }
  }
};

}  // namespace

// The sizes vary too: with signs alone, the sketches of a few basis states could be dependent.
Sketch::Sketch(Index rows, Index size, RandomKey key, bool has_signs)
    : rows_{rows}, stripes_(ceil_divide(size, stripe_length)), weights_(2 * table_size) {
  RandomStream random{key, "filter sketch", rows};
  RandomStream signs{key, "filter sketch signs", rows};
  for (Index k = 0; k < table_size; ++k) {
    const double draw = random.uniform() - 0.5;
    weights_[k] = draw + std::copysign(0.25, draw);
    weights_[table_size + k] = -weights_[k];
  }
  for (Stripes& four : stripes_) {
    for (Index part = 0; part < std::ssize(four); ++part) {
      const Range quarter = share_of({0, rows}, part, 4);
      const Index table = has_signs && signs.uniform() < 0.5 ? table_size : 0;
      four[part] = {static_cast<std::uint16_t>(quarter.first + random.below(quarter.size)),
                    static_cast<std::uint16_t>(table + random.below(table_size - stripe_length))};
    }
  }
}

void Sketch::add_to_lanes(Index first, std::span<basis::StateRow> tile) const {
  for (Index i = 0; i < std::ssize(tile); ++i) {
    for (const Stripe stripe : stripes_[i / stripe_length]) {
      const Index lane = (stripe.first_row + i % stripe_length) % rows_ - first;
      if (lane < 0 || lane >= basis::StateRow::width) continue;
      tile[i].lanes[lane] += weights_[stripe.first_weight + i % stripe_length];
    }
  }
}

Sketch::Sums::Sums(const Sketch& sketch, int threads)
    : sketch_{sketch},
      parts_(threads, std::vector<basis::StateRow>(sketch.rows_ + stripe_length)),
      whole_(sketch.rows_) {}

void Sketch::Sums::add(int thread, Index first, Rows rows) {
  if (sketch_.rows_ == 4 && first % stripe_length == 0 && std::ssize(rows) % stripe_length == 0) {
    return basis::run_kernel<FourRowKernel>(basis::vector_widths().back(),
                                            &sketch_.stripes_[first / stripe_length],
                                            sketch_.weights_.data(), rows, parts_[thread].data());
  }
  basis::run_kernel<StripeKernel>(basis::vector_widths().back(), sketch_.stripes_.data(),
                                  sketch_.weights_.data(), first, rows, parts_[thread].data());
}

Rows Sketch::Sums::collect() {
  std::ranges::fill(whole_, basis::StateRow{});
  for (const std::span<basis::StateRow> part : parts_) {
    for (std::size_t first = 0; first < part.size(); first += whole_.size()) {
      add_scaled_rows(part.subspan(first, std::min(whole_.size(), part.size() - first)), 1,
                      whole_.data());
    }
    std::ranges::fill(part, basis::StateRow{});
  }
  return whole_;
}

}  // namespace randdiag::solver::filter
