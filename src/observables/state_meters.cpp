#include "observables/state_meters.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>

#include "linalg/local.hpp"

namespace randdiag::observables {
namespace {

/// Replaces each value by its rank among the distinct ones, and gives their number.
Index rank_values(std::vector<Index>& values) {
  std::vector<Index> distinct = values;
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  for (Index& value : values) value = std::ranges::lower_bound(distinct, value) - distinct.begin();
  return std::ssize(distinct);
}

}  // namespace

// Each half of the chain is summed over the other, which takes L/2 steps a state, and not L²/2.
double spin_glass_order(const Basis& spins, std::span<const Complex> state) {
  const int sites = spins.sites().value_or(0);
  const int low_bits = sites / 2;
  const auto sign = [](Index pattern, int bit) { return (pattern >> bit & 1) != 0 ? -1.0 : 1.0; };
  std::vector<double> of_low(Index{1} << low_bits);
  // For each pattern of the high bits: the sum of weight·Z for each low bit, and of the weight.
  LocalMatrix<double> of_high{low_bits + 1, Index{1} << (sites - low_bits)};
  for (Index k = 0; k < std::ssize(state); ++k) {
    const Index index = spins.state_at(k);
    const double weight = std::norm(state[k]);
    const std::span<double> sums = of_high.view().column(index >> low_bits);
    for (int bit = 0; bit < low_bits; ++bit) sums[bit] += sign(index, bit) * weight;
    sums[low_bits] += weight;
    of_low[index % std::ssize(of_low)] += weight;
  }
  const auto correlation = [&](int lower, int upper) {
    double sum = 0;
    for (Index low = 0; upper < low_bits && low < std::ssize(of_low); ++low) {
      sum += sign(low, lower) * sign(low, upper) * of_low[low];
    }
    for (Index high = 0; upper >= low_bits && high < of_high.columns(); ++high) {
      const double first = lower < low_bits
                               ? of_high(lower, high)
                               : sign(high, lower - low_bits) * of_high(low_bits, high);
      sum += first * sign(high, upper - low_bits);
    }
    return sum;
  };
  double squares = 0;
  for (int upper = 1; upper < sites; ++upper) {
    for (int lower = 0; lower < upper; ++lower) squares += std::pow(correlation(lower, upper), 2);
  }
  return 2 * squares / (sites * (sites - 1));
}

EntropyMeter::EntropyMeter(const Basis& basis, int cut) {
  const Index right_states = cut == 0 ? basis.whole_size() : basis.stride(cut - 1);
  if (basis.sector() == nullptr) {
    const Index left_states = basis.whole_size() / right_states;
    blocks_ = {{0, std::max(left_states, right_states), std::min(left_states, right_states)}};
    transposes_ = left_states > right_states;
    return;
  }
  std::vector<Index> left;
  std::vector<Index> right;
  for (const Index state : basis.sector()->states) {
    left.push_back(state / right_states);
    right.push_back(state % right_states);
  }
  const Index lefts = rank_values(left);
  const Index sides = lefts + rank_values(right);
  for (Index& side : right) side += lefts;
  boost::disjoint_sets_with_storage<> linked(sides);
  for (std::size_t k = 0; k < left.size(); ++k) linked.union_set(left[k], right[k]);

  // By the root of each set. The left side makes the columns, unless it is the longer one.
  std::vector<Block> shapes(sides);
  std::vector<Index> lines(sides);
  for (Index side = 0; side < sides; ++side) {
    Block& shape = shapes[linked.find_set(side)];
    lines[side] = side < lefts ? shape.columns++ : shape.rows++;
  }
  Index entries = 0;
  for (Block& shape : shapes) {
    if (shape.rows == 0) continue;
    shape.first = std::exchange(entries, entries + shape.rows * shape.columns);
    blocks_.push_back(
        {shape.first, std::max(shape.rows, shape.columns), std::min(shape.rows, shape.columns)});
  }
  for (std::size_t k = 0; k < left.size(); ++k) {
    const Block& shape = shapes[linked.find_set(left[k])];
    const Index row = lines[right[k]];
    const Index column = lines[left[k]];
    slots_.push_back(shape.first + (shape.columns <= shape.rows ? row + column * shape.rows
                                                                : column + row * shape.columns));
  }
}

double EntropyMeter::operator()(std::span<const Complex> state) const {
  std::vector<Complex> packed;
  if (!slots_.empty()) {
    packed.resize(blocks_.back().first + blocks_.back().rows * blocks_.back().columns);
    for (std::size_t k = 0; k < slots_.size(); ++k) packed[slots_[k]] = state[k];
    state = packed;
  } else if (transposes_) {
    const auto& [first, rows, columns] = blocks_.front();
    packed.reserve(state.size());
    for (Index j = 0; j < columns; ++j) {
      for (Index i = 0; i < rows; ++i) packed.push_back(state[i * columns + j]);
    }
    state = packed;
  }
  double sum = 0;
  for (const auto& [first, rows, columns] : blocks_) {
    LocalMatrix<Complex> density = linalg::lower_gram({&state[first], rows, columns, rows});
    for (const double weight : linalg::hermitian_eigenvalues(density.view(), false)) {
      if (weight > 0 && weight < 1) sum -= weight * std::log(weight);
    }
  }
  return sum;
}

}  // namespace randdiag::observables
