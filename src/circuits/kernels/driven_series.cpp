// On a piece of length h, where waveform k is Σ p_km·s^m, the state is Σ ψ_j·s^j with
//   ψ_(j+1) = −i·h/(j + 1)·(H₀·ψ_j + Σ_k H_k·φ_kj),   φ_kj = Σ_m p_km·ψ_(j−m).
// So each order takes one product with each part, however long the polynomials are.
#include <algorithm>
#include <array>
#include <utility>

#include "circuits/kernels/kernels.hpp"
#include "circuits/kernels/row_product.hpp"
#include "circuits/polynomial_fit.hpp"

namespace randdiag::circuits {
namespace {

/// The latest ψ, and the φ of this order and the next, in a tile's work space.
class TaylorTerms {
 public:
  static Index kept(const Timeline& timeline) { return std::max(2, timeline.longest); }
  static Index slots(const Timeline& timeline) {
    return kept(timeline) + 2 * (std::ssize(timeline.ranges) - 1);
  }

  TaylorTerms(const Timeline& timeline, Tile& tile)
      : kept_{kept(timeline)},
        // Room for a last whole band, and an offset that keeps the slots in different cache sets.
        stride_{ceil_divide(std::ssize(tile.rows), band) * band + 5} {
    basis::StateRow* const space = tile.work_space(slots(timeline) * stride_);
    for (Index m = 0; m < kept_; ++m) latest_[m] = space + m * stride_;
    mixed_ = space + kept_ * stride_;
  }

  /// The newest is 0.
  [[nodiscard]] RANDDIAG_INLINE basis::StateRow* latest(std::size_t age) const {
    return latest_[age];
  }
  [[nodiscard]] RANDDIAG_INLINE basis::StateRow* mixed(std::size_t waveform, int order) const {
    return mixed_ + (2 * waveform + order % 2) * stride_;
  }
  /// The oldest term's place becomes the newest's.
  void advance() { std::rotate(latest_.begin(), &latest_[kept_ - 1], latest_.begin() + kept_); }

 private:
  Index kept_;
  Index stride_;
  std::array<basis::StateRow*, longest_fit> latest_{};
  basis::StateRow* mixed_ = nullptr;
};

/// One order of one piece.
struct TaylorOrder {
  std::span<const RowProduct> parts;
  const Timeline::Piece& piece;
  const TaylorTerms& terms;
  std::span<basis::StateRow> state;
  int order = 0;
  /// On the state, for order 0.
  Complex phase = 1;
};

/// Works out ψ and the φ of one order on some bands, and adds ψ to the state.
struct TaylorKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const TaylorOrder& now, Range bands) {
    const auto rate = static_cast<double>(now.piece.length / std::max(1, now.order));
    for (Index first = bands.first * band; first < bands.end() * band; first += band) {
      const Index rows = std::min<Index>(band, std::ssize(now.state) - first);
      for (int part = 0; part < V::parts; ++part) {
        if (now.order == 0) {
          begin<V>(now, first, rows, part);
        } else {
          next_term<V>(now, first, rows, part, V::imaginary(-rate));
        }
        if (now.order < now.piece.order) mix<V>(now, first, part);
      }
    }
  }

  template <class V>
  RANDDIAG_INLINE static void begin(const TaylorOrder& now, Index first, Index rows, int part) {
    for (Index row = first; row < first + rows; ++row) {
      const typename V::Vector x = V::times(now.phase, V::load(now.state[row], part));
      V::store(now.state[row], part, x);
      V::store(now.terms.latest(0)[row], part, x);
    }
  }

