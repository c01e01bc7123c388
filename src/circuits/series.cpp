// exp(−iτx) = J₀(τ) + 2·Σ (−i)^k·J_k(τ)·T_k(x) on −1 ≤ x ≤ 1. The Bessel functions fall faster than
// exponentially past k = τ, so the sum is cut far below rounding after little more than τ terms.
#include <algorithm>
#include <cmath>

#include "circuits/row_products.hpp"
#include "circuits/tile.hpp"

namespace randdiag {
namespace {

/// older ← factor·hamiltonian·newer − older, and then result += weight·older.
struct RecurrenceKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const PauliProduct& hamiltonian, double factor, Complex weight,
                                  const StateRow* newer, StateRow* older, StateRow* result,
                                  Range bands) {
    using Vector = typename V::Vector;
    for (Index first = bands.first * band; first < bands.end() * band; first += band) {
      for (int part = 0; part < V::parts; ++part) {
        Vector sums[band]{};
        hamiltonian.add_band<V>(newer, first, part, sums);
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) {
          const Index row = first + k;
          const Vector term = factor * sums[k] - V::load(older[row], part);
          V::store(older[row], part, term);
          Vector total = V::load(result[row], part);
          V::add(total, weight, term);
          V::store(result[row], part, total);
        }
      }
    }
  }
};

/// newer ← result, older ← 0, and result ← weight·result.
struct FirstTermKernel {
  template <class V>
  RANDDIAG_INLINE static void run(Complex weight, StateRow* newer, StateRow* older,
                                  StateRow* result, Range rows) {
    for (Index row = rows.first; row < rows.end(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        const typename V::Vector x = V::load(result[row], part);
        V::store(newer[row], part, x);
        V::store(older[row], part, typename V::Vector{});
        V::store(result[row], part, V::times(weight, x));
      }
    }
  }
};

/// The series has twice the Hamiltonian, shifted and scaled so that its spectrum is within [−2, 2].
class SeriesOperation final : public TileOperation {
 public:
  SeriesOperation(PauliProduct hamiltonian, std::vector<Complex> weights)
      : hamiltonian_{std::move(hamiltonian)}, weights_{std::move(weights)} {}

  [[nodiscard]] bool is_series() const override { return true; }
  void apply(Tile& tile) const override {
    sum_series(
        tile, weights_, band,
        [&](double factor, Complex weight, const StateRow* newer, StateRow* older, Range bands) {
          run_kernel<RecurrenceKernel>(tile.width, hamiltonian_, factor, weight, newer, older,
                                       tile.rows.data(), bands);
        });
  }

 private:
  PauliProduct hamiltonian_;
  std::vector<Complex> weights_;
};

}  // namespace

void sum_series(Tile& tile, std::span<const Complex> weights, Index band_rows,
                const Recurrence& recur) {
  for (std::vector<StateRow>& spare : tile.spare) {
    spare.resize(std::max(spare.size(), tile.rows.size()));
  }
  StateRow* newer = tile.spare[0].data();
  StateRow* older = tile.spare[1].data();
  const Index bands = std::ssize(tile.rows) / band_rows;
  tile.pool->share(bands, [&](Range part, int) {
    run_kernel<FirstTermKernel>(tile.width, weights[0], newer, older, tile.rows.data(),
                                Range{part.first * band_rows, part.size * band_rows});
  });
  for (std::size_t order = 1; order < weights.size(); ++order) {
    tile.pool->share(bands, [&](Range part, int) {
      recur(order == 1 ? 0.5 : 1, weights[order], newer, older, part);
    });
    std::swap(newer, older);
  }
}

std::vector<Complex> chebyshev_weights(long double center, long double radius, double time) {
  constexpr long double negligible = machine_epsilon / 64;
  const long double angle = radius * time;
  std::complex<long double> phase = std::polar(1.0L, -center * time);
  std::vector<Complex> weights;
  for (int order = 0;; ++order) {
    const long double bessel = jnl(order, angle);
    if (order > std::abs(angle) && std::abs(bessel) < negligible) return weights;
    weights.push_back(static_cast<Complex>((order == 0 ? 1 : 2) * bessel * phase));
    phase = {phase.imag(), -phase.real()};
  }
}

SharedOperation series_operation(const PauliSum& sum, double time) {
  const std::vector<long double> diagonal = diagonal_of(sum);
  const auto [lowest, highest] = std::ranges::minmax(diagonal);
  const long double center = (highest + lowest) / 2;
  long double radius = (highest - lowest) / 2;
  for (const auto& [pauli, coefficient] : sum) {
    if (!pauli.is_diagonal()) radius += std::abs(coefficient);
  }
  radius *= series_margin;
  return std::make_shared<SeriesOperation>(PauliProduct{sum, diagonal, center, radius / 2},
                                           chebyshev_weights(center, radius, time));
}

}  // namespace randdiag
