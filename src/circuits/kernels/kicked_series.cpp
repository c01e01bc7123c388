// A kick is cos·(1 + i·tan·X) = cos·S·M·S, with S = diag(1, i·tan) and the real M = [1 1; 1
// −1/tan²], which takes one addition and one multiply-add. So the circuit is H·M·H, where the
// diagonal H has the phases, each S and the roots of the cosines, and M is now that of all kicks.
// With y = H·x, a step is z = M·y and y′ = H²·z, and its products are yᵀz and zᵀy′.
//
// Kicks commute, so every other step takes its passes in reverse. The last pass of one step and the
// first of the next then have the same blocks, and are one: kicks, products, H², and kicks again.
#include "circuits/kernels/kicked_series.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <variant>

#include "basis/product_sums.hpp"
#include "circuits/bits.hpp"

namespace randdiag::circuits {
namespace {

using Kick = KickedSeries::Kick;

// Sixteen rows in registers, and four beside the sums of the products.
constexpr int most_kicks = 4;
constexpr int last_kicks = 2;
// A piece has 2^piece_bits rows: 16 KiB.
constexpr int piece_bits = 8;
// The product of all tangents, or their inverses, stays so far from overflow.
constexpr double widest_scale = 1e60;

/// Where a row is kept. Rows that lie a power of two apart would compete for one set of each cache.
/// The places of two indices without a common bit add.
constexpr Index padded(Index row) { return row + (row >> 6) + (row >> 12) + (row >> 18); }

struct PaddedRows {
  basis::StateRow* kicked;
  basis::StateRow* unkicked;
  const Complex* diagonal;
};

template <class V, int Count>
struct RealKicks {
  static constexpr int rows = 1 << Count;
  Index bits = 0;
  Index offsets[rows]{};
  double factors[Count];

  RANDDIAG_INLINE explicit RealKicks(const Kick* kicks) {
    RANDDIAG_UNROLL
    for (int kick = 0; kick < Count; ++kick) {
      bits |= kicks[kick].bit;
      factors[kick] = kicks[kick].factor;
      RANDDIAG_UNROLL
      for (int k = 0; k < 1 << kick; ++k) {
        offsets[k + (1 << kick)] = offsets[k] + padded(kicks[kick].bit);
      }
    }
  }

  template <int Parts>
  RANDDIAG_INLINE void mix(typename V::Vector (&x)[rows][Parts]) const {
    RANDDIAG_UNROLL
    for (int kick = 0; kick < Count; ++kick) {
      RANDDIAG_UNROLL
      for (int k = 0; k < rows; ++k) {
        if ((k >> kick) % 2 == 1) continue;
        RANDDIAG_UNROLL
        for (int part = 0; part < Parts; ++part) {
          const typename V::Vector a = x[k][part];
          typename V::Vector& b = x[k + (1 << kick)][part];
          x[k][part] = a + b;
          b = a + factors[kick] * b;
        }
      }
    }
  }
};

struct KickKernel {
  template <class V, int Count>
  RANDDIAG_INLINE static void sweep(const Kick* some, basis::StateRow* rows, RowBlock block,
                                    Lookahead* ahead) {
    const RealKicks<V, Count> kicks{some};
    const Index others = block.bits & ~kicks.bits;
    Lookahead soon = *ahead;
    Index rest = 0;
    do {
      if (soon.block.bits != 0) {
        const basis::StateRow* const next = rows + padded(soon.block.origin + soon.next);
        RANDDIAG_UNROLL
        for (int k = 0; k < 4; ++k) __builtin_prefetch(next + k, 0, 2);
        soon.next = next_within(soon.next, soon.block.bits & -4);
        if (soon.next == 0) soon.block.bits = 0;
      }
      basis::StateRow* const first = rows + padded(block.origin + rest);
      for (int part = 0; part < V::parts; ++part) {
        typename V::Vector x[kicks.rows][1];
        RANDDIAG_UNROLL
        for (int k = 0; k < kicks.rows; ++k) x[k][0] = V::load_once(first[kicks.offsets[k]], part);
        kicks.mix(x);
        RANDDIAG_UNROLL
        for (int k = 0; k < kicks.rows; ++k) V::store(first[kicks.offsets[k]], part, x[k][0]);
      }
      rest = next_within(rest, others);
    } while (rest != 0);
    *ahead = soon;
  }

