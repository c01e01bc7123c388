#include "circuits/sweep.hpp"

#include <algorithm>
#include <cmath>

#include "circuits/bits.hpp"

namespace randdiag {
namespace {

// Below this, a product of tangents could overflow.
constexpr double smallest_cosine = 1e-20;

bool is_kick(View<const Complex> gate) {
  return gate(0, 0) == gate(1, 1) && gate(0, 1) == gate(1, 0) && gate(0, 0).imag() == 0 &&
         gate(0, 1).real() == 0 && std::abs(gate(0, 0).real()) > smallest_cosine;
}

/// From the tangents as they were rounded, so that only this one rounding is not unitary.
double product_of_cosines(std::span<const double> tangents, double sign) {
  long double secants = 1;
  for (const long double tangent : tangents) secants *= 1 + tangent * tangent;
  return std::copysign(static_cast<double>(1 / std::sqrt(secants)), sign);
}

// Each of the following mixes the 2^sites vectors x that differ in the sites of a sweep.

template <class V>
struct Unmixed {
  static constexpr int sites = 0;
  RANDDIAG_INLINE explicit Unmixed(const Sweep& /*sweep*/) {}
  RANDDIAG_INLINE void mix(typename V::Vector* /*x*/) const {}
};

/// `Count` gates of `Width` sites each.
template <class V, int Width, int Count>
struct Gates {
  using Vector = typename V::Vector;
  static constexpr int sites = Width * Count;
  static constexpr int dimension = 1 << Width;
  static constexpr int size = Count * dimension * dimension;
  double real[size];
  Vector imaginary[size];

  RANDDIAG_INLINE explicit Gates(const Sweep& sweep) {
    RANDDIAG_UNROLL
    for (int k = 0; k < size; ++k) {
      real[k] = sweep.entries[k].real();
      imaginary[k] = V::imaginary(sweep.entries[k].imag());
    }
  }

  RANDDIAG_INLINE void mix(Vector* x) const {
    RANDDIAG_UNROLL
    for (int gate = 0; gate < Count; ++gate) {
      const int shift = gate * Width;
      Vector sums[1 << sites];
      RANDDIAG_UNROLL
      for (int row = 0; row < 1 << sites; ++row) {
        const int i = (row >> shift) % dimension;
        RANDDIAG_UNROLL
        for (int j = 0; j < dimension; ++j) {
          const int entry = (gate * dimension + j) * dimension + i;
          const Vector& source = x[row ^ ((i ^ j) << shift)];
          sums[row] = j == 0 ? real[entry] * source : sums[row] + real[entry] * source;
          sums[row] += imaginary[entry] * V::swapped(source);
        }
      }
      RANDDIAG_UNROLL
      for (int row = 0; row < 1 << sites; ++row) x[row] = sums[row];
    }
  }
};

template <class V, int Count>
struct Kicks {
  using Vector = typename V::Vector;
  static constexpr int sites = Count;
  Vector tangents[Count];
  double cosines;

  RANDDIAG_INLINE explicit Kicks(const Sweep& sweep) : cosines{sweep.cosines} {
    RANDDIAG_UNROLL
    for (int k = 0; k < Count; ++k) tangents[k] = V::imaginary(sweep.tangents[k]);
  }

  RANDDIAG_INLINE void mix(Vector* x) const {
    // A kick joins rows of opposite parity. So the odd ones are swapped once, for all the kicks.
    swap_odd(x);
    RANDDIAG_UNROLL
    for (int kick = 0; kick < Count; ++kick) {
      RANDDIAG_UNROLL
      for (int row = 0; row < 1 << sites; ++row) {
        if (parity(row) == 1) continue;
        const Vector even = x[row];
        Vector& odd = x[row ^ (1 << kick)];
        x[row] += tangents[kick] * odd;
        odd -= tangents[kick] * even;
      }
    }
    swap_odd(x);
    RANDDIAG_UNROLL
    for (int row = 0; row < 1 << sites; ++row) x[row] *= cosines;
  }

