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

// Their sums stay in the first cache while the parts add to them.
constexpr Index chunk_rows = 64;

using AnyProduct = std::variant<std::monostate, PauliProduct, SparseProduct>;

/// sums += these rows of product·from
struct AddProductKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const PauliProduct& product, const StateRow* from, Range rows,
                                  StateRow* sums) {
    for (Index first = 0; first < rows.size; first += band) {
      for (int part = 0; part < V::parts; ++part) {
        typename V::Vector own[band]{};
        product.band_times<V>(from, rows.first + first, part, own);
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) {
          V::store(sums[first + k], part, V::load(sums[first + k], part) + own[k]);
        }
      }
    }
  }

  template <class V>
  RANDDIAG_INLINE static void run(SparseProduct::Rows product, const StateRow* from, Range rows,
                                  StateRow* sums) {
    for (Index k = 0; k < rows.size; ++k) {
      for (int part = 0; part < V::parts; ++part) {
        const typename V::Vector own = product.times<V>(from, rows.first + k, part);
        V::store(sums[k], part, V::load(sums[k], part) + own);
      }
    }
  }
};

/// state ← phase·state, and term ← state.
struct BeginPieceKernel {
  template <class V>
  RANDDIAG_INLINE static void run(Complex phase, StateRow* state, StateRow* term, Range rows) {
    for (Index row = rows.first; row < rows.end(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        const typename V::Vector x = V::times(phase, V::load(state[row], part));
        V::store(state[row], part, x);
        V::store(term[row], part, x);
      }
    }
  }
};

/// term ← −i·rate·sums, state += term, and sums ← 0.
struct NextTermKernel {
  template <class V>
  RANDDIAG_INLINE static void run(double rate, StateRow* sums, StateRow* state, StateRow* term,
                                  Range rows) {
    const typename V::Vector factor = V::imaginary(-rate);
    for (Index row = rows.first; row < rows.end(); ++row, ++sums) {
      for (int part = 0; part < V::parts; ++part) {
        const typename V::Vector x = factor * V::swapped(V::load(*sums, part));
        V::store(*sums, part, typename V::Vector{});
        V::store(term[row], part, x);
        V::store(state[row], part, V::load(state[row], part) + x);
      }
    }
  }
};

/// mixed ← Σ weights[m]·terms[m], in whole bands.
struct MixTermsKernel {
  template <class V>
  RANDDIAG_INLINE static void run(std::span<const double> weights, StateRow* const* terms,
                                  StateRow* mixed, Range rows) {
    for (Index first = rows.first; first < rows.end(); first += band) {
      for (int part = 0; part < V::parts; ++part) {
        typename V::Vector sums[band]{};
        for (std::size_t m = 0; m < weights.size(); ++m) {
          const StateRow* const term = terms[m] + first;
          RANDDIAG_UNROLL
          for (int k = 0; k < band; ++k) sums[k] += weights[m] * V::load(term[k], part);
        }
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) V::store(mixed[first + k], part, sums[k]);
      }
    }
  }
};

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

  /// The newest first.
  [[nodiscard]] StateRow* const* latest() const { return latest_.data(); }
  [[nodiscard]] StateRow* mixed(std::size_t waveform, int order) const {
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

class DrivenSeries final : public TileOperation {
 public:
  DrivenSeries(std::vector<AnyProduct> parts, std::shared_ptr<const Timeline> timeline)
      : parts_{std::move(parts)}, timeline_{std::move(timeline)} {}

  [[nodiscard]] bool is_series() const override { return true; }

  void apply(Tile& tile) const override {
    TaylorTerms terms{*timeline_, tile};
    std::vector<StateRow>& sums = tile.spare[1];
    sums.assign(chunk_rows * tile.crew->size(), {});
    Complex phase = timeline_->phase;
    for (const Timeline::Piece& piece : timeline_->pieces) {
      for_chunks(tile, [&](Range rows, int) {
        run_kernel<BeginPieceKernel>(tile.width, phase, tile.rows.data(), terms.latest()[0], rows);
        mix(piece, 0, terms, rows, tile.width);
      });
      phase = 1;
      for (int order = 1; order <= piece.order; ++order) {
        terms.advance();
        const auto rate = static_cast<double>(piece.length / order);
        for_chunks(tile, [&](Range rows, int member) {
          StateRow* const own = &sums[member * chunk_rows];
          add_products(terms, order - 1, rows, own, tile.width);
          run_kernel<NextTermKernel>(tile.width, rate, own, tile.rows.data(), terms.latest()[0],
                                     rows);
          if (order < piece.order) mix(piece, order, terms, rows, tile.width);
        });
      }
    }
  }

 private:
  template <class Body>
  static void for_chunks(Tile& tile, const Body& body) {
    const Index size = std::ssize(tile.rows);
    tile.crew->share(ceil_divide(size, chunk_rows), [&](Range chunks, int member) {
      for (Index k = chunks.first; k < chunks.end(); ++k) {
        body(Range{k * chunk_rows, std::min(chunk_rows, size - k * chunk_rows)}, member);
      }
    });
  }

  static void mix(const Timeline::Piece& piece, int order, const TaylorTerms& terms, Range rows,
                  VectorWidth width) {
    for (std::size_t k = 0; k < piece.polynomials.size(); ++k) {
      const std::span<const double> weights = piece.polynomials[k];
      run_kernel<MixTermsKernel>(width,
                                 weights.first(std::min<std::size_t>(weights.size(), order + 1)),
                                 terms.latest(), terms.mixed(k, order), rows);
    }
  }

  void add_products(const TaylorTerms& terms, int order, Range rows, StateRow* sums,
                    VectorWidth width) const {
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      const StateRow* const from = k == 0 ? terms.latest()[1] : terms.mixed(k - 1, order);
      if (const auto* paulis = std::get_if<PauliProduct>(&parts_[k])) {
        run_kernel<AddProductKernel>(width, *paulis, from, rows, sums);
      } else if (const auto* sparse = std::get_if<SparseProduct>(&parts_[k])) {
        run_kernel<AddProductKernel>(width, sparse->rows(), from, rows, sums);
      }
    }
  }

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