  template <class V>
  RANDDIAG_INLINE static void run(std::span<const Kick> kicks, basis::StateRow* rows,
                                  RowBlock block, Lookahead* ahead) {
    if (kicks.size() == 1) sweep<V, 1>(kicks.data(), rows, block, ahead);
    if (kicks.size() == 2) sweep<V, 2>(kicks.data(), rows, block, ahead);
    if (kicks.size() == 3) sweep<V, 3>(kicks.data(), rows, block, ahead);
    if (kicks.size() == 4) sweep<V, 4>(kicks.data(), rows, block, ahead);
  }
};

/// The last kicks of a step, its products and H², and the same kicks for the next step. It fetches
/// what it will need for the piece at `following`.
struct StepEndKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const Kick* some, PaddedRows rows, RowBlock piece,
                                  Index following, basis::StepProducts* products) {
    using Row = typename basis::ProductSums<V>::Row;
    const RealKicks<V, last_kicks> kicks{some};
    const Index others = piece.bits & ~kicks.bits;
    const Index ahead = padded(following) - padded(piece.origin);
    basis::ProductSums<V> with_previous;
    basis::ProductSums<V> with_itself;
    Index rest = 0;
    do {
      const Index first = padded(piece.origin + rest);
      Row z[kicks.rows];
      RANDDIAG_UNROLL
      for (int k = 0; k < kicks.rows; ++k) {
        RANDDIAG_UNROLL
        for (int part = 0; part < V::parts; ++part) {
          z[k][part] = V::load_once(rows.kicked[first + kicks.offsets[k]], part);
        }
      }
      kicks.mix(z);
      RANDDIAG_UNROLL
      for (int k = 0; k < kicks.rows; ++k) {
        const Index place = first + kicks.offsets[k];
        __builtin_prefetch(rows.unkicked + place + ahead, 0, 2);
        __builtin_prefetch(rows.diagonal + place + ahead, 0, 2);
        const Complex& factor = rows.diagonal[place];
        Row before;
        Row after;
        RANDDIAG_UNROLL
        for (int part = 0; part < V::parts; ++part) {
          before[part] = V::load_once(rows.unkicked[place], part);
          after[part] = factor.real() * z[k][part] + factor.imag() * V::times_i(z[k][part]);
          V::store(rows.unkicked[place], part, after[part]);
        }
        with_previous.add(before, z[k]);
        with_itself.add(after, z[k]);
        RANDDIAG_UNROLL
        for (int part = 0; part < V::parts; ++part) z[k][part] = after[part];
      }
      kicks.mix(z);
      RANDDIAG_UNROLL
      for (int k = 0; k < kicks.rows; ++k) {
        RANDDIAG_UNROLL
        for (int part = 0; part < V::parts; ++part) {
          V::store(rows.kicked[first + kicks.offsets[k]], part, z[k][part]);
        }
      }
      rest = next_within(rest, others);
    } while (rest != 0);
    with_previous.add_to((*products)[0]);
    with_itself.add_to((*products)[1]);
  }
};

/// With `products`, the block's kicks end one step and begin the next.
void kick_block(const KickedSeries::Pass& pass, PaddedRows rows, Index origin, Index following,
                VectorWidth width, basis::StepProducts* products) {
  Lookahead ahead{{following, following == origin ? 0 : pass.bits}};
  const auto sweep = [&](std::span<const Kick> kicks, RowBlock block) {
    run_kernel<KickKernel>(width, kicks, rows.kicked, block, &ahead);
  };
  for (const std::vector<Kick>& kicks : pass.outer) sweep(kicks, {origin, pass.bits});
  Index rest = 0;
  do {
    const RowBlock piece{origin + rest, pass.piece_bits};
    rest = next_within(rest, pass.bits & ~pass.piece_bits);
    sweep(pass.inner, piece);
    if (products == nullptr) {
      sweep(pass.last, piece);
    } else {
      run_kernel<StepEndKernel>(width, pass.last.data(), rows, piece,
                                rest == 0 ? following : origin + rest, products);
      sweep(pass.inner, piece);
    }
  } while (rest != 0);
  if (products == nullptr) return;
  for (const std::vector<Kick>& kicks : pass.outer) sweep(kicks, {origin, pass.bits});
}

