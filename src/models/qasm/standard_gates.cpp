#include "models/qasm/standard_gates.hpp"

#include <algorithm>
#include <array>
#include <numbers>

namespace randdiag::models::qasm {
namespace {
namespace matrices {

using Entries = std::vector<Complex>;
using Angles = std::span<const double>;

constexpr Complex i{0, 1};
constexpr double root_half = std::numbers::sqrt2 / 2;

/// exp(i·angle)
Complex turn(double angle) { return std::polar(1.0, angle); }

Entries general(double theta, double phi, double lambda, double phase = 0) {
  const Complex half = turn(theta / 2);
  // A sum of the angles would round, and where one is huge the gate would not be unitary.
  const Complex first = turn(phase);
  const Complex second = first * turn(phi);
  return {half.real() * first, -half.imag() * first * turn(lambda), half.imag() * second,
          half.real() * second * turn(lambda)};
}

/// exp(−i·angle·pauli/2)
Entries rotation(Entries pauli, double angle) {
  const Complex half = turn(angle / 2);
  const std::size_t diagonal_step = pauli.size() == 4 ? 3 : 5;
  for (Complex& entry : pauli) entry *= -i * half.imag();
  for (std::size_t k = 0; k < pauli.size(); k += diagonal_step) pauli[k] += half.real();
  return pauli;
}

/// On two qubits: factor·Z on the second where the first is 0, and factor·Y where it is 1.
Entries z_or_y(Complex factor) {
  return {factor, 0, 0, 0, 0, -factor, 0, 0, 0, 0, 0, -i * factor, 0, 0, i * factor, 0};
}

/// Of two matrices on one qubit. The first is that of the first qubit.
Entries pair(const Entries& first, const Entries& second) {
  Entries both(16);
  for (std::size_t k = 0; k < both.size(); ++k) {
    const std::size_t row = k / 4;
    const std::size_t column = k % 4;
    both[k] = first[row / 2 * 2 + column / 2] * second[row % 2 * 2 + column % 2];
  }
  return both;
}

/// On two qubits: `block` on the states `low` and 3 − `low`, and the identity on the other two.
Entries on_states(std::size_t low, const Entries& block) {
  Entries whole{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  const std::array states{low, 3 - low};
  for (std::size_t k = 0; k < block.size(); ++k)
    whole[4 * states[k / 2] + states[k % 2]] = block[k];
  return whole;
}

Entries id(Angles /*none*/) { return {1, 0, 0, 1}; }
Entries x(Angles /*none*/) { return {0, 1, 1, 0}; }
Entries y(Angles /*none*/) { return {0, -i, i, 0}; }
Entries z(Angles /*none*/) { return {1, 0, 0, -1}; }
Entries h(Angles /*none*/) { return {root_half, root_half, root_half, -root_half}; }
Entries s(Angles /*none*/) { return {1, 0, 0, i}; }
Entries sdg(Angles /*none*/) { return {1, 0, 0, -i}; }
Entries t(Angles /*none*/) { return {1, 0, 0, {root_half, root_half}}; }
Entries tdg(Angles /*none*/) { return {1, 0, 0, {root_half, -root_half}}; }
Entries sx(Angles /*none*/) { return {{0.5, 0.5}, {0.5, -0.5}, {0.5, -0.5}, {0.5, 0.5}}; }
Entries sxdg(Angles /*none*/) { return {{0.5, -0.5}, {0.5, 0.5}, {0.5, 0.5}, {0.5, -0.5}}; }
Entries swap(Angles /*none*/) { return {1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1}; }
Entries iswap(Angles /*none*/) { return on_states(1, {0, i, i, 0}); }
Entries dcx(Angles /*none*/) { return {1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0}; }
Entries ecr(Angles /*none*/) {
  constexpr double r = root_half;
  return {0, 0, r, i * r, 0, 0, i * r, r, r, -i * r, 0, 0, -i * r, r, 0, 0};
}
Entries rccx(Angles /*none*/) { return z_or_y(1); }
Entries rc3x(Angles /*none*/) { return z_or_y(i); }

Entries gphase(Angles a) { return {turn(a[0])}; }
Entries p(Angles a) { return {1, 0, 0, turn(a[0])}; }
Entries rx(Angles a) { return rotation(x({}), a[0]); }
Entries ry(Angles a) { return rotation(y({}), a[0]); }
Entries rz(Angles a) { return rotation(z({}), a[0]); }
Entries r(Angles a) { return rotation({0, turn(-a[1]), turn(a[1]), 0}, a[0]); }
Entries rxx(Angles a) { return rotation(pair(x({}), x({})), a[0]); }
Entries ryy(Angles a) { return rotation(pair(y({}), y({})), a[0]); }
Entries rzz(Angles a) { return rotation(pair(z({}), z({})), a[0]); }
Entries rzx(Angles a) { return rotation(pair(z({}), x({})), a[0]); }
Entries xx_plus_yy(Angles a) { return on_states(1, r(std::array{a[0], -a[1]})); }
Entries xx_minus_yy(Angles a) { return on_states(0, r(a)); }
Entries u2(Angles a) { return general(std::numbers::pi / 2, a[0], a[1]); }
Entries u3(Angles a) { return general(a[0], a[1], a[2]); }
Entries phased_u3(Angles a) { return general(a[0], a[1], a[2], a[3]); }

double phase_of_u(Angles a) { return a[0] / 2; }
double phase_of_u2(Angles a) { return -(a[0] + a[1]) / 2; }
double phase_of_u3(Angles a) { return phase_of_u2(a.subspan(1)); }

// The name, and the numbers of parameters, controls and targets.
const std::vector<StandardGate> table{
    {"gphase", 1, 0, 0, gphase},
    {"U", 3, 0, 1, u3, phase_of_u},
    {"u", 3, 0, 1, u3},
    {"u3", 3, 0, 1, u3, phase_of_u3},
    {"u2", 2, 0, 1, u2, phase_of_u2},
    {"u1", 1, 0, 1, p},
    {"u0", 1, 0, 1, id},
    {"id", 0, 0, 1, id},
    {"p", 1, 0, 1, p},
    {"phase", 1, 0, 1, p},
    {"x", 0, 0, 1, x},
    {"y", 0, 0, 1, y},
    {"z", 0, 0, 1, z},
    {"h", 0, 0, 1, h},
    {"s", 0, 0, 1, s},
    {"sdg", 0, 0, 1, sdg},
    {"t", 0, 0, 1, t},
    {"tdg", 0, 0, 1, tdg},
    {"sx", 0, 0, 1, sx},
    {"sxdg", 0, 0, 1, sxdg},
    {"rx", 1, 0, 1, rx},
    {"ry", 1, 0, 1, ry},
    {"rz", 1, 0, 1, rz},
    {"swap", 0, 0, 2, swap},
    {"rxx", 1, 0, 2, rxx},
    {"rzz", 1, 0, 2, rzz},
    {"CX", 0, 1, 1, x},
    {"cx", 0, 1, 1, x},
    {"cy", 0, 1, 1, y},
    {"cz", 0, 1, 1, z},
    {"ch", 0, 1, 1, h},
    {"csx", 0, 1, 1, sx},
    {"cp", 1, 1, 1, p},
    {"cphase", 1, 1, 1, p},
    {"cu1", 1, 1, 1, p},
    {"crx", 1, 1, 1, rx},
    {"cry", 1, 1, 1, ry},
    {"crz", 1, 1, 1, rz},
    {"cu3", 3, 1, 1, u3},
    {"cu", 4, 1, 1, phased_u3},
    {"cswap", 0, 1, 2, swap},
    {"rccx", 0, 1, 2, rccx},
    {"ccx", 0, 2, 1, x},
    {"rc3x", 0, 2, 2, rc3x},
    {"c3x", 0, 3, 1, x},
    {"c3sqrtx", 0, 3, 1, sx},
    {"c4x", 0, 4, 1, x},
    {"ecr", 0, 0, 2, ecr},
    {"iswap", 0, 0, 2, iswap},
    {"dcx", 0, 0, 2, dcx},
    {"r", 2, 0, 1, r},
    {"ryy", 1, 0, 2, ryy},
    {"rzx", 1, 0, 2, rzx},
    {"xx_plus_yy", 2, 0, 2, xx_plus_yy},
    {"xx_minus_yy", 2, 0, 2, xx_minus_yy},
    {"cs", 0, 1, 1, s},
    {"csdg", 0, 1, 1, sdg},
    {"ccz", 0, 2, 1, z},
    {"c3sx", 0, 3, 1, sx},
    {"rcccx", 0, 2, 2, rc3x},
};

}  // namespace matrices
}  // namespace

const StandardGate* find_standard_gate(std::string_view name) {
  const auto found = std::ranges::find(matrices::table, name, &StandardGate::name);
  return found == matrices::table.end() ? nullptr : &*found;
}

}  // namespace randdiag::models::qasm
