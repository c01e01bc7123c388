// exp(−iτx) = J₀(τ) + 2·Σ (−i)^k·J_k(τ)·T_k(x) on −1 ≤ x ≤ 1. The Bessel functions fall faster than
// exponentially past k = τ, so the sum is cut far below rounding after little more than τ terms.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "circuits/bits.hpp"
#include "circuits/kernels/kernels.hpp"
#include "circuits/kernels/row_product.hpp"

namespace randdiag::circuits {
namespace {

// Widens a series' interval, as its recurrence amplifies rounding errors most at the ends.
constexpr long double series_margin = 1.02L;
// Its inverse must be finite.
constexpr long double smallest_radius = 1e-300L;

/// exp(−i·angle), rounded once.
Complex phase_of(long double angle) { return static_cast<Complex>(std::polar(1.0L, -angle)); }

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

struct RowPhaseKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const Complex* phases, basis::StateRow* rows, Range some) {
    for (Index row = some.first; row < some.end(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        V::store(rows[row], part, V::times(phases[row], V::load(rows[row], part)));
      }
    }
  }
};

/// rows ← (cosine + sine·P)·rows, where `sine` includes the phase of P, for some pairs of rows.
struct RotationKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const PauliString& pauli, double cosine, Complex sine,
                                  std::span<basis::StateRow> rows, Range pairs) {
    const Index flips = pauli.flips();
    const Index signs = pauli.signs();
    const Index others = (std::ssize(rows) - 1) & ~(flips & -flips);
    Index state = nth_within(pairs.first, others);
    for (Index k = 0; k < pairs.size; ++k, state = next_within(state, others)) {
      for (int part = 0; part < V::parts; ++part) {
        const typename V::Vector first = V::load(rows[state], part);
        const typename V::Vector second = V::load(rows[state ^ flips], part);
        typename V::Vector new_first = cosine * first;
        typename V::Vector new_second = cosine * second;
        V::add(new_first, parity_sign((state ^ flips) & signs) * sine, second);
        V::add(new_second, parity_sign(state & signs) * sine, first);
        V::store(rows[state], part, new_first);
        V::store(rows[state ^ flips], part, new_second);
      }
    }
  }
};

/// newer ← result, older ← 0, and result ← weight·result.
struct FirstTermKernel {
  template <class V>
  RANDDIAG_INLINE static void run(Complex weight, basis::StateRow* newer, basis::StateRow* older,
                                  basis::StateRow* result, Range rows) {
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

/// Chebyshev's recurrence: older ← factor·H·newer − older, and then result += weight·older.
struct RecurrenceKernel {
  template <class V, class Form>
  RANDDIAG_INLINE static void run(const Form& form, double factor, Complex weight,
                                  const basis::StateRow* newer, basis::StateRow* older,
                                  basis::StateRow* result, Range bands) {
    using Vector = typename V::Vector;
    const auto& hamiltonian = form.rows();
    for (Index number = bands.first; number < bands.end(); ++number) {
      const Index first = number * Form::rows_at_once;
      for (int part = 0; part < V::parts; ++part) {
        // Unlike 0, the compiler can leave −0 out of a sum.
        Vector sums[Form::rows_at_once];
        RANDDIAG_UNROLL
        for (Vector& sum : sums) sum = -Vector{};
        hamiltonian.template add_rows<V>(newer, first, part, sums);
        RANDDIAG_UNROLL
        for (int k = 0; k < Form::rows_at_once; ++k) {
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

/// rows ← Σ weights[k]·T_k(scale·H)·rows
template <class Form>
void sum_series(const Form& hamiltonian, double scale, std::span<const Complex> weights,
                Tile& tile) {
  constexpr Index at_once = Form::rows_at_once;
  const Index size = std::ssize(tile.rows);
  basis::StateRow* const result = tile.rows.data();
  basis::StateRow* older = tile.work_space(2 * size);
  basis::StateRow* newer = older + size;
  tile.pool->share(size / at_once, [&](Range bands, int) {
    basis::run_kernel<FirstTermKernel>(tile.width, weights[0], newer, older, result,
                                       Range{bands.first * at_once, bands.size * at_once});
  });
  for (std::size_t order = 1; order < weights.size(); ++order) {
    tile.pool->share(size / at_once, [&](Range bands, int) {
      basis::run_kernel<RecurrenceKernel>(tile.width, hamiltonian, order == 1 ? scale : 2 * scale,
                                          weights[order], newer, older, result, bands);
    });
    std::swap(newer, older);
  }
}

CompiledFactor series_factor(HamiltonianBlock block, double time) {
  const long double center = (block.highest + block.lowest) / 2;
  const long double radius = series_margin * (block.highest - block.lowest) / 2;
  const auto scale = static_cast<double>(1 / std::max(radius, smallest_radius));
  // For the scale as it was rounded, whose error would grow with the angle.
  std::vector<Complex> weights = chebyshev_weights(center, 1.0L / scale, time);
  const auto rows = static_cast<double>(block.diagonal.size());
  const auto entries = static_cast<double>(block.hops.entries.size());
  const double cost = static_cast<double>(weights.size()) * (6 + 3 * entries / rows);
  auto kernel = [product = row_product(std::move(block), center), scale,
                 weights = std::move(weights)](Tile& tile) {
    std::visit([&](const auto& form) { sum_series(form, scale, weights, tile); }, product);
  };
  return {std::move(kernel), cost, sparse_bytes(rows, entries), 0, true};
}

CompiledFactor phase_factor(std::span<const long double> energies, double time,
                            const Basis& basis) {
  const auto phases = std::make_shared<std::vector<Complex>>(energies.size());
  for (std::size_t k = 0; k < energies.size(); ++k) (*phases)[k] = phase_of(energies[k] * time);
  if (basis.is_spins() && basis.sector() == nullptr) return {RowSweep{phases}};
  const auto kernel = [phases](Tile& tile) {
    tile.pool->share(std::ssize(*phases), [&](Range rows, int) {
      basis::run_kernel<RowPhaseKernel>(tile.width, phases->data(), tile.rows.data(), rows);
    });
  };
  return {kernel, 3, sparse_bytes(static_cast<double>(basis.size()), 0)};
}

CompiledFactor rotation_factor(const PauliTerm& term, double time) {
  const Complex phase = phase_of(static_cast<long double>(term.coefficient) * time);
  return {[pauli = term.pauli, phase](Tile& tile) {
    tile.pool->share(std::ssize(tile.rows) / 2, [&](Range pairs, int) {
      basis::run_kernel<RotationKernel>(tile.width, pauli, phase.real(),
                                        Complex{0, phase.imag()} * pauli.phase(), tile.rows, pairs);
    });
  }};
}

}  // namespace

std::optional<CompiledFactor> compile_factor(const Evolution& step, const Basis& basis) {
  const PauliSum& strings = step.hamiltonian.paulis;
  if (needs_no_table(step.hamiltonian, basis) && strings.size() == 1 &&
      !strings.front().pauli.is_diagonal()) {
    return rotation_factor(strings.front(), step.duration);
  }
  std::optional<HamiltonianBlock> block = block_of(step.hamiltonian, basis);
  if (!block) return std::nullopt;
  if (block->is_diagonal()) return phase_factor(block->diagonal, step.duration, basis);
  return series_factor(std::move(*block), step.duration);
}

}  // namespace randdiag::circuits