Index bits_of(std::span<const Kick> kicks) {
  Index bits = 0;
  for (const Kick& kick : kicks) bits |= kick.bit;
  return bits;
}

/// The kicks ascend.
KickedSeries::Pass pass_of(std::span<const Kick> last, std::span<const Kick> kicks, Index all_bits,
                           int block_bits) {
  KickedSeries::Pass pass{.bits = filled(bits_of(last) | bits_of(kicks), all_bits, block_bits),
                          .last = {last.begin(), last.end()}};
  const Index sweeps = ceil_divide(std::ssize(kicks), Index{most_kicks});
  for (Index k = 0; k < sweeps; ++k) {
    const Range own = share_of({0, std::ssize(kicks)}, k, sweeps);
    (k == 0 ? pass.inner : pass.outer.emplace_back())
        .assign(kicks.begin() + own.first, kicks.begin() + own.end());
  }
  pass.piece_bits = filled(bits_of(last) | bits_of(pass.inner), pass.bits, piece_bits);
  return pass;
}

/// The four lowest kicks are the last ones of the first and the final pass. The kicks ascend.
std::vector<KickedSeries::Pass> passes_of(std::span<const Kick> kicks, Index all_bits,
                                          int block_bits) {
  const std::span<const Kick> others = kicks.subspan(2 * last_kicks);
  const Index room = std::max(1, block_bits - 2 * last_kicks);
  const Index count = std::max<Index>(2, ceil_divide(std::ssize(others), room));
  std::vector<KickedSeries::Pass> passes;
  for (Index k = 0; k < count; ++k) {
    std::span<const Kick> last;
    if (k == 0) last = kicks.subspan(last_kicks, last_kicks);
    if (k == count - 1) last = kicks.first(last_kicks);
    const Range own = share_of({0, std::ssize(others)}, k, count);
    passes.push_back(pass_of(last, others.subspan(own.first, own.size), all_bits, block_bits));
  }
  return passes;
}

struct ScaleRowsKernel {
  template <class V>
  RANDDIAG_INLINE static void run(Complex factor, const basis::StateRow* from,
                                  basis::StateRow* to) {
    for (int part = 0; part < V::parts; ++part) {
      V::store(*to, part, V::times(factor, V::load(*from, part)));
    }
  }
};

}  // namespace

std::optional<KickedSeries> KickedSeries::of(std::span<const CompiledFactor> factors,
                                             const StepperTuning& tuning) {
  if (std::ssize(factors) < 2 + 2 * last_kicks) return std::nullopt;
  const auto* first = std::get_if<RowSweep>(&factors.front().kernel);
  const auto* closing = std::get_if<RowSweep>(&factors.back().kernel);
  if (first == nullptr || closing == nullptr || !first->phases ||
      first->phases != closing->phases) {
    return std::nullopt;
  }
  KickedSeries series;
  series.width_ = tuning.width;
  series.phases_ = first->phases;
  const Index size = std::ssize(*series.phases_);
  const Index low_size = Index{1} << (count_bits(size - 1) / 2);
  series.low_scales_.assign(low_size, 1);
  series.high_scales_.assign(size / low_size, 1);
  std::vector<Kick> kicks;
  long double cosines = 1;
  double spread = 1;
  for (const CompiledFactor& factor : factors.subspan(1, factors.size() - 2)) {
    const auto* sweep = std::get_if<RowSweep>(&factor.kernel);
    if (sweep == nullptr || sweep->kind != RowSweep::Kind::kicks) return std::nullopt;
    const Index bit = sweep->flips();
    const double given = sweep->tangents[0];
    spread *= std::max(std::abs(given), 1 / std::abs(given));
    if ((bits_of(kicks) & bit) != 0 || spread > widest_scale) return std::nullopt;
    kicks.push_back({bit, static_cast<double>(-1.0L / given / given)});
    // From the factor as it was rounded, so that the kick stays unitary.
    const long double tangent = std::copysign(std::sqrt(-1.0L / kicks.back().factor), given);
    cosines *= std::copysign(1 / std::sqrt(1 + tangent * tangent), sweep->cosines);
    std::vector<LongComplex>& scales = bit < low_size ? series.low_scales_ : series.high_scales_;
    for (Index k = 0; k < std::ssize(scales); ++k) {
      if ((k & (bit < low_size ? bit : bit / low_size)) != 0) scales[k] *= LongComplex{0, tangent};
    }
  }
  for (LongComplex& scale : series.low_scales_) scale *= std::sqrt(LongComplex{cosines});
  std::ranges::sort(kicks, {}, &Kick::bit);
  series.passes_ = passes_of(kicks, size - 1, tuning.block_bits);
  return series;
}

