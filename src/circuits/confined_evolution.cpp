// The Hamiltonian is written as a sparse matrix on the basis's states, for the series of
// series.cpp.
#include "circuits/confined_kernels.hpp"
#include "circuits/row_products.hpp"

namespace randdiag {
namespace {

struct RowPhaseKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const Complex* phases, StateRow* rows, Range some) {
    for (Index row = some.first; row < some.end(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        V::store(rows[row], part, V::times(phases[row], V::load(rows[row], part)));
      }
    }
  }
};

class ConfinedPhases final : public TileOperation {
 public:
  ConfinedPhases(const std::vector<long double>& diagonal, double time) {
    for (const long double energy : diagonal) {
      phases_.push_back(static_cast<Complex>(std::polar(1.0L, -energy * time)));
    }
  }

  void apply(Tile& tile) const override {
    tile.pool->share(std::ssize(phases_), [&](Range some, int) {
      run_kernel<RowPhaseKernel>(tile.width, phases_.data(), tile.rows.data(), some);
    });
  }

 private:
  std::vector<Complex> phases_;
};

/// older ← factor·hamiltonian·newer − older, and then result += weight·older.
struct SparseRecurrenceKernel {
  template <class V>
  RANDDIAG_INLINE static void run(SparseProduct::Rows hamiltonian, double factor, Complex weight,
                                  const StateRow* newer, StateRow* older, StateRow* result,
                                  Range some) {
    using Vector = typename V::Vector;
    for (Index row = some.first; row < some.end(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        const Vector term =
            factor * hamiltonian.times<V>(newer, row, part) - V::load(older[row], part);
        V::store(older[row], part, term);
        Vector total = V::load(result[row], part);
        V::add(total, weight, term);
        V::store(result[row], part, total);
      }
    }
  }
};

class ConfinedSeries final : public TileOperation {
 public:
  ConfinedSeries(SparseProduct hamiltonian, std::vector<Complex> weights)
      : hamiltonian_{std::move(hamiltonian)}, weights_{std::move(weights)} {}

  [[nodiscard]] bool is_series() const override { return true; }
  void apply(Tile& tile) const override {
    sum_series(
        tile, weights_, 1,
        [&](double factor, Complex weight, const StateRow* newer, StateRow* older, Range some) {
          run_kernel<SparseRecurrenceKernel>(tile.width, hamiltonian_.rows(), factor, weight, newer,
                                             older, tile.rows.data(), some);
        });
  }

 private:
  /// Twice the Hamiltonian, shifted and scaled so that the spectrum lies within [−2, 2].
  SparseProduct hamiltonian_;
  std::vector<Complex> weights_;
};

}  // namespace

std::optional<ConfinedStep> confined_evolution(const SumEvolution& step, const Basis& basis) {
  std::optional<SparseHamiltonian> block = block_of(step.hamiltonian, basis);
  if (!block) return std::nullopt;
  const auto rows = static_cast<double>(basis.size());
  const auto entries = static_cast<double>(block->hops.entries.size());
  const double bytes = sparse_bytes(rows, entries);
  if (entries == 0) {
    return ConfinedStep{std::make_shared<ConfinedPhases>(block->diagonal, step.duration), 3, bytes};
  }
  const long double center = (block->highest + block->lowest) / 2;
  const long double radius = series_margin * (block->highest - block->lowest) / 2;
  std::vector<Complex> weights = chebyshev_weights(center, radius, step.duration);
  const double cost = static_cast<double>(weights.size()) * (6 + 3 * entries / rows);
  SparseProduct scaled{std::move(*block), center, radius / 2};
  return ConfinedStep{std::make_shared<ConfinedSeries>(std::move(scaled), std::move(weights)), cost,
                      bytes};
}

}  // namespace randdiag
