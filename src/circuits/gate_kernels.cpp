#include <cmath>

#include "circuits/bits.hpp"
#include "circuits/tile.hpp"

namespace randdiag {
namespace {

/// Multiplies the rows at each set of `offsets` by `matrix`. With a fixed extent the loops unroll,
/// and `before` stays in registers.
template <std::size_t Extent>
void mix_rows(const Complex* matrix, const Index* offsets, std::span<TileRow, Extent> before,
              Tile& tile) {
  constexpr std::size_t outputs = Extent == 2 ? 2 : 4;
  const std::size_t dimension = before.size();
  const Index skipped = offsets[dimension - 1] | tile.settled;
  const Index end = std::ssize(tile.rows);
  TileRow* const rows = tile.rows.data() + (tile.origin & tile.settled);
  for (Index rest = 0; rest < end; rest = next_without(rest, skipped)) {
    for (std::size_t j = 0; j < dimension; ++j) {
      before[j].real = rows[rest + offsets[j]].real;
      before[j].imaginary = rows[rest + offsets[j]].imaginary;
    }
    for (std::size_t first = 0; first < dimension; first += outputs) {
      std::array<TileRow, outputs> after;
      for (std::size_t j = 0; j < dimension; ++j) {
        for (std::size_t i = 0; i < outputs; ++i) {
          after[i].add(matrix[first + i + j * dimension], before[j]);
        }
      }
      for (std::size_t i = 0; i < outputs; ++i) {
        rows[rest + offsets[first + i]].real = after[i].real;
        rows[rest + offsets[first + i]].imaginary = after[i].imaginary;
      }
    }
  }
}

RANDDIAG_KERNEL void mix_rows(const Gate& gate, const Index* offsets, std::span<TileRow> spare,
                              Tile& tile) {
  if (gate.dimension() == 2) {
    std::array<TileRow, 2> before;
    mix_rows(gate.matrix().data, offsets, std::span{before}, tile);
  } else if (gate.dimension() == 4) {
    std::array<TileRow, 4> before;
    mix_rows(gate.matrix().data, offsets, std::span{before}, tile);
  } else {
    mix_rows(gate.matrix().data, offsets, spare.first(gate.dimension()), tile);
  }
}

RANDDIAG_KERNEL void mix_rows_at(View<const Complex> matrix, std::span<const Index> origins,
                                 const Index* offsets, TileRow* before, TileRow* rows) {
  for (const Index origin : origins) {
    for (Index j = 0; j < matrix.rows; ++j) before[j] = rows[origin + offsets[j]];
    for (Index i = 0; i < matrix.rows; ++i) {
      TileRow after;
      for (Index j = 0; j < matrix.rows; ++j) after.add(matrix(i, j), before[j]);
      rows[origin + offsets[i]] = after;
    }
  }
}

/// rows ← (cosine + sine·P)·rows, where `sine` includes the phase of P.
RANDDIAG_KERNEL void rotate_rows(const PauliString& pauli, double cosine, Complex sine,
                                 std::span<TileRow> rows) {
  const Index flips = pauli.flips();
  const Index signs = pauli.signs();
  for (Index state = 0; state < std::ssize(rows); state = next_without(state, flips & -flips)) {
    TileRow& first = rows[state];
    TileRow& second = rows[state ^ flips];
    TileRow new_first{cosine * first.real, cosine * first.imaginary};
    TileRow new_second{cosine * second.real, cosine * second.imaginary};
    new_first.add(parity_sign((state ^ flips) & signs) * sine, second);
    new_second.add(parity_sign(state & signs) * sine, first);
    first = {new_first.real, new_first.imaginary};
    second = {new_second.real, new_second.imaginary};
  }
}

RANDDIAG_KERNEL void scale_rows(std::span<const Complex> factors, Tile& tile) {
  const std::span<TileRow> rows = tile.rows;
  const Index settled = tile.settled;
  const Index origin = tile.origin & settled;
  for (Index rest = 0; rest < std::ssize(rows); rest = next_without(rest, settled)) {
    const Index state = origin + rest;
    TileRow scaled;
    scaled.add(factors[state], rows[state]);
    rows[state] = {scaled.real, scaled.imaginary};
  }
}

/// exp(−i·angle), rounded once.
Complex phase_of(long double angle) { return static_cast<Complex>(std::polar(1.0L, -angle)); }

class GateOperation final : public TileOperation {
 public:
  GateOperation(Gate gate, const Basis& spins)
      : gate_{std::move(gate)}, offsets_{gate_.offsets(spins)} {}

