#include "basis/stepper.hpp"

#include <algorithm>
#include <vector>

#include "basis/product_sums.hpp"

namespace randdiag::basis {
namespace {

constexpr Index rows_in_each_sum = 2048;

/// Gives previousᵀ·rows and rowsᵀ·rows, and then previous ← rows.
struct ProductsKernel {
  template <class V>
  RANDDIAG_INLINE static void run(const StateRow* rows, StateRow* previous, Range some,
                                  StepProducts* products) {
    ProductSums<V> with_previous;
    ProductSums<V> with_itself;
    for (Index row = some.first; row < some.end(); ++row) {
      typename V::Row before;
      typename V::Row after;
      V::load_once(previous[row], before);
      V::load_once(rows[row], after);
      V::store(previous[row], after);
      with_previous.add(before, after);
      with_itself.add(after, after);
    }
    *products = {};
    with_previous.add_to((*products)[0]);
    with_itself.add_to((*products)[1]);
  }
};

}  // namespace

std::vector<StateRow> rows_on_huge_pages(Index count) {
  std::vector<StateRow> rows;
  rows.reserve(count);
  matrix::prefer_huge_pages(rows.data(), sizeof(StateRow) * count);
  rows.resize(count);
  return rows;
}

void add_blocks(std::span<const StepProducts> blocks, std::span<LaneProducts> two_sums) {
  constexpr int width = StateRow::width;
  for (std::size_t which = 0; which < two_sums.size(); ++which) {
    RealProducts sums{};
    for (const StepProducts& block : blocks) {
      for (std::size_t k = 0; k < sums.size(); ++k) {
        for (int lane = 0; lane < width; ++lane) sums[k].lanes[lane] += block[which][k].lanes[lane];
      }
    }
    for (int i = 0; i < width; ++i) {
      for (int j = 0; j < width; ++j) {
        const Complex straight = sums[i == j ? 0 : 1 + (i ^ j)].lanes[std::min(i, j)];
        const Complex crossed = sums[1 + (i ^ j)].lanes[std::max(i, j)];
        two_sums[which][i + width * j] = {straight.real() - straight.imag(),
                                          crossed.real() + crossed.imag()};
      }
    }
  }
}

void Stepper::apply_to(View<Complex> columns) {
  std::vector<StateRow> rows(columns.rows);
  parallel::ThreadPool alone;
  for (Index first = 0; first < columns.columns; first += StateRow::width) {
    const View<Complex> tile =
        columns.column_range({first, std::min(StateRow::width, columns.columns - first)});
    copy_lanes(tile, rows);
    step(rows, alone, visit_nothing);
    copy_lanes(rows, tile);
  }
}

void Stepper::step_and_multiply(std::span<StateRow> states, parallel::ThreadPool& pool,
                                std::span<LaneProducts> products) {
  const Index size = std::ssize(states);
  if (previous_.empty()) previous_ = rows_on_huge_pages(size);
  std::vector<StepProducts> blocks(ceil_divide(size, rows_in_each_sum));
  const Visitor keep = [&](int /*thread*/, Index first, std::span<const StateRow> rows) {
    std::ranges::copy(rows, previous_.begin() + first);
  };
  for (std::size_t k = 0; k + 1 < products.size(); k += 2) {
    step(states, pool, k == 0 ? keep : visit_nothing);
    pool.share(std::ssize(blocks), [&](Range own, int /*thread*/) {
      for (Index block = own.first; block < own.end(); ++block) {
        const Index first = block * rows_in_each_sum;
        run_kernel<ProductsKernel>(vector_widths().back(), states.data(), previous_.data(),
                                   Range{first, std::min(rows_in_each_sum, size - first)},
                                   &blocks[block]);
      }
    });
    add_blocks(blocks, products.subspan(k, 2));
  }
}

}  // namespace randdiag::basis
