#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "circuits/kernels/kernels.hpp"

namespace randdiag::circuits {
namespace {

/// Multiplies the rows at `offsets` by `matrix`, `Outputs` at a time. `before` is work space.
template <class V, int Outputs, class Offset>
RANDDIAG_INLINE void mix_rows_by(View<const Complex> matrix, const Offset* offsets,
                                 basis::StateRow* before, basis::StateRow* rows) {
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

template <class V, class Offset>
RANDDIAG_INLINE void mix_rows(View<const Complex> matrix, const Offset* offsets,
                              basis::StateRow* before, basis::StateRow* rows) {
  if (matrix.rows % 8 == 0) return mix_rows_by<V, 8>(matrix, offsets, before, rows);
  if (matrix.rows % 3 == 0) return mix_rows_by<V, 3>(matrix, offsets, before, rows);
  if (matrix.rows % 4 == 0) return mix_rows_by<V, 4>(matrix, offsets, before, rows);
  mix_rows_by<V, 1>(matrix, offsets, before, rows);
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
  RANDDIAG_INLINE static void run(const DenseGate& own, Range starts, basis::StateRow* before,
                                  basis::StateRow* rows) {
    const View<const Complex> matrix = own.gate.matrix();
    const Index length = std::ssize(own.right);
    for (Index i = starts.first / length; i * length < starts.end(); ++i) {
      const Index end = std::min(length, starts.end() - i * length);
      for (Index j = std::max<Index>(0, starts.first - i * length); j < end; ++j) {
        mix_rows<V>(matrix, own.offsets.data(), before, rows + own.left[i] + own.right[j]);
      }
    }
  }

  void operator()(Tile& tile) const {
    basis::StateRow* const space = tile.work_space(tile.pool->size() * gate.dimension());
    tile.pool->share(std::ssize(left) * std::ssize(right), [&](Range starts, int thread) {
      basis::run_kernel<DenseGate>(tile.width, *this, starts, space + thread * gate.dimension(),
                                   tile.rows.data());
    });
  }
};

/// In a sector a gate falls into blocks, such as 1 + 2 + 1 if it conserves the magnetization of two
/// spins. Each has a list of the tuples of rows that it mixes.
struct GateBlock {
  Index size = 0;
  /// By columns.
  std::vector<Complex> entries;
  /// `size` for each tuple.
  std::vector<std::int32_t> rows;

  [[nodiscard]] Index tuples() const { return std::ssize(rows) / size; }
};

template <class V, int Size>
RANDDIAG_INLINE void mix_small_tuples(const GateBlock& block, Range tuples, basis::StateRow* rows) {
  double real[Size * Size];
  typename V::Vector imaginary[Size * Size];
  RANDDIAG_UNROLL
  for (int k = 0; k < Size * Size; ++k) {
    real[k] = block.entries[k].real();
    imaginary[k] = V::imaginary(block.entries[k].imag());
  }
  const std::int32_t* const end = block.rows.data() + Size * tuples.end();
  for (const std::int32_t* at = block.rows.data() + Size * tuples.first; at != end; at += Size) {
    basis::StateRow* tuple[Size];
    RANDDIAG_UNROLL
    for (int j = 0; j < Size; ++j) tuple[j] = rows + at[j];
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector sums[Size]{};
      RANDDIAG_UNROLL
      for (int j = 0; j < Size; ++j) {
        const typename V::Vector x = V::load_once(*tuple[j], part);
        RANDDIAG_UNROLL
        for (int i = 0; i < Size; ++i) {
          sums[i] += real[j * Size + i] * x;
          sums[i] += imaginary[j * Size + i] * V::swapped(x);
        }
      }
      RANDDIAG_UNROLL
      for (int i = 0; i < Size; ++i) V::store(*tuple[i], part, sums[i]);
    }
  }
}

struct TupleKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const GateBlock& block, Range tuples, basis::StateRow* rows,
                                  basis::StateRow* before) {
    if (block.size == 1) return mix_small_tuples<V, 1>(block, tuples, rows);
    if (block.size == 2) return mix_small_tuples<V, 2>(block, tuples, rows);
    if (block.size == 3) return mix_small_tuples<V, 3>(block, tuples, rows);
    const View<const Complex> matrix{block.entries.data(), block.size, block.size, block.size};
    for (Index tuple = tuples.first; tuple < tuples.end(); ++tuple) {
      mix_rows<V>(matrix, &block.rows[tuple * block.size], before, rows);
    }
  }
};

