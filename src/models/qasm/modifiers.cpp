#include "models/qasm/modifiers.hpp"

#include <cmath>
#include <numbers>

#include "core/messages.hpp"
#include "linalg/local.hpp"

namespace randdiag::models::qasm {

circuits::Gate controlled(View<const Complex> block, const std::vector<int>& targets,
                          std::span<const int> controls, const std::vector<bool>& values) {
  std::vector<int> sites{controls.begin(), controls.end()};
  sites.insert(sites.end(), targets.begin(), targets.end());
  if (std::ssize(sites) > circuits::max_gate_sites) {
    reject(
        "with its controls this gate acts on {} qubits, and the limit is {}; define it by narrower "
        "gates",
        sites.size(), circuits::max_gate_sites);
  }
  Index chosen = 0;
  for (const bool value : values) chosen = 2 * chosen + (value ? 1 : 0);
  circuits::Gate gate{sites};
  for (Index k = 0; k < gate.dimension(); ++k) gate.matrix()(k, k) = 1;
  const Range range{chosen * block.rows, block.rows};
  matrix::copy(block, gate.matrix().part(range, range));
  return gate;
}

void invert(circuits::Gate& gate) {
  const View<Complex> matrix = gate.matrix();
  for (Index j = 0; j < matrix.columns; ++j) {
    for (Index i = 0; i <= j; ++i) {
      const Complex upper = std::exchange(matrix(i, j), std::conj(matrix(j, i)));
      matrix(j, i) = std::conj(upper);
    }
  }
}

Complex principal_power(Complex phase, double exponent) {
  // Rounding puts an eigenvalue −1 on either side of the cut, and both must count as exp(iπ).
  constexpr long double near_the_cut = 1e-12;
  constexpr long double pi = std::numbers::pi_v<long double>;
  long double angle = std::arg(std::complex<long double>{phase});
  if (angle < near_the_cut - pi) angle += 2 * pi;
  return static_cast<Complex>(std::polar(1.0L, angle * exponent));
}

circuits::Gate principal_power(circuits::Gate gate, double exponent) {
  if (exponent == std::floor(exponent)) {
    if (exponent < 0) invert(gate);
    // By squaring, which keeps the zeros of a gate that conserves something.
    circuits::Gate result = circuits::product_on(gate.sites(), {});
    for (auto count = static_cast<Index>(std::abs(exponent)); count > 0; count /= 2) {
      if (count % 2 == 1) result = circuits::compose(gate, result);
      if (count > 1) gate = circuits::compose(gate, gate);
    }
    return result;
  }
  const LocalMatrix<Complex> vectors = linalg::schur(gate.matrix());
  LocalMatrix<Complex> scaled = vectors.clone();
  for (Index j = 0; j < gate.dimension(); ++j) {
    const Complex value = principal_power(gate.matrix()(j, j), exponent);
    for (Complex& entry : scaled.view().column(j)) entry *= value;
  }
  linalg::multiply(Complex{1}, Op::none, scaled, Op::adjoint, vectors, Complex{0}, gate.matrix());
  return circuits::nearest_unitary(gate);
}

}  // namespace randdiag::models::qasm
