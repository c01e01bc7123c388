#include "models/qasm/modifiers.hpp"

#include <cmath>
#include <numbers>

#include "core/messages.hpp"
#include "linalg/local.hpp"

namespace randdiag::qasm {

Gate controlled(View<const Complex> block, const std::vector<int>& targets,
                std::span<const int> controls, const std::vector<bool>& values) {
  std::vector<int> sites{controls.begin(), controls.end()};
  sites.insert(sites.end(), targets.begin(), targets.end());
  if (std::ssize(sites) > max_gate_sites) {
    reject(
        "with its controls this gate acts on {} qubits, and the limit is {}; define it by narrower "
        "gates",
        sites.size(), max_gate_sites);
  }
  Index chosen = 0;
  for (const bool value : values) chosen = 2 * chosen + (value ? 1 : 0);
  Gate gate{sites};
  for (Index k = 0; k < gate.dimension(); ++k) gate.matrix()(k, k) = 1;
  const Range range{chosen * block.rows, block.rows};
  copy(block, gate.matrix().part(range, range));
  return gate;
}

void invert(Gate& gate) {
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

Gate principal_power(Gate gate, double exponent) {
  if (exponent == std::floor(exponent)) {
    if (exponent < 0) invert(gate);
    // By squaring, which keeps the zeros of a gate that conserves something.
    Gate result = product_on(gate.sites(), {});
    for (auto count = static_cast<Index>(std::abs(exponent)); count > 0; count /= 2) {
      if (count % 2 == 1) result = compose(gate, result);
      if (count > 1) gate = compose(gate, gate);
    }
    return result;
  }
  const LocalMatrix<Complex> vectors = schur(gate.matrix());
  LocalMatrix<Complex> scaled = vectors.clone();
  for (Index j = 0; j < gate.dimension(); ++j) {
    const Complex value = principal_power(gate.matrix()(j, j), exponent);
    for (Complex& entry : scaled.view().column(j)) entry *= value;
  }
  multiply(Complex{1}, Op::none, scaled, Op::adjoint, vectors, Complex{0}, gate.matrix());
  return nearest_unitary(gate);
}

}  // namespace randdiag::qasm
