#include <algorithm>
#include <vector>

#include "circuits/kernels/kernels.hpp"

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

/// A gate on three spins or more, or in a chain that is not all spins.
struct DenseGate {
  Gate gate;
  std::vector<Index> offsets;
  /// It starts at each sum of two of these: the states of the other sites, in each half of the
  /// chain. One list of all would be nearly as long as a state.
  std::vector<Index> left;
  std::vector<Index> right;

  template <class V>
  RANDDIAG_INLINE static void run(const DenseGate& own, Range starts, StateRow* before,
                                  StateRow* rows) {
    const View<const Complex> matrix = own.gate.matrix();
    const Index* const offsets = own.offsets.data();
    const Index length = std::ssize(own.right);
    for (Index i = starts.first / length; i * length < starts.end(); ++i) {
      const Index end = std::min(length, starts.end() - i * length);
      for (Index j = std::max<Index>(0, starts.first - i * length); j < end; ++j) {
        StateRow* const start = rows + own.left[i] + own.right[j];
        if (matrix.rows % 8 == 0) {
          mix_rows<V, 8>(matrix, offsets, before, start);
        } else if (matrix.rows % 3 == 0) {
          mix_rows<V, 3>(matrix, offsets, before, start);
        } else if (matrix.rows % 4 == 0) {
          mix_rows<V, 4>(matrix, offsets, before, start);
        } else {
          mix_rows<V, 1>(matrix, offsets, before, start);
        }
      }
    }
  }

  void operator()(Tile& tile) const {
    StateRow* const space = tile.work_space(tile.pool->size() * gate.dimension());
    tile.pool->share(std::ssize(left) * std::ssize(right), [&](Range starts, int thread) {
      run_kernel<DenseGate>(tile.width, *this, starts, space + thread * gate.dimension(),
                            tile.rows.data());
    });
  }
};

}  // namespace

std::optional<CompiledFactor> compile_factor(const Gate& gate, const Basis& basis) {
  if (basis.sector() != nullptr) return sector_gate(gate, basis);
  if (basis.is_spins() && gate.sites().size() <= 2) return CompiledFactor{RowSweep{gate, basis}};
  const std::vector<int> others = sites_in(~site_mask(gate.sites()), basis);
  const std::size_t half = others.size() / 2;
  return CompiledFactor{DenseGate{gate, states_on(gate.sites(), basis),
                                  states_on(std::span{others}.first(half), basis),
                                  states_on(std::span{others}.subspan(half), basis)}};
}

}  // namespace randdiag
