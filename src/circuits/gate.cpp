#include "randdiag/circuits/gate.hpp"

#include <algorithm>
#include <cmath>

#include "randdiag/linalg/local.hpp"

namespace randdiag {
namespace {

// A gate's own error recurs in every column, so gates are finished in more than double precision.
using Extended = std::complex<long double>;
using ExtendedMatrix = LocalMatrix<Extended>;

ExtendedMatrix extended(View<const Complex> a) {
  ExtendedMatrix result{a.rows, a.columns};
  std::copy_n(a.data, a.rows * a.columns, result.data());
  return result;
}

/// a\*·a − I
ExtendedMatrix gram_defect(const ExtendedMatrix& a) {
  ExtendedMatrix defect{a.rows(), a.rows()};
  for (Index j = 0; j < a.rows(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      Extended sum = i == j ? -1 : 0;
      for (Index k = 0; k < a.rows(); ++k) sum += std::conj(a(k, i)) * a(k, j);
      defect(i, j) = sum;
      defect(j, i) = std::conj(sum);
    }
  }
  return defect;
}

double largest_entry(const ExtendedMatrix& a) {
  long double largest = 0;
  for (const Extended& entry : a.entries()) largest = std::max(largest, std::norm(entry));
  return static_cast<double>(std::sqrt(largest));
}

/// The Newton–Schulz step a·(I − defect/2), which squares the defect.
ExtendedMatrix corrected(const ExtendedMatrix& a, const ExtendedMatrix& defect) {
  ExtendedMatrix result{a.rows(), a.rows()};
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.rows(); ++j) {
      Extended sum = 0;
      for (Index k = 0; k < a.rows(); ++k) sum += a(i, k) * defect(k, j);
      result(i, j) = a(i, j) - sum / 2.0L;
    }
  }
  return result;
}

}  // namespace

Gate Gate::moved_to(std::vector<int> sites) const {
  Gate moved = *this;
  moved.sites_ = std::move(sites);
  return moved;
}

std::vector<Index> Gate::offsets(const Basis& chain) const {
  std::vector<Index> result(dimension());
  for (int k = 0; k < std::ssize(sites_); ++k) {
    const Index own_stride = own_.stride(k);
    const Index stride = chain.stride(sites_[k]);
    for (Index index = 0; index < dimension(); ++index) {
      result[index] += index / own_stride % levels()[k] * stride;
    }
  }
  return result;
}

Index Gate::origin(const Basis& chain, Index number) const {
  Index index = 0;
  Index stride = 1;
  for (int site = chain.sites().value_or(0) - 1; site >= 0; --site) {
    const int levels = chain.dimensions()[site];
    if (std::ranges::find(sites_, site) == sites_.end()) {
      index += number % levels * stride;
      number /= levels;
    }
    stride *= levels;
  }
  return index;
}

Gate Gate::widened_to(const Gate& wider) const {
  std::vector<int> places;
  for (const int site : sites_) {
    places.push_back(
        static_cast<int>(std::ranges::find(wider.sites_, site) - wider.sites_.begin()));
  }
  const Gate inside = moved_to(places);
  const std::vector<Index> own = inside.offsets(wider.own_);
  Gate wide{wider.sites_, wider.levels()};
  for (Index number = 0; number < wide.dimension() / dimension(); ++number) {
    const Index rest = inside.origin(wider.own_, number);
    for (Index j = 0; j < dimension(); ++j) {
      for (Index i = 0; i < dimension(); ++i) {
        wide.matrix()(rest + own[i], rest + own[j]) = matrix()(i, j);
      }
    }
  }
  return wide;
}

double unitarity_defect(const Gate& gate) {
  return largest_entry(gram_defect(extended(gate.matrix())));
}

Gate nearest_unitary(const Gate& gate) {
  constexpr int most_steps = 8;
  constexpr double needs_one_step = 1e-11;
  ExtendedMatrix unitary = extended(gate.matrix());
  for (int step = 0; step < most_steps; ++step) {
    const ExtendedMatrix defect = gram_defect(unitary);
    unitary = corrected(unitary, defect);
    if (largest_entry(defect) < needs_one_step) break;
  }
  Gate result = gate;
  std::ranges::transform(unitary.entries(), result.matrix().data,
                         [](Extended entry) { return static_cast<Complex>(entry); });
  return result;
}

Gate evolution(Gate hermitian, double time) {
  const View<Complex> vectors = hermitian.matrix();
  const std::vector<double> energies = hermitian_eigenvalues(vectors, true);
  // As I + V·(exp(−iEt) − I)·V*, whose error shrinks with the time.
  LocalMatrix<Complex> scaled{vectors};
  Gate result{hermitian.sites(), hermitian.levels()};
  for (Index j = 0; j < vectors.columns; ++j) {
    const double half_angle = energies[j] * time / 2;
    const Complex change = Complex{0, -2 * std::sin(half_angle)} * std::polar(1.0, -half_angle);
    for (Complex& entry : scaled.view().column(j)) entry *= change;
    result.matrix()(j, j) = 1;
  }
  multiply(Complex{1}, Op::none, scaled, Op::adjoint, vectors, Complex{1}, result.matrix());
  return nearest_unitary(result);
}

Gate compose(const Gate& second, const Gate& first) {
  Gate result = second.dimension() > first.dimension() ? second : first;
  const Gate left = second.widened_to(result);
  const Gate right = first.widened_to(result);
  multiply(Complex{1}, Op::none, left.matrix(), Op::none, right.matrix(), Complex{0},
           result.matrix());
  return nearest_unitary(result);
}

}  // namespace randdiag
