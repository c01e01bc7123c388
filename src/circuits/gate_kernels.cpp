#include <cmath>

#include "circuits/bits.hpp"
#include "circuits/tile.hpp"

namespace randdiag {
namespace {

/// Multiplies the rows at `offsets` by `matrix`, `Outputs` at a time. `before` is work space.
template <class V, int Outputs>
RANDDIAG_INLINE void mix_rows(View<const Complex> matrix, const Index* offsets, StateRow* before,
                              StateRow* rows) {
  for (Index j = 0; j < matrix.rows; ++j) {
    for (int part = 0; part < V::parts; ++part) {
      V::store(before[j], part, V::load(rows[offsets[j]], part));
    }
  }
  for (Index first = 0; first < matrix.rows; first += Outputs) {
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector after[Outputs]{};
      for (Index j = 0; j < matrix.rows; ++j) {
        const typename V::Vector x = V::load(before[j], part);
        RANDDIAG_UNROLL
        for (int i = 0; i < Outputs; ++i) V::add(after[i], matrix(first + i, j), x);
      }
      RANDDIAG_UNROLL
      for (int i = 0; i < Outputs; ++i) V::store(rows[offsets[first + i]], part, after[i]);
    }
  }
}

/// A gate on three spins or more.
struct WideGateKernel {
  template <class V>
  RANDDIAG_INLINE static void run(View<const Complex> matrix, const Index* offsets,
                                  StateRow* before, StateRow* rows, Index others, Range part) {
    Index rest = nth_within(part.first, others);
    for (Index k = 0; k < part.size; ++k, rest = next_within(rest, others)) {
      mix_rows<V, 8>(matrix, offsets, before, rows + rest);
    }
  }
};

struct MixedGateKernel {
  template <class V>
  RANDDIAG_INLINE static void run(View<const Complex> matrix, std::span<const Index> origins,
                                  const Index* offsets, StateRow* before, StateRow* rows) {
    for (const Index origin : origins) {
      if (matrix.rows % 3 == 0) {
        mix_rows<V, 3>(matrix, offsets, before, rows + origin);
      } else if (matrix.rows % 4 == 0) {
        mix_rows<V, 4>(matrix, offsets, before, rows + origin);
      } else {
        mix_rows<V, 1>(matrix, offsets, before, rows + origin);
      }
    }
  }
};

/// rows ← (cosine + sine·P)·rows, where `sine` includes the phase of P, for some pairs of rows.
struct RotationKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const PauliString& pauli, double cosine, Complex sine,
                                  std::span<StateRow> rows, Range pairs) {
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

/// exp(−i·angle), rounded once.
Complex phase_of(long double angle) { return static_cast<Complex>(std::polar(1.0L, -angle)); }

/// A gate on one or two spins.
class NarrowGateOperation final : public TileOperation {
 public:
  NarrowGateOperation(Gate gate, const Basis& spins)
      : gate_{std::move(gate)}, sweep_{gate_, spins} {}

  void apply(Tile& tile) const override { sweep_.apply(tile.rows.data(), tile.live(), tile.width); }
  [[nodiscard]] Index support() const override { return sweep_.flips(); }
  [[nodiscard]] const Gate* gate() const override { return &gate_; }
  [[nodiscard]] const Sweep* sweep() const override { return &sweep_; }

 private:
  Gate gate_;
  Sweep sweep_;
};

class WideGateOperation final : public TileOperation {
 public:
  WideGateOperation(Gate gate, const Basis& spins)
      : gate_{std::move(gate)}, offsets_{gate_.offsets(spins)} {}

  void apply(Tile& tile) const override {
    const RowBlock live = tile.live();
    const Index others = live.bits & ~support();
    tile.share_with_space(
        count_within(others), gate_.dimension(), [&](Range part, StateRow* before) {
          run_kernel<WideGateKernel>(tile.width, gate_.matrix(), offsets_.data(), before,
                                     &tile.rows[live.origin], others, part);
        });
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
    tile.share_with_space(
        std::ssize(origins_), gate_.dimension(), [&](Range part, StateRow* before) {
          run_kernel<MixedGateKernel>(tile.width, gate_.matrix(),
                                      std::span{origins_}.subspan(part.first, part.size),
                                      offsets_.data(), before, tile.rows.data());
        });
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
    tile.pool->share(std::ssize(tile.rows) / 2, [&](Range pairs, int) {
      run_kernel<RotationKernel>(tile.width, pauli_, turn_.real(),
                                 Complex{0, turn_.imag()} * pauli_.phase(), tile.rows, pairs);
    });
  }
  [[nodiscard]] Index support() const override { return pauli_.flips() | pauli_.signs(); }

 private:
  PauliString pauli_;
  Complex turn_;
};

std::vector<Complex> phases_of(const PauliSum& sum, double time) {
  std::vector<Complex> phases;
  for (const long double energy : diagonal_of(sum)) phases.push_back(phase_of(energy * time));
  return phases;
}

class PhaseOperation final : public TileOperation {
 public:
  PhaseOperation(const PauliSum& sum, double time)
      : phases_{phases_of(sum, time)}, sweep_{phases_.data()} {}
  PhaseOperation(const PhaseOperation&) = delete;
  PhaseOperation& operator=(const PhaseOperation&) = delete;

  void apply(Tile& tile) const override { sweep_.apply(tile.rows.data(), tile.live(), tile.width); }
  [[nodiscard]] Index flips() const override { return 0; }
  [[nodiscard]] const Sweep* sweep() const override { return &sweep_; }

 private:
  std::vector<Complex> phases_;
  Sweep sweep_;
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
  if (!chain.is_spins()) return std::make_shared<MixedGateOperation>(std::move(gate), chain);
  if (gate.sites().size() > 2) return std::make_shared<WideGateOperation>(std::move(gate), chain);
  return std::make_shared<NarrowGateOperation>(std::move(gate), chain);
}

SharedOperation rotation_operation(const PauliTerm& term, double time) {
  return std::make_shared<RotationOperation>(term, time);
}

SharedOperation phase_operation(const PauliSum& sum, double time) {
  return std::make_shared<PhaseOperation>(sum, time);
}

}  // namespace randdiag