  template <class V>
  RANDDIAG_INLINE static void next_term(const TaylorOrder& now, Index first, Index rows, int part,
                                        const typename V::Vector& factor) {
    typename V::Vector sums[band]{};
    const basis::StateRow* from = now.terms.latest(1);
    std::size_t waveform = 0;
    for (const RowProduct& product : now.parts) {
      if (const auto* paulis = std::get_if<PauliProduct>(&product)) {
        paulis->add_rows<V>(from, first, part, sums);
      } else if (const auto* sparse = std::get_if<SparseProduct>(&product)) {
        const SparseProduct::Rows table = sparse->rows();
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) {
          if (k < rows) table.add_rows<V>(from, first + k, part, &sums[k]);
        }
      }
      from = now.terms.mixed(waveform++, now.order - 1);
    }
    basis::StateRow* const term = now.terms.latest(0) + first;
    basis::StateRow* const state = &now.state[first];
    RANDDIAG_UNROLL
    for (int k = 0; k < band; ++k) {
      const typename V::Vector x = factor * V::swapped(sums[k]);
      V::store(term[k], part, x);
      if (k < rows) V::store(state[k], part, V::load(state[k], part) + x);
    }
  }

  template <class V>
  RANDDIAG_INLINE static void mix(const TaylorOrder& now, Index first, int part) {
    std::size_t waveform = 0;
    for (const std::vector<double>& weights : now.piece.polynomials) {
      const std::size_t count = std::min<std::size_t>(weights.size(), now.order + 1);
      typename V::Vector sums[band]{};
      for (std::size_t m = 0; m < count; ++m) {
        const basis::StateRow* const term = now.terms.latest(m) + first;
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) sums[k] += weights[m] * V::load(term[k], part);
      }
      basis::StateRow* const mixed = now.terms.mixed(waveform++, now.order) + first;
      RANDDIAG_UNROLL
      for (int k = 0; k < band; ++k) V::store(mixed[k], part, sums[k]);
    }
  }
};

void sum_taylor_series(std::span<const RowProduct> parts, const Timeline& timeline, Tile& tile) {
  TaylorTerms terms{timeline, tile};
  Complex phase = timeline.phase;
  for (const Timeline::Piece& piece : timeline.pieces) {
    TaylorOrder now{parts, piece, terms, tile.rows, 0, std::exchange(phase, 1)};
    for (; now.order <= piece.order; ++now.order) {
      terms.advance();
      tile.pool->share(ceil_divide(std::ssize(tile.rows), band), [&](Range bands, int) {
        basis::run_kernel<TaylorKernel>(tile.width, now, bands);
      });
    }
  }
}

}  // namespace

double driven_series_cost(const DrivenEvolution& step, double pauli_hops, double sparse_hops) {
  const double for_each_waveform = 3 + step.timeline->longest;
  const double own = 6 + static_cast<double>(step.parts.size() - 1) * for_each_waveform;
  return step.timeline->orders * (1.6 * (own + pauli_hops) + 3 * sparse_hops);
}

double driven_series_bytes(const DrivenEvolution& step, double rows) {
  return static_cast<double>(TaylorTerms::slots(*step.timeline)) * sizeof(basis::StateRow) * rows;
}

std::optional<CompiledFactor> compile_factor(const DrivenEvolution& step, const Basis& basis) {
  const auto rows = static_cast<double>(basis.size());
  std::vector<RowProduct> products(step.parts.size());
  double entries = 0;
  for (std::size_t k = 0; k < step.parts.size(); ++k) {
    if (step.parts[k].is_empty()) continue;
    std::optional<HamiltonianBlock> block = block_of(step.parts[k], basis);
    if (!block) return std::nullopt;
    entries += static_cast<double>(block->hops.entries.size());
    products[k] = row_product(std::move(*block), step.timeline->ranges[k].center);
  }
  auto kernel = [products = std::move(products), timeline = step.timeline](Tile& tile) {
    sum_taylor_series(products, *timeline, tile);
  };
  return CompiledFactor{std::move(kernel), driven_series_cost(step, 0, entries / rows),
                        sparse_bytes(rows * static_cast<double>(step.parts.size()), entries),
                        driven_series_bytes(step, rows), true};
}

}  // namespace randdiag::circuits
