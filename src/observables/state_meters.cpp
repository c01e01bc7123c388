#include "observables/state_meters.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>

#include "core/random.hpp"
#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "observables/observable.hpp"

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

/// Calls visit(row, state, entry) for a product's rows, which are positions on the support, and the
/// states of the whole space that are their columns.
template <class Visit>
void visit_rows(const Product& term, const Basis& basis, const Visit& visit) {
  std::vector<Index> strides;
  for (const SiteFactor& factor : term.factors) strides.push_back(basis.stride(factor.site));
  std::vector<std::pair<Index, Complex>> reached;
  std::vector<std::pair<Index, Complex>> before;
  for (Index row = 0; row < basis.support_size(); ++row) {
    const Index state = basis.state_at(row);
    reached.assign(1, {state, term.coefficient});
    for (std::size_t k = 0; k < strides.size(); ++k) {
      const SparseRows& factor = *term.factors[k].matrix;
      const Index digit = state / strides[k] % factor.size();
      std::swap(before, reached);
      reached.clear();
      factor.for_row(digit, [&](Index next, Complex entry) {
        for (const auto& [so_far, weight] : before) {
          reached.emplace_back(so_far + (next - digit) * strides[k], weight * entry);
        }
      });
    }
    for (const auto& [target, entry] : reached) visit(row, target, entry);
  }
}

/// Calls visit(row, column, entry) with the positions of a product's entries on the support.
template <class Visit>
void visit_entries(const Product& term, const Basis& basis, const Visit& visit) {
  visit_rows(term, basis, [&](Index row, Index target, Complex entry) {
    const auto column = target == basis.state_at(row) ? row : basis.position_of(target);
    if (column) visit(row, *column, entry);
  });
}

Product adjoint_of(Product term) {
  term.coefficient = std::conj(term.coefficient);
  for (SiteFactor& factor : term.factors) {
    factor.matrix = std::make_shared<const SparseRows>(adjoint(*factor.matrix));
  }
  return term;
}

/// An entry of a state that has nothing special about it, in a space too large to hold it.
Complex generic_entry(Index state) {
  constexpr Index prime = 1'000'000'007;
  const Index rest = state % prime;
  return std::polar(1.0, static_cast<double>(rest * rest % prime + rest));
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

template <class Visit>
void PauliMeter::for_each_entry(const Visit& visit) const {
  const bool is_whole = basis_.sector() == nullptr;
  for (Index k = 0; k < basis_.support_size(); ++k) {
    const Image image = image_of(basis_.state_at(k));
    const Index partner = is_whole ? image.state : partners_.empty() ? k : partners_[k];
    if (partner >= 0) visit(k, partner, image.is_negative ? -1.0 : 1.0);
  }
}

double PauliMeter::operator()(std::span<const Complex> state) const {
  if (basis_.sector() == nullptr && basis_.is_spins()) return expectation(pauli_, state);
  Complex sum = 0;
  for_each_entry([&](Index k, Index partner, double sign) {
    sum += sign * std::conj(state[partner]) * state[k];
  });
  return (pauli_.phase() * sum).real();
}

void PauliMeter::add_image(double factor, std::span<const Complex> state,
                           std::span<Complex> image) const {
  const Complex weight = factor * pauli_.phase();
  for_each_entry(
      [&](Index k, Index partner, double sign) { image[partner] += sign * weight * state[k]; });
}

Complex PauliMeter::overlap_outside(const std::function<Complex(Index)>& bra,
                                    std::span<const Complex> state) const {
  Complex sum = 0;
  for (Index k = 0; k < std::ssize(partners_); ++k) {
    if (partners_[k] >= 0) continue;
    const Image image = image_of(basis_.state_at(k));
    sum += (image.is_negative ? -1.0 : 1.0) * bra(image.state) * state[k];
  }
  return pauli_.phase() * sum;
}

OperatorMeter::OperatorMeter(const Hamiltonian& sum, const Basis& basis)
    : products_{sum.products}, basis_{basis} {
  for (const auto& [pauli, coefficient] : sum.paulis) {
    strings_.emplace_back(PauliMeter{pauli, basis}, coefficient);
  }
}

double OperatorMeter::operator()(std::span<const Complex> state) const {
  double sum = 0;
  for (const auto& [string, coefficient] : strings_) sum += coefficient * string(state);
  for (const Product& term : products_) {
    visit_entries(term, basis_, [&](Index row, Index column, Complex entry) {
      sum += (std::conj(state[row]) * entry * state[column]).real();
    });
  }
  return sum;
}

void OperatorMeter::apply(std::span<const Complex> state, std::span<Complex> image) const {
  std::ranges::fill(image, 0);
  for (const auto& [string, coefficient] : strings_) string.add_image(coefficient, state, image);
  for (const Product& term : products_) {
    // A Hamiltonian is the Hermitian part of its terms.
    visit_entries(term, basis_, [&](Index row, Index column, Complex entry) {
      image[row] += 0.5 * entry * state[column];
      image[column] += 0.5 * std::conj(entry) * state[row];
    });
  }
}

// Single terms may leave a sector that their sum keeps, as XX and YY do, so P is tried on a random
// state.
bool OperatorMeter::keeps_sector() const {
  if (basis_.sector() == nullptr) return true;
  RandomStream random{{}, "operator leak"};
  std::vector<Complex> own(basis_.size());
  for (Complex& entry : own) entry = random.phase();
  std::vector<Complex> state(basis_.support_size());
  write_on_support(basis_, own, state);

  Complex outside = 0;
  double size = 0;
  for (const auto& [string, coefficient] : strings_) {
    outside += coefficient * string.overlap_outside(generic_entry, state);
    size += std::abs(coefficient);
  }
  for (const Product& term : products_) {
    double largest = 0;
    for (const Product& half : {term, adjoint_of(term)}) {
      visit_rows(half, basis_, [&](Index row, Index target, Complex entry) {
        largest = std::max(largest, std::abs(entry));
        if (basis_.position_of(target)) return;
        outside += 0.5 * generic_entry(target) * std::conj(entry) * state[row];
      });
    }
    size += largest;
  }

  std::vector<Complex> image(state.size());
  apply(state, image);
  std::ranges::fill(own, 0);
  for (Index k = 0; k < std::ssize(image); ++k) {
    own[basis_.place_at(k)] += std::conj(basis_.amplitude_at(k)) * image[k];
  }
  for (Index k = 0; k < std::ssize(image); ++k) {
    image[k] -= basis_.amplitude_at(k) * own[basis_.place_at(k)];
  }
  // What is lost of a correlation is the square of this.
  const double leak =
      std::sqrt((std::norm(outside) + sum_of_squares(image)) / static_cast<double>(basis_.size()));
  return leak <= 1e-8 * size;
}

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
    LocalMatrix<Complex> density = lower_gram({&state[first], rows, columns, rows});
    for (const double weight : hermitian_eigenvalues(density.view(), false)) {
      if (weight > 0 && weight < 1) sum -= weight * std::log(weight);
    }
  }
  return sum;
}

}  // namespace randdiag