/// Which states of a chain a gate mixes.
struct GatePattern {
  /// Entries up to this size are what fusing leaves where gates cancel.
  static constexpr double negligible = 4 * machine_epsilon;

  GatePattern(const Gate& gate, const Basis& chain)
      : sets{blocks_of(gate, negligible)},
        set_of(gate.dimension()),
        offsets{states_on(gate.sites(), chain)} {
    for (Index k = 0; k < std::ssize(sets); ++k) {
      for (const Index index : sets[k]) set_of[index] = k;
    }
    for (const int site : gate.sites())
      digits.emplace_back(chain.stride(site), chain.dimensions()[site]);
  }

  /// The gate's own index in a state of the chain.
  [[nodiscard]] Index index_in(Index state) const {
    Index index = 0;
    for (const auto& [stride, levels] : digits) index = index * levels + state / stride % levels;
    return index;
  }

  std::vector<std::vector<Index>> sets;
  std::vector<Index> set_of;
  std::vector<Index> offsets;
  /// The stride and the levels of each site.
  std::vector<std::pair<Index, int>> digits;
};

std::optional<CompiledFactor> sector_gate(const Gate& gate, const Basis& basis) {
  const GatePattern pattern{gate, basis};
  std::vector<GateBlock> blocks;
  for (const std::vector<Index>& set : pattern.sets) {
    GateBlock& block = blocks.emplace_back(GateBlock{std::ssize(set)});
    for (const Index j : set) {
      for (const Index i : set) block.entries.push_back(gate.matrix()(i, j));
    }
  }

  Index covered = 0;
  for (Index row = 0; row < basis.size(); ++row) {
    const Index state = basis.state_at(row);
    const Index own = pattern.index_in(state);
    const Index block = pattern.set_of[own];
    if (pattern.sets[block].front() != own) continue;
    for (const Index index : pattern.sets[block]) {
      const std::optional<Index> other =
          index == own ? row
                       : basis.position_of(state + pattern.offsets[index] - pattern.offsets[own]);
      if (!other) return std::nullopt;
      blocks[block].rows.push_back(narrow(*other));
      ++covered;
    }
  }
  if (covered < basis.size()) return std::nullopt;

  std::erase_if(blocks, [](const GateBlock& block) {
    return block.rows.empty() || (block.size == 1 && block.entries.front() == 1.0);
  });
  double cost = 0;
  double bytes = 0;
  for (GateBlock& block : blocks) {
    block.rows.shrink_to_fit();
    const auto rows = static_cast<double>(block.rows.size());
    cost += rows * static_cast<double>(block.size + 2) / static_cast<double>(basis.size());
    bytes += sizeof(std::int32_t) * rows;
  }
  auto kernel = [blocks = std::move(blocks), dimension = gate.dimension()](Tile& tile) {
    const Index threads = tile.pool->size();
    basis::StateRow* const space = tile.work_space(threads * dimension);
    tile.pool->share(threads, [&](Range own, int thread) {
      for (const GateBlock& block : blocks) {
        const Range tuples = share_of({0, block.tuples()}, own.first, threads);
        basis::run_kernel<TupleKernel>(tile.width, block, tuples, tile.rows.data(),
                                       space + thread * dimension);
      }
    });
  };
  return CompiledFactor{std::move(kernel), cost, bytes};
}

}  // namespace

void reach(const Gate& gate, const Basis& chain, std::span<const Index> from,
           const std::function<void(Index)>& visit) {
  const GatePattern pattern{gate, chain};
  for (const Index state : from) {
    const Index own = pattern.index_in(state);
    for (const Index index : pattern.sets[pattern.set_of[own]]) {
      if (index != own) visit(state + pattern.offsets[index] - pattern.offsets[own]);
    }
  }
}

std::optional<CompiledFactor> compile_factor(const Gate& gate, const Basis& basis) {
  if (basis.sector() != nullptr) return sector_gate(gate, basis);
  if (basis.is_spins() && gate.sites().size() <= 2) return CompiledFactor{RowSweep{gate, basis}};
  const std::vector<int> others = sites_in(~site_mask(gate.sites()), basis);
  const std::size_t half = others.size() / 2;
  return CompiledFactor{DenseGate{gate, states_on(gate.sites(), basis),
                                  states_on(std::span{others}.first(half), basis),
                                  states_on(std::span{others}.subspan(half), basis)}};
}

}  // namespace randdiag::circuits
