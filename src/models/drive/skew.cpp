#include "models/drive/skew.hpp"

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "linalg/norms.hpp"

namespace randdiag::models {
namespace {

// Beside the skew parts that should cancel, and beside the terms themselves.
constexpr double loose_cancellation = 1e-9;
constexpr double loose_products = 1e-13;
// They may have been computed in single precision.
constexpr double loose_files = 1e-6;

}  // namespace

double Skew::size() const { return std::sqrt(linalg::sum_of_squares(samples)); }

void Skew::add(const Skew& other, double weight) {
  samples.resize(std::max(samples.size(), other.samples.size()));
  for (std::size_t k = 0; k < other.samples.size(); ++k) samples[k] += weight * other.samples[k];
  allowed += std::abs(weight) * other.allowed;
}

// An operator is Hermitian if and only if its expectation is real in every product state.
Skew skew_of(const circuits::Product& term) {
  constexpr int states = 4;
  Skew skew{std::vector(states, term.coefficient), loose_products * std::abs(term.coefficient)};
  for (const auto& [site, matrix] : term.factors) {
    RandomStream stream{{}, "skew probe", site};
    std::vector<Complex> state(matrix->size());
    double own_size = 0;
    for (Complex& sample : skew.samples) {
      for (Complex& entry : state) entry = stream.complex_gaussian();
      const double weight = 1 / linalg::sum_of_squares(state);
      Complex expectation = 0;
      matrix->for_each([&](Index row, Index column, Complex entry) {
        const Complex part = weight * std::conj(state[row]) * entry * state[column];
        expectation += part;
        own_size += std::abs(part) / states;
      });
      sample *= expectation;
    }
    skew.allowed *= own_size;
  }
  for (Complex& sample : skew.samples) {
    skew.allowed += loose_cancellation * std::abs(sample.imag());
    sample = sample.imag() / std::sqrt(states);
  }
  return skew;
}

Skew skew_of(const circuits::FileTerm& term) {
  Skew skew{term.profile->image};
  skew.allowed = loose_files * std::abs(term.coefficient) * skew.size();
  for (std::size_t k = 0; k < skew.samples.size(); ++k) {
    const Complex mirrored = std::conj(term.coefficient) * term.profile->adjoint_image[k];
    skew.samples[k] = (term.coefficient * skew.samples[k] - mirrored) / 2.0;
  }
  return skew;
}

}  // namespace randdiag::models
