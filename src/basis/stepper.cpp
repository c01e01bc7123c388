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
      typename ProductSums<V>::Row before;
      typename ProductSums<V>::Row after;
      RANDDIAG_UNROLL
      for (int part = 0; part < V::parts; ++part) {
        before[part] = V::load_once(previous[row], part);
        after[part] = V::load_once(rows[row], part);
        V::store(previous[row], part, after[part]);
      }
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
  StepProducts sums{};
  for (const StepProducts& block : blocks) {
    for (std::size_t which = 0; which < sums.size(); ++which) {
      for (std::size_t k = 0; k < sums[which].size(); ++k) sums[which][k] += block[which][k];
    }
  }
  std::ranges::copy(sums, two_sums.begin());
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