KickedSeries::LongComplex KickedSeries::scale_at(Index row) const {
  const int low_bits = std::countr_zero(low_scales_.size());
  return LongComplex{(*phases_)[row]} * low_scales_[row & (std::ssize(low_scales_) - 1)] *
         high_scales_[row >> low_bits];
}

void KickedSeries::allocate(parallel::ThreadPool& pool) {
  const Index size = std::ssize(*phases_);
  diagonal_.reserve(padded(size));
  matrix::prefer_huge_pages(diagonal_.data(), sizeof(Complex) * padded(size));
  diagonal_.resize(padded(size));
  pool.share(size, [&](Range rows, int /*thread*/) {
    for (Index row = rows.first; row < rows.end(); ++row) {
      const LongComplex scale = scale_at(row);
      diagonal_[padded(row)] = static_cast<Complex>(scale * scale);
    }
  });
  unkicked_ = basis::rows_on_huge_pages(padded(size));
  kicked_ = basis::rows_on_huge_pages(padded(size));
}

void KickedSeries::step_and_multiply(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
                                     std::span<basis::LaneProducts> products) {
  if (kicked_.empty()) allocate(pool);
  const Index size = std::ssize(states);
  pool.share(size, [&](Range rows, int /*thread*/) {
    for (Index row = rows.first; row < rows.end(); ++row) {
      run_kernel<ScaleRowsKernel>(width_, static_cast<Complex>(scale_at(row)), &states[row],
                                  &unkicked_[padded(row)]);
      kicked_[padded(row)] = unkicked_[padded(row)];
    }
  });

  const PaddedRows rows{kicked_.data(), unkicked_.data(), diagonal_.data()};
  std::vector<basis::StepProducts> sums;
  const auto run_pass = [&](const Pass& pass, bool ends_step) {
    const Index outer_bits = (size - 1) & ~pass.bits;
    sums.resize(count_within(outer_bits));
    pool.share(std::ssize(sums), [&](Range blocks, int /*thread*/) {
      for (Index block = blocks.first; block < blocks.end(); ++block) {
        basis::StepProducts own{};
        kick_block(pass, rows, nth_within(block, outer_bits),
                   nth_within(std::min(block + 1, blocks.end() - 1), outer_bits), width_,
                   ends_step ? &own : nullptr);
        sums[block] = own;
      }
    });
  };
  run_pass(passes_.front(), false);
  const Index top = std::ssize(passes_) - 1;
  for (Index step = 0; step < std::ssize(products) / 2; ++step) {
    for (Index k = 1; k <= top; ++k) run_pass(passes_[step % 2 == 0 ? k : top - k], k == top);
    basis::add_blocks(sums, products.subspan(2 * step, 2));
  }

  pool.share(size, [&](Range own, int /*thread*/) {
    for (Index row = own.first; row < own.end(); ++row) {
      const LongComplex scale = scale_at(row);
      run_kernel<ScaleRowsKernel>(width_, static_cast<Complex>(std::conj(scale) / std::norm(scale)),
                                  &unkicked_[padded(row)], &states[row]);
    }
  });
}

}  // namespace randdiag::circuits
