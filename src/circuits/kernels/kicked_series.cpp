// A kick is cos·(1 + i·tan·X) = cos·S·M·S, with S = diag(1, i·tan) and M = [1, 1; 1, −1/tan²].
// M is real, and takes one addition and one multiply-add. So the circuit is H·M·H, where the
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

using basis::StateRow;
using KickPass = KickedSeries::Pass;

// Sixteen rows in registers.
constexpr int most_kicks = 4;
// The lowest bits are in every block, so its rows come in runs. The first pass and the last each
// kick half of these bits, on four rows that stay in registers beside the sums of the products.
constexpr int run_bits = 4;
constexpr Index run_length = 1 << run_bits;
constexpr int run_kicks = run_bits / 2;
// The product of all tangents, or their inverses, stays so far from overflow.
constexpr double widest_scale = 1e60;

/// Where a row is kept. Rows that lie a power of two apart would compete for one set of each cache.
/// The places of two indices without a common bit add.
constexpr Index padded(Index row) {
  return row + 4 * ((row >> 6) + (row >> 10) + (row >> 14) + (row >> 18));
}

/// M on `Count` consecutive bits.
template <class V, int Count>
struct RealKicks {
  static constexpr int rows = 1 << Count;
  double factors[Count];

  RANDDIAG_INLINE explicit RealKicks(const double* given) { std::copy_n(given, Count, factors); }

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

/// Kicks some consecutive bits of a block, which lie all above those of a run, or all within them.
struct KickKernel {
  template <class V, int Count>
  RANDDIAG_INLINE static void sweep(Index bits, const double* factors, StateRow* rows,
                                    RowBlock block, Lookahead* ahead) {
    const RealKicks<V, Count> kicks{factors + lowest_bit(bits)};
    Index offsets[kicks.rows];
    RANDDIAG_UNROLL
    for (int k = 0; k < kicks.rows; ++k) offsets[k] = padded(k * (bits & -bits));
    const Index length = std::min(run_length, bits & -bits);
    const Index others = block.bits & ~bits & -length;
    Index rest = 0;
    do {
      // Four sweeps fetch a whole block.
      const StateRow* soon[(kicks.rows + 3) / 4];
      for (const StateRow*& run : soon) {
        run = rows + padded(ahead->block.origin + ahead->next);
        ahead->next = next_within(ahead->next, ahead->block.bits & -run_length);
        if (ahead->next == 0) ahead->block.bits = 0;
      }
      StateRow* const first = rows + padded(block.origin + rest);
      RANDDIAG_KEEP_LOOP
      for (Index row = 0; row < length; ++row) {
        RANDDIAG_UNROLL
        for (const StateRow* run : soon) __builtin_prefetch(run + row, 0, 2);
        for (int part = 0; part < V::parts; ++part) {
          typename V::Vector x[kicks.rows][1];
          RANDDIAG_UNROLL
          for (int k = 0; k < kicks.rows; ++k)
            x[k][0] = V::load_once(first[offsets[k] + row], part);
          kicks.mix(x);
          RANDDIAG_UNROLL
          for (int k = 0; k < kicks.rows; ++k) V::store(first[offsets[k] + row], part, x[k][0]);
        }
      }
      rest = next_within(rest, others);
    } while (rest != 0);
  }

