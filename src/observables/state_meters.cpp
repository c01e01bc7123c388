#include "observables/state_meters.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>

#include "randdiag/linalg/local.hpp"

namespace randdiag {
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

PauliMeter::PauliMeter(const PauliString& pauli, const Basis& basis)
    : pauli_{pauli}, basis_{basis} {
  for (int site = 0; site < pauli.sites() && !basis.is_spins(); ++site) {
    const Index bit = bit_of(site, pauli.sites());
    if (pauli.letter(site) == 'I') continue;
    letters_.push_back(
        {basis.stride(site), (pauli.flips() & bit) != 0, (pauli.signs() & bit) != 0});
  }
  if (basis.sector() == nullptr || pauli.is_diagonal()) return;
  for (const Index state : basis.sector()->states) {
    partners_.push_back(narrow(basis.position_of(image_of(state).state).value_or(-1)));
  }
}

PauliMeter::Image PauliMeter::image_of(Index state) const {
  if (letters_.empty()) {
    return {state ^ pauli_.flips(), __builtin_parityll(state & pauli_.signs()) != 0};
  }
  Image image{state};
  for (const auto& [stride, flips, signs] : letters_) {
    const bool is_one = state / stride % 2 == 1;
    if (flips) image.state += is_one ? -stride : stride;
    if (signs && is_one) image.is_negative = !image.is_negative;
  }
  return image;
}

double PauliMeter::operator()(std::span<const Complex> state) const {
  const bool is_whole = basis_.sector() == nullptr;
  if (is_whole && basis_.is_spins()) return expectation(pauli_, state);
  Complex sum = 0;
  for (Index k = 0; k < std::ssize(state); ++k) {
    const Image image = image_of(basis_.state_at(k));
    const Index partner = is_whole ? image.state : partners_.empty() ? k : partners_[k];
    if (partner < 0) continue;
    const Complex term = std::conj(state[partner]) * state[k];
    sum += image.is_negative ? -term : term;
  }
  return (pauli_.phase() * sum).real();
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
    LocalMatrix<Complex> density = lower_gram({&state[first], rows, columns, rows});
    for (const double weight : hermitian_eigenvalues(density.view(), false)) {
      if (weight > 0 && weight < 1) sum -= weight * std::log(weight);
    }
  }
  return sum;
}

}  // namespace randdiag
