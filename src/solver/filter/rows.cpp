#include "solver/filter/rows.hpp"

#include "basis/simd.hpp"

namespace randdiag::solver::filter {
namespace {

template <class Kernel, class... Arguments>
void run_widest(const Arguments&... arguments) {
  basis::run_kernel<Kernel>(basis::vector_widths().back(), arguments...);
}

struct ScaleKernel {
  template <class V>
  RANDDIAG_INLINE static void run(Rows from, Complex factor, GroupedRows to, Index first) {
    for (const basis::StateRow& row : from) {
      for (int part = 0; part < V::parts; ++part) {
        V::store(to[first], part, V::times(factor, V::load(row, part)));
      }
      ++first;
    }
  }
};

struct AddScaledKernel {
  template <class V>
  RANDDIAG_INLINE static void run(Rows from, Complex factor, basis::StateRow* to) {
    for (std::size_t row = 0; row < from.size(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        V::add_to(to[row].lanes.data(), part, V::times(factor, V::load(from[row], part)));
      }
    }
  }
};

struct OverlapKernel {
  template <class V>
  RANDDIAG_INLINE static void run(Rows left, const basis::StateRow* right, Complex* sum) {
    typename V::Vector straight{};
    typename V::Vector crossed{};
    for (std::size_t row = 0; row < left.size(); ++row) {
      for (int part = 0; part < V::parts; ++part) {
        straight += V::load(left[row], part) * V::load(right[row], part);
        crossed += V::load(left[row], part) * V::swapped(V::load(right[row], part));
      }
    }
    for (int k = 0; k < V::doubles; k += 2) {
      *sum += Complex{straight[k] + straight[k + 1], crossed[k] - crossed[k + 1]};
    }
  }
};

struct AddKernel {
  template <class V>
  RANDDIAG_INLINE static void run(std::span<const basis::StateRow* const> tiles, Index first,
                                  Index steps, Complex* to, const Complex* next) {
    for (Index step = 0; step < steps; ++step) {
      for (const basis::StateRow* const tile : tiles) {
        const basis::StateRow& terms = tile[first + step * GroupedRows::group];
        __builtin_prefetch(next, 1);
        for (int part = 0; part < V::parts; ++part) V::add_to(to, part, V::load(terms, part));
        to += basis::StateRow::width;
        next += basis::StateRow::width;
      }
    }
  }
};

/// The sums of a few slots and entries stay in registers through all steps.
struct SpreadKernel {
  static constexpr int group = GroupedRows::group;

  template <class V, int Slots>
  RANDDIAG_INLINE static void add_slots(const basis::StateRow* batch, View<const double> weights,
                                        const GroupSlots& to, Index first_slot, Index& fetched) {
    constexpr int entries = V::parts == 1 ? group : group / 2;
    Complex* const slots = to.start + first_slot * to.slot_stride;
    for (int first = 0; first < to.entries; first += entries) {
      for (int part = 0; part < V::parts; ++part) {
        typename V::Vector sums[Slots][entries]{};
        for (Index step = 0; step < weights.rows; ++step) {
          if (fetched < weights.rows * group) {
            __builtin_prefetch(batch + to.next_batch + fetched++, 0, 2);
          }
          RANDDIAG_UNROLL
          for (int k = 0; k < entries; ++k) {
            const typename V::Vector x = V::load_once(batch[step * group + first + k], part);
            RANDDIAG_UNROLL
            for (int s = 0; s < Slots; ++s) sums[s][k] += weights(step, first_slot + s) * x;
          }
        }
        RANDDIAG_UNROLL
        for (int k = 0; k < entries; ++k) {
          if (first + k >= to.entries) continue;
          RANDDIAG_UNROLL
          for (int s = 0; s < Slots; ++s) {
            Complex* const row = slots + (first + k) * to.entry_stride + s * to.slot_stride;
            V::add_to(row, part, sums[s][k]);
            __builtin_prefetch(row + to.next_slots, 1, 2);
          }
        }
      }
    }
  }

  template <class V>
  RANDDIAG_INLINE static void run(const basis::StateRow* batch, View<const double> weights,
                                  GroupSlots to) {
    Index slot = 0;
    Index fetched = 0;
    for (; slot + 3 <= weights.columns; slot += 3)
      add_slots<V, 3>(batch, weights, to, slot, fetched);
    for (; slot < weights.columns; ++slot) add_slots<V, 1>(batch, weights, to, slot, fetched);
  }
};

}  // namespace

void scale_rows(Rows from, Complex factor, GroupedRows to, Index first) {
  run_widest<ScaleKernel>(from, factor, to, first);
}

void add_scaled_rows(Rows from, Complex factor, basis::StateRow* to) {
  run_widest<AddScaledKernel>(from, factor, to);
}

Complex overlap(Rows left, Rows right) {
  Complex sum = 0;
  run_widest<OverlapKernel>(left, right.data(), &sum);
  return sum;
}

void add_rows(std::span<const basis::StateRow* const> tiles, Index first, Index steps, Complex* to,
              const Complex* next) {
  run_widest<AddKernel>(tiles, first, steps, to, next);
}

void spread_rows(const basis::StateRow* batch, View<const double> weights, GroupSlots to) {
  run_widest<SpreadKernel>(batch, weights, to);
}

}  // namespace randdiag::solver::filter
