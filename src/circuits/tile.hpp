#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "randdiag/circuits/circuit.hpp"

// A circuit works on a tile: a few whole columns, stored row by row with real and imaginary parts
// apart. A gate on any site is then plain vector arithmetic, and a tile of 12 sites is 256 KiB.

// The build is for the oldest processors; a kernel gets a second body for those with AVX and FMA.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__FMA__)
#define RANDDIAG_KERNEL __attribute__((target_clones("fma", "default"), flatten))
#else
#define RANDDIAG_KERNEL
#endif

namespace randdiag {

inline constexpr std::size_t lanes_bytes = Circuit::columns_at_once * sizeof(double);
using Lanes = double __attribute__((vector_size(lanes_bytes)));

struct alignas(2 * lanes_bytes) TileRow {
  Lanes real{};
  Lanes imaginary{};

  /// Adds factor·row, without std::complex's slow care for infinities.
  void add(const Complex& factor, const TileRow& row) {
    real += factor.real() * row.real;
    real -= factor.imag() * row.imaginary;
    imaginary += factor.real() * row.imaginary;
    imaginary += factor.imag() * row.real;
  }
};

struct Tile {
  std::vector<TileRow> rows;
  /// Rows are known to be zero unless they agree with `origin` in these bits.
  Index settled = 0;
  Index origin = 0;
  /// Work space, which each operation sizes as it needs.
  std::array<std::vector<TileRow>, 2> spare;
};

/// One step of a circuit.
class TileOperation {
 public:
  virtual ~TileOperation() = default;

  virtual void apply(Tile& tile) const = 0;
  /// The bits of the sites on which it acts.
  [[nodiscard]] virtual Index support() const { return ~Index{0}; }
  /// The bits that it can change in a basis state.
  [[nodiscard]] virtual Index flips() const { return support(); }
  /// Its gate, if it is one.
  [[nodiscard]] virtual const Gate* gate() const { return nullptr; }
};

using SharedOperation = std::shared_ptr<const TileOperation>;

SharedOperation gate_operation(Gate gate, const Basis& chain);
/// exp(−i·time·term), for a string that is not diagonal.
SharedOperation rotation_operation(const PauliTerm& term, double time);
/// exp(−i·time·sum), for diagonal strings.
SharedOperation phase_operation(const PauliSum& sum, double time);
/// exp(−i·time·sum), for any strings on a chain of two sites or more.
SharedOperation series_operation(const PauliSum& sum, double time);

/// The diagonal of the sum's matrix.
std::vector<long double> diagonal_of(const PauliSum& sum);

}  // namespace randdiag