  RANDDIAG_INLINE static void swap_odd(Vector* x) {
    RANDDIAG_UNROLL
    for (int row = 0; row < 1 << sites; ++row) {
      if (parity(row) == 1) x[row] = V::swapped(x[row]);
    }
  }
};

template <class V, class Mixer, bool HasPhases>
RANDDIAG_INLINE void sweep_rows(const Sweep& sweep, StateRow* rows, RowBlock block) {
  constexpr int count = 1 << Mixer::sites;
  const Mixer mixer{sweep};
  Index offsets[count];
  RANDDIAG_UNROLL
  for (int k = 0; k < count; ++k) {
    offsets[k] = block.origin + (k & 1) * sweep.strides[0] + (k >> 1 & 1) * sweep.strides[1] +
                 (k >> 2) * sweep.strides[2];
  }
  const Complex* const phases = sweep.phases;
  const Index others = block.bits & ~sweep.flips();
  Index rest = 0;
  do {
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector x[count];
      RANDDIAG_UNROLL
      for (int k = 0; k < count; ++k) {
        x[k] = V::load((rows + offsets[k])[rest], part);
        if constexpr (HasPhases) x[k] = V::times((phases + offsets[k])[rest], x[k]);
      }
      mixer.mix(x);
      RANDDIAG_UNROLL
      for (int k = 0; k < count; ++k) V::store((rows + offsets[k])[rest], part, x[k]);
    }
    rest = next_within(rest, others);
  } while (rest != 0);
}

struct SweepKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const Sweep& sweep, StateRow* rows, RowBlock block) {
    switch (sweep.kind) {
      case Sweep::Kind::phases:
        return sweep_rows<V, Unmixed<V>, true>(sweep, rows, block);
      case Sweep::Kind::two_site_gate:
        return sweep_rows<V, Gates<V, 2, 1>, false>(sweep, rows, block);
      case Sweep::Kind::one_site_gates:
        if (sweep.sites == 1) return sweep_rows<V, Gates<V, 1, 1>, false>(sweep, rows, block);
        return sweep_rows<V, Gates<V, 1, 2>, false>(sweep, rows, block);
      case Sweep::Kind::kicks:
        if (sweep.sites == 1) return sweep_rows<V, Kicks<V, 1>, false>(sweep, rows, block);
        if (sweep.sites == 2) return sweep_rows<V, Kicks<V, 2>, false>(sweep, rows, block);
        if (sweep.phases != nullptr) return sweep_rows<V, Kicks<V, 3>, true>(sweep, rows, block);
        return sweep_rows<V, Kicks<V, 3>, false>(sweep, rows, block);
    }
  }
};

}  // namespace

Sweep::Sweep(const Gate& gate, const Basis& spins) : sites{narrow(std::ssize(gate.sites()))} {
  const View<const Complex> matrix = gate.matrix();
  std::copy_n(matrix.data, matrix.rows * matrix.columns, entries.begin());
  for (int k = 0; k < sites; ++k) strides[k] = spins.stride(gate.sites()[sites - 1 - k]);
  kind = sites == 2 ? Kind::two_site_gate : is_kick(matrix) ? Kind::kicks : Kind::one_site_gates;
  if (kind != Kind::kicks) return;
  tangents[0] = matrix(0, 1).imag() / matrix(0, 0).real();
  cosines = product_of_cosines(tangents, matrix(0, 0).real());
}

bool Sweep::absorb(const Sweep& next) {
  if (next.phases != nullptr || (flips() & next.flips()) != 0) return false;
  if (kind == Kind::phases && next.kind == Kind::kicks && next.sites == most_sites) {
    const Complex* const own = phases;
    *this = next;
    phases = own;
    return true;
  }
  const int room = kind == Kind::kicks ? most_sites : kind == Kind::one_site_gates ? 2 : 0;
  if (next.kind != kind || sites + next.sites > room) return false;
  std::copy_n(next.strides.begin(), next.sites, strides.begin() + sites);
  std::copy_n(next.entries.begin(), 4 * next.sites, entries.begin() + 4 * sites);
  std::copy_n(next.tangents.begin(), next.sites, tangents.begin() + sites);
  sites += next.sites;
  cosines = product_of_cosines(tangents, cosines * next.cosines);
  return true;
}

void Sweep::apply(StateRow* rows, RowBlock block, VectorWidth width) const {
  run_kernel<SweepKernel>(width, *this, rows, block);
}

}  // namespace randdiag
