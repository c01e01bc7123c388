// A gate falls into blocks, such as 1 + 2 + 1 if it conserves the magnetization of two spins. Each
// block gets a list of the tuples of rows that it mixes.
#include <cstdint>
#include <utility>

#include "circuits/kernels/kernels.hpp"

namespace randdiag {
namespace {

struct GateBlock {
  Index size = 0;
  /// By rows.
  std::vector<Complex> entries;
  /// `size` for each tuple.
  std::vector<std::int32_t> rows;

  [[nodiscard]] Index tuples() const { return std::ssize(rows) / size; }
};

template <class V, int Size>
RANDDIAG_INLINE void mix_small_tuples(const GateBlock& block, Range tuples, StateRow* rows) {
  double real[Size * Size];
  typename V::Vector imaginary[Size * Size];
  RANDDIAG_UNROLL
  for (int k = 0; k < Size * Size; ++k) {
    real[k] = block.entries[k].real();
    imaginary[k] = V::imaginary(block.entries[k].imag());
  }
  const std::int32_t* const end = block.rows.data() + Size * tuples.end();
  for (const std::int32_t* at = block.rows.data() + Size * tuples.first; at != end; at += Size) {
    StateRow* tuple[Size];
    RANDDIAG_UNROLL
    for (int j = 0; j < Size; ++j) tuple[j] = rows + at[j];
    for (int part = 0; part < V::parts; ++part) {
      typename V::Vector sums[Size]{};
      RANDDIAG_UNROLL
      for (int j = 0; j < Size; ++j) {
        const typename V::Vector x = V::load_once(*tuple[j], part);
        RANDDIAG_UNROLL
        for (int i = 0; i < Size; ++i) {
          sums[i] += real[i * Size + j] * x;
          sums[i] += imaginary[i * Size + j] * V::swapped(x);
        }
      }
      RANDDIAG_UNROLL
      for (int i = 0; i < Size; ++i) V::store(*tuple[i], part, sums[i]);
    }
  }
}

struct TupleKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const GateBlock& block, Range tuples, StateRow* rows,
                                  StateRow* before) {
    if (block.size == 1) return mix_small_tuples<V, 1>(block, tuples, rows);
    if (block.size == 2) return mix_small_tuples<V, 2>(block, tuples, rows);
    if (block.size == 3) return mix_small_tuples<V, 3>(block, tuples, rows);
    for (Index tuple = tuples.first; tuple < tuples.end(); ++tuple) {
      const std::int32_t* const at = &block.rows[tuple * block.size];
      for (Index j = 0; j < block.size; ++j) before[j] = rows[at[j]];
      for (Index i = 0; i < block.size; ++i) {
        for (int part = 0; part < V::parts; ++part) {
          typename V::Vector sum{};
          for (Index j = 0; j < block.size; ++j) {
            V::add(sum, block.entries[i * block.size + j], V::load(before[j], part));
          }
          V::store(rows[at[i]], part, sum);
        }
      }
    }
  }
};

/// Which states of a chain a gate mixes.
class GatePattern {
 public:
  GatePattern(const Gate& gate, const Basis& chain)
      : sets_{blocks_of(gate, negligible)},
        set_of_(gate.dimension()),
        offsets_{states_on(gate.sites(), chain)},
        levels_{gate.levels()} {
    for (Index k = 0; k < std::ssize(sets_); ++k) {
      for (const Index index : sets_[k]) set_of_[index] = k;
    }
    for (const int site : gate.sites()) strides_.push_back(chain.stride(site));
  }

  /// Of the gate's own indices.
  [[nodiscard]] const std::vector<std::vector<Index>>& sets() const { return sets_; }
  [[nodiscard]] Index set_of(Index index) const { return set_of_[index]; }

  [[nodiscard]] Index index_in(Index state) const {
    Index index = 0;
    for (std::size_t k = 0; k < strides_.size(); ++k) {
      index = index * levels_[k] + state / strides_[k] % levels_[k];
    }
    return index;
  }

  [[nodiscard]] Index shift(Index from, Index to) const { return offsets_[to] - offsets_[from]; }

 private:
  /// What fusing leaves where gates cancel.
  static constexpr double negligible = 4 * machine_epsilon;

  std::vector<std::vector<Index>> sets_;
  std::vector<Index> set_of_;
  std::vector<Index> offsets_;
  std::vector<int> levels_;
  std::vector<Index> strides_;
};

}  // namespace

void reach(const Gate& gate, const Basis& chain, std::span<const Index> from,
           const std::function<void(Index)>& visit) {
  const GatePattern pattern{gate, chain};
  for (const Index state : from) {
    const Index own = pattern.index_in(state);
    for (const Index index : pattern.sets()[pattern.set_of(own)]) {
      if (index != own) visit(state + pattern.shift(own, index));
    }
  }
}

std::optional<CompiledFactor> sector_gate(const Gate& gate, const Basis& basis) {
  const GatePattern pattern{gate, basis};
  std::vector<GateBlock> blocks;
  for (const std::vector<Index>& set : pattern.sets()) {
    GateBlock& block = blocks.emplace_back(GateBlock{std::ssize(set)});
    for (const Index i : set) {
      for (const Index j : set) block.entries.push_back(gate.matrix()(i, j));
    }
  }

  Index covered = 0;
  for (Index row = 0; row < basis.size(); ++row) {
    const Index state = basis.state_at(row);
    const Index own = pattern.index_in(state);
    const Index block = pattern.set_of(own);
    if (pattern.sets()[block].front() != own) continue;
    for (const Index index : pattern.sets()[block]) {
      const std::optional<Index> other =
          index == own ? row : basis.position_of(state + pattern.shift(own, index));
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
    StateRow* const space = tile.work_space(threads * dimension);
    tile.pool->share(threads, [&](Range own, int thread) {
      for (const GateBlock& block : blocks) {
        const Range tuples = share_of({0, block.tuples()}, own.first, threads);
        run_kernel<TupleKernel>(tile.width, block, tuples, tile.rows.data(),
                                space + thread * dimension);
      }
    });
  };
  return CompiledFactor{std::move(kernel), cost, bytes};
}

}  // namespace randdiag
