// exp(−iτx) = J₀(τ) + 2·Σ (−i)^k·J_k(τ)·T_k(x) on −1 ≤ x ≤ 1. The Bessel functions fall faster than
// exponentially past k = τ, so the sum is cut far below rounding after little more than τ terms.
#include <algorithm>
#include <cmath>

#include "circuits/bits.hpp"
#include "circuits/tile.hpp"

namespace randdiag {
namespace {

// Rows are summed side by side, so that no addition waits for the one before it.
constexpr Index band = 4;
using Band = std::array<TileRow, band>;

/// A string that is not diagonal. For a band that starts at row r, the entry of row r + k, in
/// column (r + k) ^ flips, is amplitudes[parity(r & signs)][k], times i if the string is imaginary.
struct Hop {
  Index flips;
  Index signs;
  std::array<std::array<double, band>, 2> amplitudes;
};

/// Twice the Hamiltonian, shifted and scaled so that the spectrum lies within [−2, 2].
struct ScaledHamiltonian {
  std::vector<double> diagonal;
  std::vector<Hop> real_hops;
  std::vector<Hop> imaginary_hops;
};

void add_hops(std::span<const Hop> hops, Index first, const TileRow* from, Band& sums) {
  for (const Hop& hop : hops) {
    const std::array<double, band>& amplitudes = hop.amplitudes[parity(first & hop.signs)];
    for (Index k = 0; k < band; ++k) {
      const TileRow& source = from[first ^ hop.flips ^ k];
      sums[k].real += amplitudes[k] * source.real;
      sums[k].imaginary += amplitudes[k] * source.imaginary;
    }
  }
}

/// older ← factor·hamiltonian·newer − older, and then result += weight·older.
RANDDIAG_KERNEL void recur(const ScaledHamiltonian& hamiltonian, double factor, Complex weight,
                           const TileRow* newer, TileRow* older, std::span<TileRow> result) {
  for (Index first = 0; first < std::ssize(result); first += band) {
    Band sums;
    add_hops(hamiltonian.imaginary_hops, first, newer, sums);
    for (TileRow& sum : sums) {
      const Lanes real = sum.real;
      sum.real = -sum.imaginary;
      sum.imaginary = real;
    }
    add_hops(hamiltonian.real_hops, first, newer, sums);
#pragma GCC unroll 4
    for (Index k = 0; k < band; ++k) {
      const Index row = first + k;
      sums[k].real += hamiltonian.diagonal[row] * newer[row].real;
      sums[k].imaginary += hamiltonian.diagonal[row] * newer[row].imaginary;
      older[row].real = factor * sums[k].real - older[row].real;
      older[row].imaginary = factor * sums[k].imaginary - older[row].imaginary;
      result[row].add(weight, older[row]);
    }
  }
}

/// The weights of T₀, T₁, … in exp(−i·time·(center + radius·x)).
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
    // The recurrence amplifies rounding errors most at the ends of its interval.
    radius *= 1.02L;

    for (const long double entry : diagonal) {
      hamiltonian_.diagonal.push_back(static_cast<double>(2 * (entry - center) / radius));
    }
    for (const auto& [pauli, coefficient] : sum) {
      if (!pauli.is_diagonal()) add_hop(pauli, static_cast<double>(coefficient / radius * 2));
    }
    weights_ = chebyshev_weights(center, radius, time);
  }

  void apply(Tile& tile) const override {
    auto& [newer, older] = tile.spare;
    newer = tile.rows;
    older.assign(newer.size(), {});
    for (std::size_t row = 0; row < newer.size(); ++row) {
      tile.rows[row] = {};
      tile.rows[row].add(weights_[0], newer[row]);
    }
    for (std::size_t order = 1; order < weights_.size(); ++order) {
      recur(hamiltonian_, order == 1 ? 0.5 : 1, weights_[order], newer.data(), older.data(),
            tile.rows);
      std::swap(newer, older);
    }
  }

 private:
  void add_hop(const PauliString& pauli, double coefficient) {
    // A Hermitian matrix's row r is the conjugate of its column r.
    const Complex entry = coefficient * std::conj(pauli.phase());
    const double amplitude = entry.real() + entry.imag();
    Hop hop{pauli.flips(), pauli.signs()};
    for (Index k = 0; k < band; ++k) {
      hop.amplitudes[0][k] = parity_sign(k & pauli.signs()) * amplitude;
      hop.amplitudes[1][k] = -hop.amplitudes[0][k];
    }
    (entry.imag() == 0 ? hamiltonian_.real_hops : hamiltonian_.imaginary_hops).push_back(hop);
  }

  ScaledHamiltonian hamiltonian_;
  std::vector<Complex> weights_;
};

}  // namespace

SharedOperation series_operation(const PauliSum& sum, double time) {
  return std::make_shared<SeriesOperation>(sum, time);
}

}  // namespace randdiag