  template <class V>
  RANDDIAG_INLINE static void run(Index bits, const double* factors, StateRow* rows, RowBlock block,
                                  Lookahead* ahead) {
    const int count = count_bits(bits);
    if (count == 1) sweep<V, 1>(bits, factors, rows, block, ahead);
    if (count == 2) sweep<V, 2>(bits, factors, rows, block, ahead);
    if (count == 3) sweep<V, 3>(bits, factors, rows, block, ahead);
    if (count == 4) sweep<V, 4>(bits, factors, rows, block, ahead);
  }
};

struct StepEnd {
  StateRow* kicked;
  StateRow* unkicked;
  /// Of the next run.
  const Complex* diagonal;
  basis::StepProducts products{};
};

/// The last kicks of a step, its products and H², and the same kicks for the next step. It fetches
/// what it will need for the piece at `following`.
struct StepEndKernel {
  template <class V, int Stride>
  RANDDIAG_INLINE static void sweep(const double* factors, RowBlock piece, Index following,
                                    StepEnd* end) {
    using Row = typename V::Row;
    const RealKicks<V, run_kicks> kicks{factors + lowest_bit(Stride)};
    constexpr int advance = kicks.rows / Stride;
    const Index ahead = padded(following) - padded(piece.origin);
    const Index piece_rows = count_within(piece.bits);
    const Complex* diagonal = end->diagonal;
    basis::ProductSums<V> with_previous;
    basis::ProductSums<V> with_itself;
    Index rest = 0;
    do {
      StateRow* kicked = end->kicked + padded(piece.origin + rest);
      StateRow* unkicked = end->unkicked + padded(piece.origin + rest);
      RANDDIAG_KEEP_LOOP
      for (Index done = 0; done < run_length; done += kicks.rows) {
        Row z[kicks.rows];
        RANDDIAG_UNROLL
        for (int k = 0; k < kicks.rows; ++k) V::load_once(kicked[k * Stride], z[k]);
        kicks.mix(z);
        __builtin_prefetch(diagonal + piece_rows + done, 0, 2);
        RANDDIAG_UNROLL
        for (int k = 0; k < kicks.rows; ++k) {
          __builtin_prefetch(unkicked + ahead + k * Stride, 0, 2);
          const Complex factor = diagonal[done / Stride + k * Stride];
          Row before;
          Row after;
          V::load_once(unkicked[k * Stride], before);
          RANDDIAG_UNROLL
          for (int part = 0; part < V::parts; ++part) {
            after[part] = factor.real() * z[k][part] + factor.imag() * V::times_i(z[k][part]);
          }
          V::store(unkicked[k * Stride], after);
          with_previous.add(before, z[k]);
          with_itself.add(after, z[k]);
          RANDDIAG_UNROLL
          for (int part = 0; part < V::parts; ++part) z[k][part] = after[part];
        }
        kicks.mix(z);
        RANDDIAG_UNROLL
        for (int k = 0; k < kicks.rows; ++k) V::store(kicked[k * Stride], z[k]);
        kicked += advance;
        unkicked += advance;
      }
      diagonal += run_length;
      rest = next_within(rest, piece.bits & -run_length);
    } while (rest != 0);
    end->diagonal = diagonal;
    with_previous.add_to(end->products[0]);
    with_itself.add_to(end->products[1]);
  }