  void apply(Tile& tile) const override {
    std::vector<TileRow>& spare = tile.spare[0];
    spare.resize(std::max(spare.size(), offsets_.size()));
    mix_rows(gate_, offsets_.data(), spare, tile);
  }
  [[nodiscard]] Index support() const override { return offsets_.back(); }
  [[nodiscard]] const Gate* gate() const override { return &gate_; }

 private:
  Gate gate_;
  std::vector<Index> offsets_;
};

/// A gate in a chain that is not all spins, where an index has no bit for each site.
class MixedGateOperation final : public TileOperation {
 public:
  MixedGateOperation(Gate gate, const Basis& chain)
      : gate_{std::move(gate)}, offsets_{gate_.offsets(chain)} {
    for (const int site : gate_.sites()) support_ |= Index{1} << site;
    for (Index number = 0; number < chain.size() / gate_.dimension(); ++number) {
      origins_.push_back(gate_.origin(chain, number));
    }
  }

  void apply(Tile& tile) const override {
    std::vector<TileRow>& before = tile.spare[0];
    before.resize(std::max(before.size(), offsets_.size()));
    mix_rows_at(gate_.matrix(), origins_, offsets_.data(), before.data(), tile.rows.data());
  }
  [[nodiscard]] Index support() const override { return support_; }
  [[nodiscard]] Index flips() const override { return ~Index{0}; }
  [[nodiscard]] const Gate* gate() const override { return &gate_; }

 private:
  Gate gate_;
  std::vector<Index> offsets_;
  std::vector<Index> origins_;
  Index support_ = 0;
};

class RotationOperation final : public TileOperation {
 public:
  RotationOperation(const PauliTerm& term, double time)
      : pauli_{term.pauli}, turn_{phase_of(static_cast<long double>(term.coefficient) * time)} {}

  void apply(Tile& tile) const override {
    rotate_rows(pauli_, turn_.real(), Complex{0, turn_.imag()} * pauli_.phase(), tile.rows);
  }
  [[nodiscard]] Index support() const override { return pauli_.flips() | pauli_.signs(); }

 private:
  PauliString pauli_;
  Complex turn_;
};

class PhaseOperation final : public TileOperation {
 public:
  PhaseOperation(const PauliSum& sum, double time) {
    for (const long double energy : diagonal_of(sum)) phases_.push_back(phase_of(energy * time));
  }

  void apply(Tile& tile) const override { scale_rows(phases_, tile); }
  [[nodiscard]] Index flips() const override { return 0; }

 private:
  std::vector<Complex> phases_;
};

}  // namespace

std::vector<long double> diagonal_of(const PauliSum& sum) {
  std::vector<long double> diagonal(states_of(sum.front().pauli.sites()));
  for (const auto& [pauli, coefficient] : sum) {
    if (!pauli.is_diagonal()) continue;
    for (Index state = 0; state < std::ssize(diagonal); ++state) {
      diagonal[state] += parity_sign(state & pauli.signs()) * coefficient;
    }
  }
  return diagonal;
}

SharedOperation gate_operation(Gate gate, const Basis& chain) {
  if (chain.is_spins()) return std::make_shared<GateOperation>(std::move(gate), chain);
  return std::make_shared<MixedGateOperation>(std::move(gate), chain);
}

SharedOperation rotation_operation(const PauliTerm& term, double time) {
  return std::make_shared<RotationOperation>(term, time);
}

SharedOperation phase_operation(const PauliSum& sum, double time) {
  return std::make_shared<PhaseOperation>(sum, time);
}

}  // namespace randdiag
