// On a piece of length h, where waveform k is Σ p_km·s^m, the state is Σ ψ_j·s^j with
//   ψ_(j+1) = −i·h/(j + 1)·(H₀·ψ_j + Σ_k H_k·φ_kj),   φ_kj = Σ_m p_km·ψ_(j−m).
// So each order takes one product with each part, however long the polynomials are.
#include "circuits/driven_series.hpp"

#include <algorithm>

#include "circuits/confined_kernels.hpp"
#include "circuits/polynomial_fit.hpp"
#include "circuits/row_products.hpp"

namespace randdiag {
namespace {

using AnyProduct = std::variant<std::monostate, PauliProduct, SparseProduct>;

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
    std::vector<StateRow>& space = tile.spare[0];
    space.resize(std::max<std::size_t>(space.size(), slots(timeline) * stride_));
    for (Index m = 0; m < kept_; ++m) latest_[m] = space.data() + m * stride_;
    mixed_ = space.data() + kept_ * stride_;
  }

  /// The newest is 0.
  [[nodiscard]] RANDDIAG_INLINE StateRow* latest(std::size_t age) const { return latest_[age]; }
  [[nodiscard]] RANDDIAG_INLINE StateRow* mixed(std::size_t waveform, int order) const {
    return mixed_ + (2 * waveform + order % 2) * stride_;
  }
  /// The oldest term's place becomes the newest's.
  void advance() { std::rotate(latest_.begin(), &latest_[kept_ - 1], latest_.begin() + kept_); }

 private:
  Index kept_;
  Index stride_;
  std::array<StateRow*, longest_fit> latest_{};
  StateRow* mixed_ = nullptr;
};

/// One order of one piece.
struct TaylorOrder {
  std::span<const AnyProduct> parts;
  const Timeline::Piece& piece;
  const TaylorTerms& terms;
  std::span<StateRow> state;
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
    const StateRow* from = now.terms.latest(1);
    std::size_t waveform = 0;
    for (const AnyProduct& product : now.parts) {
      if (const auto* paulis = std::get_if<PauliProduct>(&product)) {
        paulis->add_band<V>(from, first, part, sums);
      } else if (const auto* sparse = std::get_if<SparseProduct>(&product)) {
        const SparseProduct::Rows table = sparse->rows();
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) {
          if (k < rows) sums[k] += table.times<V>(from, first + k, part);
        }
      }
      from = now.terms.mixed(waveform++, now.order - 1);
    }
    StateRow* const term = now.terms.latest(0) + first;
    StateRow* const state = &now.state[first];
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
        const StateRow* const term = now.terms.latest(m) + first;
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) sums[k] += weights[m] * V::load(term[k], part);
      }
      StateRow* const mixed = now.terms.mixed(waveform++, now.order) + first;
      RANDDIAG_UNROLL
      for (int k = 0; k < band; ++k) V::store(mixed[k], part, sums[k]);
    }
  }
};

class DrivenSeries final : public TileOperation {
 public:
  DrivenSeries(std::vector<AnyProduct> parts, std::shared_ptr<const Timeline> timeline)
      : parts_{std::move(parts)}, timeline_{std::move(timeline)} {}

  [[nodiscard]] bool is_series() const override { return true; }

  void apply(Tile& tile) const override {
    TaylorTerms terms{*timeline_, tile};
    Complex phase = timeline_->phase;
    for (const Timeline::Piece& piece : timeline_->pieces) {
      TaylorOrder now{parts_, piece, terms, tile.rows, 0, std::exchange(phase, 1)};
      for (; now.order <= piece.order; ++now.order) {
        terms.advance();
        tile.pool->share(ceil_divide(std::ssize(tile.rows), band), [&](Range bands, int) {
          run_kernel<TaylorKernel>(tile.width, now, bands);
        });
      }
    }
  }

 private:
  std::vector<AnyProduct> parts_;
  std::shared_ptr<const Timeline> timeline_;
};

}  // namespace

bool has_rows(const DrivenEvolution& step) {
  return std::ranges::all_of(step.parts, &Hamiltonian::has_rows);
}

bool needs_no_table(const Hamiltonian& part, const Basis& basis) {
  return part.has_paulis_alone() && basis.sector() == nullptr && basis.size() >= band;
}

double driven_series_cost(const DrivenEvolution& step, double pauli_hops, double sparse_hops) {
  const double for_each_waveform = 3 + step.timeline->longest;
  const double own = 6 + static_cast<double>(step.parts.size() - 1) * for_each_waveform;
  return step.timeline->orders * (1.6 * (own + pauli_hops) + 3 * sparse_hops);
}

double driven_series_bytes(const DrivenEvolution& step, double rows) {
  return static_cast<double>(TaylorTerms::slots(*step.timeline)) * sizeof(StateRow) * rows;
}

std::optional<ConfinedStep> confined_evolution(const DrivenEvolution& step, const Basis& basis) {
  const auto rows = static_cast<double>(basis.size());
  std::vector<AnyProduct> products(step.parts.size());
  double entries = 0;
  for (std::size_t k = 0; k < step.parts.size(); ++k) {
    const Hamiltonian& part = step.parts[k];
    const double center = step.timeline->ranges[k].center;
    if (part.is_empty()) continue;
    if (needs_no_table(part, basis)) {
      products[k].emplace<PauliProduct>(part.paulis, diagonal_of(part.paulis), center, 1);
      continue;
    }
    std::optional<SparseHamiltonian> block = block_of(part, basis);
    if (!block) return std::nullopt;
    entries += static_cast<double>(block->hops.entries.size());
    products[k].emplace<SparseProduct>(std::move(*block), center, 1);
  }
  return ConfinedStep{std::make_shared<DrivenSeries>(std::move(products), step.timeline),
                      driven_series_cost(step, 0, entries / rows),
                      sparse_bytes(rows * static_cast<double>(step.parts.size()), entries),
                      driven_series_bytes(step, rows)};
}

}  // namespace randdiag
