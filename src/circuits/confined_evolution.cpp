// The Hamiltonian is written as a sparse matrix on the sector's states, for the series of
// series.cpp.
#include <cstdint>
#include "circuits/confined_kernels.hpp"
#include "circuits/sparse_hamiltonian.hpp"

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
    tile.crew->share(std::ssize(phases_), [&](Range some, int) {
      run_kernel<RowPhaseKernel>(tile.width, phases_.data(), tile.rows.data(), some);
    });
  }

 private:
  std::vector<Complex> phases_;
};

/// older ← factor·hamiltonian·newer − older, and then result += weight·older.
struct SparseRecurrenceKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const SparseHamiltonian& hops, const double* diagonal,
                                  double factor, Complex weight, const StateRow* newer,
                                  StateRow* older, StateRow* result, Range some) {
    using Vector = typename V::Vector;
    const Index* const starts = hops.starts.data();
    const std::int32_t* const columns = hops.columns.data();
    const Complex* const entries = hops.entries.data();
    for (Index row = some.first; row < some.end(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        Vector real = diagonal[row] * V::load(newer[row], part);
        Vector imaginary{};
        for (Index k = starts[row]; k < starts[row + 1]; ++k) {
          const Vector x = V::load(newer[columns[k]], part);
          real += entries[k].real() * x;
          imaginary += entries[k].imag() * x;
        }
        const Vector term =
            factor * (real + V::imaginary(1) * V::swapped(imaginary)) - V::load(older[row], part);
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
  ConfinedSeries(SparseHamiltonian block, double time) : hops_{std::move(block)} {
    const long double center = (hops_.highest + hops_.lowest) / 2;
    const long double radius = series_margin * (hops_.highest - hops_.lowest) / 2;
    for (const long double entry : std::exchange(hops_.diagonal, {})) {
      diagonal_.push_back(static_cast<double>(2 * (entry - center) / radius));
    }
    for (Complex& entry : hops_.entries) {
      entry = static_cast<Complex>(std::complex<long double>{entry} * (2 / radius));
    }
    weights_ = chebyshev_weights(center, radius, time);
  }

  [[nodiscard]] double orders() const { return static_cast<double>(weights_.size()); }

  void apply(Tile& tile) const override {
    sum_series(
        tile, weights_, 1,
        [&](double factor, Complex weight, const StateRow* newer, StateRow* older, Range some) {
          run_kernel<SparseRecurrenceKernel>(tile.width, hops_, diagonal_.data(), factor, weight,
                                             newer, older, tile.rows.data(), some);
        });
  }

 private:
  /// Twice the Hamiltonian, shifted and scaled so that the spectrum lies within [−2, 2].
  SparseHamiltonian hops_;
  std::vector<double> diagonal_;
  std::vector<Complex> weights_;
};

}  // namespace

std::optional<ConfinedStep> confined_evolution(const PauliSum& sum, double time,
                                               const Basis& basis) {
  std::optional<SparseHamiltonian> hops = block_of(sum, basis);
  if (!hops) return std::nullopt;
  const auto rows = static_cast<double>(basis.size());
  const auto entries = static_cast<double>(hops->entries.size());
  // Growing vectors may hold twice their entries.
  const double bytes = 32 * rows + 40 * entries;
  if (entries == 0)
    return ConfinedStep{std::make_shared<ConfinedPhases>(hops->diagonal, time), 3, bytes};
  const auto series = std::make_shared<ConfinedSeries>(std::move(*hops), time);
  return ConfinedStep{series, series->orders() * (6 + 3 * entries / rows), bytes};
}

}  // namespace randdiag
