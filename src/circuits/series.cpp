// exp(−iτx) = J₀(τ) + 2·Σ (−i)^k·J_k(τ)·T_k(x) on −1 ≤ x ≤ 1. The Bessel functions fall faster than
// exponentially past k = τ, so the sum is cut far below rounding after little more than τ terms.
#include <algorithm>
#include <cmath>
#include <map>

#include "circuits/bits.hpp"
#include "circuits/tile.hpp"

namespace randdiag {
namespace {

// Rows are summed side by side, so that no addition waits for the one before it.
constexpr int band = 8;

/// One or two strings that flip the same bits. For a band that starts at row r, the entry of row
/// r + k, in column (r + k) ^ flips, is amplitudes[variant(r)][k], times i if they are imaginary.
struct Hop {
  Index flips = 0;
  int strings = 0;
  std::array<Index, 2> signs{};
  std::array<std::array<double, band>, 4> amplitudes{};

  [[nodiscard]] RANDDIAG_INLINE int variant(Index first) const {
    return parity(first & signs[0]) + 2 * parity(first & signs[1]);
  }
  /// Whether it takes whole bands to whole bands, with one amplitude.
  [[nodiscard]] bool is_far() const { return (flips | signs[0] | signs[1]) % band == 0; }

  void add_string(Index its_signs, double amplitude) {
    for (int v = 0; v < std::ssize(amplitudes); ++v) {
      for (int k = 0; k < band; ++k) {
        amplitudes[v][k] += parity_sign(v >> strings & 1) * parity_sign(k & its_signs) * amplitude;
      }
    }
    signs[strings++] = its_signs;
  }
};

struct Hops {
  std::vector<Hop> near;
  std::vector<Hop> far;

  Hops() = default;
  explicit Hops(const std::vector<Hop>& all) {
    for (const Hop& hop : all) (hop.is_far() ? far : near).push_back(hop);
  }
};

/// Twice the Hamiltonian, shifted and scaled so that the spectrum lies within [−2, 2].
struct ScaledHamiltonian {
  std::vector<double> diagonal;
  Hops real_hops;
  Hops imaginary_hops;
};

template <class V>
RANDDIAG_INLINE void add_hops(const Hops& hops, Index first, int part, const StateRow* from,
                              typename V::Vector* sums) {
  for (const Hop& hop : hops.near) {
    const std::array<double, band>& amplitudes = hop.amplitudes[hop.variant(first)];
    RANDDIAG_UNROLL
    for (int k = 0; k < band; ++k)
      sums[k] += amplitudes[k] * V::load(from[first ^ hop.flips ^ k], part);
  }
  for (const Hop& hop : hops.far) {
    const double amplitude = hop.amplitudes[hop.variant(first)][0];
    if (amplitude == 0) continue;  // As for XX + YY on parallel spins.
    const StateRow* const source = from + (first ^ hop.flips);
    RANDDIAG_UNROLL
    for (int k = 0; k < band; ++k) sums[k] += amplitude * V::load(source[k], part);
  }
}

/// older ← factor·hamiltonian·newer − older, and then result += weight·older.
struct RecurrenceKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const ScaledHamiltonian& hamiltonian, double factor,
                                  Complex weight, const StateRow* newer, StateRow* older,
                                  StateRow* result, Range bands) {
    using Vector = typename V::Vector;
    const double* const diagonal = hamiltonian.diagonal.data();
    for (Index first = bands.first * band; first < bands.end() * band; first += band) {
      for (int part = 0; part < V::parts; ++part) {
        Vector sums[band]{};
        add_hops<V>(hamiltonian.imaginary_hops, first, part, newer, sums);
        RANDDIAG_UNROLL
        for (Vector& sum : sums) sum = V::imaginary(1) * V::swapped(sum);
        add_hops<V>(hamiltonian.real_hops, first, part, newer, sums);
        RANDDIAG_UNROLL
        for (int k = 0; k < band; ++k) {
          const Index row = first + k;
          sums[k] += diagonal[row] * V::load(newer[row], part);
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

/// The strings of the sum that are not diagonal, and are imaginary or not, times 2/radius.
Hops hops_of(const PauliSum& sum, long double radius, bool imaginary) {
  std::vector<Hop> hops;
  std::map<Index, std::size_t> last_with_flips;
  for (const auto& [pauli, coefficient] : sum) {
    if (pauli.is_diagonal() || (pauli.phase().imag() != 0) != imaginary) continue;
    std::size_t& place = last_with_flips.try_emplace(pauli.flips(), hops.size()).first->second;
    if (place == hops.size() || hops[place].strings == 2) {
      place = hops.size();
      hops.push_back({pauli.flips()});
    }
    // A Hermitian matrix's row r is the conjugate of its column r.
    const Complex entry = static_cast<double>(coefficient / radius * 2) * std::conj(pauli.phase());
    hops[place].add_string(pauli.signs(), entry.real() + entry.imag());
  }
  return Hops{hops};
}

class SeriesOperation final : public TileOperation {
 public:
  SeriesOperation(const PauliSum& sum, double time) {
    const std::vector<long double> diagonal = diagonal_of(sum);
    const auto [lowest, highest] = std::ranges::minmax(diagonal);
    const long double center = (highest + lowest) / 2;
    long double radius = (highest - lowest) / 2;
    for (const auto& [pauli, coefficient] : sum) {
      if (!pauli.is_diagonal()) radius += std::abs(coefficient);
    }
    radius *= series_margin;

    for (const long double entry : diagonal) {
      hamiltonian_.diagonal.push_back(static_cast<double>(2 * (entry - center) / radius));
    }
    hamiltonian_.real_hops = hops_of(sum, radius, false);
    hamiltonian_.imaginary_hops = hops_of(sum, radius, true);
    weights_ = chebyshev_weights(center, radius, time);
  }

  void apply(Tile& tile) const override {
    sum_series(
        tile, weights_, band,
        [&](double factor, Complex weight, const StateRow* newer, StateRow* older, Range bands) {
          run_kernel<RecurrenceKernel>(tile.width, hamiltonian_, factor, weight, newer, older,
                                       tile.rows.data(), bands);
        });
  }

 private:
  ScaledHamiltonian hamiltonian_;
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
  tile.crew->share(bands, [&](Range part, int) {
    run_kernel<FirstTermKernel>(tile.width, weights[0], newer, older, tile.rows.data(),
                                Range{part.first * band_rows, part.size * band_rows});
  });
  for (std::size_t order = 1; order < weights.size(); ++order) {
    tile.crew->share(bands, [&](Range part, int) {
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
  return std::make_shared<SeriesOperation>(sum, time);
}

}  // namespace randdiag