  template <class V>
  RANDDIAG_INLINE static void run(Index bits, const double* factors, RowBlock piece,
                                  Index following, StepEnd* end) {
    if (bits % 2 == 1) return sweep<V, 1>(factors, piece, following, end);
    sweep<V, 1 << run_kicks>(factors, piece, following, end);
  }
};

/// Some consecutive bits, as a mask.
Index bits_in(Range places) { return ((Index{1} << places.size) - 1) << places.first; }

std::vector<KickPass> passes_of(int sites, int block_bits) {
  const Range above_runs{run_bits, sites - run_bits};
  const Index room = std::max(1, block_bits - run_bits);
  std::vector<KickPass> passes(std::max<Index>(2, ceil_divide(above_runs.size, room)));
  for (Index k = 0; k < std::ssize(passes); ++k) {
    KickPass& pass = passes[k];
    const Range own = share_of(above_runs, k, std::ssize(passes));
    pass.bits = filled(bits_in(own) | (run_length - 1), bits_in({0, sites}), block_bits);
    const Index sweeps = ceil_divide(own.size, Index{most_kicks});
    for (Index j = 0; j < sweeps; ++j) {
      (j == 0 ? pass.inner : pass.outer.emplace_back()) = bits_in(share_of(own, j, sweeps));
    }
    pass.piece_bits = filled(pass.inner | (run_length - 1), pass.bits, run_bits + most_kicks);
  }
  passes.front().in_runs = bits_in({run_kicks, run_kicks});
  passes.back().in_runs = bits_in({0, run_kicks});
  return passes;
}

/// Without std::complex's slow care for infinities.
template <class Real>
std::complex<Real> plain_product(std::complex<Real> a, std::complex<Real> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

StateRow scaled_row(Complex factor, const StateRow& row) {
  using V = basis::Simd<basis::TwoDoubles>;
  StateRow result;
  for (int part = 0; part < V::parts; ++part) {
    V::store(result, part, V::times(factor, V::load(row, part)));
  }
  return result;
}

}  // namespace

std::optional<KickedSeries> KickedSeries::of(std::span<const CompiledFactor> factors,
                                             const StepperTuning& tuning) {
  const int sites = narrow(std::ssize(factors) - 2);
  if (sites < run_bits) return std::nullopt;
  const auto* opening = std::get_if<RowSweep>(&factors.front().kernel);
  const auto* closing = std::get_if<RowSweep>(&factors.back().kernel);
  if (opening == nullptr || closing == nullptr || opening->phases == nullptr ||
      opening->phases != closing->phases || count_bits(std::ssize(*opening->phases) - 1) != sites) {
    return std::nullopt;
  }
  KickedSeries series;
  series.width_ = tuning.width;
  series.passes_ = passes_of(sites, tuning.block_bits);
  series.phases_ = opening->phases;
  series.factors_.resize(sites);
  const int low_bits = sites / 2;
  series.low_scales_.assign(Index{1} << low_bits, 1);
  series.high_scales_.assign(Index{1} << (sites - low_bits), 1);
  long double cosines = 1;
  double spread = 1;
  for (const CompiledFactor& compiled : factors.subspan(1, sites)) {
    const auto* kick = std::get_if<RowSweep>(&compiled.kernel);
    if (kick == nullptr || kick->kind != RowSweep::Kind::kicks) return std::nullopt;
    const int bit = lowest_bit(kick->flips());
    const double given = kick->tangents[0];
    double& factor = series.factors_[bit];
    spread *= std::max(std::abs(given), 1 / std::abs(given));
    if (factor != 0 || spread > widest_scale) return std::nullopt;
    factor = static_cast<double>(-1.0L / given / given);
    // From the factor as it was rounded, so that the kick stays unitary.
    const long double tangent = std::copysign(std::sqrt(-1.0L / factor), given);
    cosines *= std::copysign(1 / std::sqrt(1 + tangent * tangent), kick->cosines);
    std::vector<LongComplex>& scales = bit < low_bits ? series.low_scales_ : series.high_scales_;
    const int own_bit = bit < low_bits ? bit : bit - low_bits;
    for (Index k = 0; k < std::ssize(scales); ++k) {
      if ((k >> own_bit) % 2 == 1) scales[k] *= LongComplex{0, tangent};
    }
  }
  for (LongComplex& scale : series.low_scales_) scale *= std::sqrt(LongComplex{cosines});
  return series;
}

template <class Real>
std::complex<Real> KickedSeries::scale_at(Index row) const {
  using Number = std::complex<Real>;
  const auto low = static_cast<Number>(low_scales_[row & (std::ssize(low_scales_) - 1)]);
  const auto high = static_cast<Number>(high_scales_[row >> std::countr_zero(low_scales_.size())]);
  return plain_product(Number{(*phases_)[row]}, plain_product(low, high));
}

void KickedSeries::allocate(parallel::ThreadPool& pool) {
  const Index size = std::ssize(*phases_);
  for (Pass* pass : {&passes_.front(), &passes_.back()}) {
    // From the innermost loop to the outermost.
    const std::array loops{pass->piece_bits & -run_length, pass->bits & ~pass->piece_bits,
                           (size - 1) & ~pass->bits};
    // With room for the piece that is fetched after the last.
    pass->diagonal.resize(size + count_within(pass->piece_bits));
    pool.share(size / run_length, [&](Range runs, int /*thread*/) {
      for (Index run = runs.first; run < runs.end(); ++run) {
        Index first = 0;
        Index rest = run;
        for (const Index bits : loops) {
          first |= nth_within(rest, bits);
          rest >>= count_bits(bits);
        }
        for (Index k = 0; k < run_length; ++k) {
          const LongComplex scale = scale_at<long double>(first + k);
          pass->diagonal[run * run_length + k] = static_cast<Complex>(plain_product(scale, scale));
        }
      }
    });
  }
  unkicked_ = basis::rows_on_huge_pages(padded(size));
  kicked_ = basis::rows_on_huge_pages(padded(size));
}

void KickedSeries::kick_block(const Pass& pass, Index block, bool ends_step) {
  const Index outer_bits = (std::ssize(*phases_) - 1) & ~pass.bits;
  const RowBlock whole{nth_within(block, outer_bits), pass.bits};
  const Index following = next_within(whole.origin, outer_bits);
  Lookahead ahead{{following, pass.bits}};
  const auto sweep = [&](Index bits, RowBlock rows) {
    basis::run_kernel<KickKernel>(width_, bits, factors_.data(), kicked_.data(), rows, &ahead);
  };
  StepEnd end{kicked_.data(), unkicked_.data(),
              ends_step ? &pass.diagonal[block * count_within(pass.bits)] : nullptr};
  for (const Index bits : pass.outer) sweep(bits, whole);
  Index rest = 0;
  do {
    const RowBlock piece{whole.origin + rest, pass.piece_bits};
    rest = next_within(rest, pass.bits & ~pass.piece_bits);
    sweep(pass.inner, piece);
    if (ends_step) {
      basis::run_kernel<StepEndKernel>(width_, pass.in_runs, factors_.data(), piece,
                                       rest == 0 ? following : whole.origin + rest, &end);
    }
    sweep(ends_step ? pass.inner : pass.in_runs, piece);
  } while (rest != 0);
  if (!ends_step) return;
  for (const Index bits : pass.outer) sweep(bits, whole);
  sums_[block] = end.products;
}

void KickedSeries::run_pass(const Pass& pass, parallel::ThreadPool& pool, bool ends_step) {
  sums_.resize(std::ssize(*phases_) / count_within(pass.bits));
  share_blocks(pool, std::ssize(sums_),
               [&](Index block, int /*thread*/) { kick_block(pass, block, ends_step); });
}

void KickedSeries::step_and_multiply(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
                                     std::span<basis::LaneProducts> products) {
  if (kicked_.empty()) allocate(pool);
  pool.share(std::ssize(states), [&](Range rows, int /*thread*/) {
    for (Index row = rows.first; row < rows.end(); ++row) {
      kicked_[padded(row)] = unkicked_[padded(row)] =
          scaled_row(scale_at<double>(row), states[row]);
    }
  });
  run_pass(passes_.front(), pool, false);
  const Index top = std::ssize(passes_) - 1;
  for (Index step = 0; step < std::ssize(products) / 2; ++step) {
    for (Index k = 1; k <= top; ++k) {
      run_pass(passes_[step % 2 == 0 ? k : top - k], pool, k == top);
    }
    basis::add_blocks(sums_, products.subspan(2 * step, 2));
  }
  pool.share(std::ssize(states), [&](Range rows, int /*thread*/) {
    for (Index row = rows.first; row < rows.end(); ++row) {
      const Complex scale = scale_at<double>(row);
      states[row] = scaled_row(std::conj(scale) / std::norm(scale), unkicked_[padded(row)]);
    }
  });
}

}  // namespace randdiag::circuits
