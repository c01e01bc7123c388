// An operator is Hermitian if and only if its expectation is real in every product state.
#include "circuits/skew.hpp"

#include <algorithm>
#include <cmath>

#include "core/random.hpp"

namespace randdiag {
namespace {

// Beside the skew parts that should cancel, and beside the terms themselves.
constexpr double loose_cancellation = 1e-9;
constexpr double loose_products = 1e-13;
constexpr double loose_files = 1e-6;

double length_of(const std::vector<Complex>& vector) {
  double sum = 0;
  for (const Complex entry : vector) sum += std::norm(entry);
  return std::sqrt(sum);
}

}  // namespace

Skew::Skew(const Product& term) {
  std::array<Complex, 4> values{};
  values.fill(term.coefficient);
  double size = std::abs(term.coefficient);
  for (const auto& [site, matrix] : term.factors) {
    RandomStream stream{{}, "skew probe", site};
    std::vector<Complex> state(matrix->size());
    double own_size = 0;
    for (Complex& value : values) {
      for (Complex& entry : state) entry = stream.complex_gaussian();
      const double weight = std::pow(length_of(state), -2);
      Complex expectation = 0;
      matrix->for_each([&](Index row, Index column, Complex entry) {
        const Complex part = weight * std::conj(state[row]) * entry * state[column];
        expectation += part;
        own_size += std::abs(part) / static_cast<double>(values.size());
      });
      value *= expectation;
    }
    size *= own_size;
  }
  allowed_of_products_ = loose_products * size;
  for (std::size_t k = 0; k < values.size(); ++k) {
    of_products_[k] = values[k].imag();
    allowed_of_products_ += loose_cancellation * std::abs(values[k].imag());
  }
}

Skew::Skew(const FileTerm& term)
    : of_files_{term.profile->image},
      allowed_of_files_{loose_files * std::abs(term.coefficient) * length_of(of_files_)} {
  for (std::size_t k = 0; k < of_files_.size(); ++k) {
    of_files_[k] = (term.coefficient * of_files_[k] -
                    std::conj(term.coefficient) * term.profile->adjoint_image[k]) /
                   2.0;
  }
}

void Skew::add(const Skew& other, double weight) {
  for (std::size_t k = 0; k < of_products_.size(); ++k) {
    of_products_[k] += weight * other.of_products_[k];
  }
  of_files_.resize(std::max(of_files_.size(), other.of_files_.size()));
  for (std::size_t k = 0; k < other.of_files_.size(); ++k) {
    of_files_[k] += weight * other.of_files_[k];
  }
  allowed_of_products_ += std::abs(weight) * other.allowed_of_products_;
  allowed_of_files_ += std::abs(weight) * other.allowed_of_files_;
}

std::array<Skew::Measure, 2> Skew::measures() const {
  double largest = 0;
  for (const double sample : of_products_) largest = std::max(largest, std::abs(sample));
  return {{{largest, allowed_of_products_}, {length_of(of_files_), allowed_of_files_}}};
}

}  // namespace randdiag
