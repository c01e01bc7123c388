#include "circuits/kernels/sweep.hpp"

#include <algorithm>
#include <cmath>

#include "circuits/bits.hpp"

namespace randdiag::circuits {
namespace {

// Below this, a product of tangents could overflow.
constexpr double smallest_cosine = 1e-20;

// About as fast as main memory can deliver.
constexpr int rows_for_each_prefetch = 4;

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

/// −(a + b) and b − a, rounded so that their difference stays 2b. The error is then a multiple of
/// the conjugate state, which does not make the norm drift.
Complex sum_and_difference(Complex entry) {
  const double b = entry.imag();
  const double sum = b + entry.real();
  const double difference = b - entry.real();
  if (std::abs(sum) > std::abs(difference)) return {-sum, 2 * b - sum};
  return {difference - 2 * b, difference};
}

// Each of the following mixes the 2^sites vectors x that differ in the sites of a sweep.

template <class V>
struct Unmixed {
  static constexpr int sites = 0;
  RANDDIAG_INLINE explicit Unmixed(const RowSweep& /*sweep*/) {}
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

  RANDDIAG_INLINE explicit Gates(const RowSweep& sweep) {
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

/// (a + ib)·(x + iy) = [a·(x + y) − (a + b)·y] + i·[a·(x + y) + (b − a)·x]. The products a·(x + y)
/// are real, so that one vector holds those of two rows.
template <class V>
struct GateByThreeProducts {
  using Vector = typename V::Vector;
  static constexpr int sites = 2;
  /// For each column: −(a + b) and b − a of each row, then a of rows 0 and 1, and of rows 2 and 3.
  Vector factors[4][6];

  RANDDIAG_INLINE explicit GateByThreeProducts(const RowSweep& sweep) {
    RANDDIAG_UNROLL
    for (int j = 0; j < 4; ++j) {
      RANDDIAG_UNROLL
      for (int k = 0; k < 6; ++k) factors[j][k] = V::load(sweep.factors[6 * j + k], 0);
    }
  }

  RANDDIAG_INLINE void mix(Vector* x) const {
    Vector sums[6];
    RANDDIAG_UNROLL
    for (int j = 0; j < 4; ++j) {
      const Vector swapped = V::swapped(x[j]);
      const Vector both = x[j] + swapped;
      RANDDIAG_UNROLL
      for (int k = 0; k < 6; ++k) {
        const Vector& source = k < 4 ? swapped : both;
        sums[k] = j == 0 ? factors[j][k] * source : sums[k] + factors[j][k] * source;
      }
    }
    RANDDIAG_UNROLL
    for (int i = 0; i < 4; ++i) x[i] = sums[i] + V::doubled(sums[4 + i / 2], i % 2 == 1);
  }
};

template <class V, int Count>
struct Kicks {
  using Vector = typename V::Vector;
  static constexpr int sites = Count;
  Vector tangents[Count];
  double cosines;

  RANDDIAG_INLINE explicit Kicks(const RowSweep& sweep) : cosines{sweep.cosines} {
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
RANDDIAG_INLINE void sweep_rows(const RowSweep& sweep, basis::StateRow* rows, RowBlock block,
                                Lookahead* ahead) {
  constexpr int count = 1 << Mixer::sites;
  const Mixer mixer{sweep};
  Index offsets[count];
  RANDDIAG_UNROLL
  for (int k = 0; k < count; ++k) {
    offsets[k] = block.origin + (k & 1) * sweep.strides[0] + (k >> 1 & 1) * sweep.strides[1] +
                 (k >> 2) * sweep.strides[2];
  }
  const Complex* const phases = HasPhases ? sweep.phases->data() : nullptr;
  const Index others = block.bits & ~sweep.flips();
  Lookahead soon = *ahead;
  Index rest = 0;
  do {
    if (soon.block.bits != 0) {
      for (int k = 0; k < count; k += rows_for_each_prefetch) {
        __builtin_prefetch(rows + soon.block.origin + soon.next, 0, 2);
        soon.next = next_within(soon.next, soon.block.bits);
      }
      if (soon.next == 0) soon.block.bits = 0;
    }
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector x[count];
      RANDDIAG_UNROLL
      for (int k = 0; k < count; ++k) {
        x[k] = V::load_once((rows + offsets[k])[rest], part);
        if constexpr (HasPhases) x[k] = V::times((phases + offsets[k])[rest], x[k]);
      }
      mixer.mix(x);
      RANDDIAG_UNROLL
      for (int k = 0; k < count; ++k) V::store((rows + offsets[k])[rest], part, x[k]);
    }
    rest = next_within(rest, others);
  } while (rest != 0);
  *ahead = soon;
}

struct SweepKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const RowSweep& sweep, basis::StateRow* rows, RowBlock block,
                                  Lookahead* ahead) {
    switch (sweep.kind) {
      case RowSweep::Kind::phases:
        return sweep_rows<V, Unmixed<V>, true>(sweep, rows, block, ahead);
      case RowSweep::Kind::two_site_gate:
        return sweep_rows<V, Gates<V, 2, 1>, false>(sweep, rows, block, ahead);
      case RowSweep::Kind::two_site_gate_by_three_products:
        return sweep_rows<V, GateByThreeProducts<V>, false>(sweep, rows, block, ahead);
      case RowSweep::Kind::one_site_gates:
        if (sweep.sites == 1)
          return sweep_rows<V, Gates<V, 1, 1>, false>(sweep, rows, block, ahead);
        return sweep_rows<V, Gates<V, 1, 2>, false>(sweep, rows, block, ahead);
      case RowSweep::Kind::kicks:
        if (sweep.sites == 1) return sweep_rows<V, Kicks<V, 1>, false>(sweep, rows, block, ahead);
        if (sweep.sites == 2) return sweep_rows<V, Kicks<V, 2>, false>(sweep, rows, block, ahead);
        if (sweep.phases != nullptr)
          return sweep_rows<V, Kicks<V, 3>, true>(sweep, rows, block, ahead);
        return sweep_rows<V, Kicks<V, 3>, false>(sweep, rows, block, ahead);
    }
  }
};

}  // namespace

RowSweep::RowSweep(const Gate& gate, const Basis& spins) : sites{narrow(std::ssize(gate.sites()))} {
  const View<const Complex> matrix = gate.matrix();
  std::copy_n(matrix.data, matrix.rows * matrix.columns, entries.begin());
  for (int k = 0; k < sites; ++k) strides[k] = spins.stride(gate.sites()[sites - 1 - k]);
  kind = sites == 2 ? Kind::two_site_gate : is_kick(matrix) ? Kind::kicks : Kind::one_site_gates;
  if (kind != Kind::kicks) return;
  tangents[0] = matrix(0, 1).imag() / matrix(0, 0).real();
  cosines = product_of_cosines(tangents, matrix(0, 0).real());
}

bool RowSweep::absorb(const RowSweep& next) {
  if (next.phases != nullptr || (flips() & next.flips()) != 0) return false;
  if (kind == Kind::phases && next.kind == Kind::kicks && next.sites == most_sites) {
    phases = std::exchange(*this, next).phases;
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

void RowSweep::use_three_products() {
  if (kind != Kind::two_site_gate) return;
  kind = Kind::two_site_gate_by_three_products;
  const auto add = [&](Complex pair) { factors.emplace_back().lanes.fill(pair); };
  for (int j = 0; j < 4; ++j) {
    const Complex* const column = &entries[4 * j];
    for (int i = 0; i < 4; ++i) add(sum_and_difference(column[i]));
    for (const int i : {0, 2}) add({column[i].real(), column[i + 1].real()});
  }
}

void RowSweep::apply(basis::StateRow* rows, RowBlock block, basis::VectorWidth width,
                     Lookahead& ahead) const {
  basis::run_kernel<SweepKernel>(width, *this, rows, block, &ahead);
}

}  // namespace randdiag::circuits
