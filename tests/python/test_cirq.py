"""Cirq's circuits and operators, against its own matrices."""
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.stats import unitary_group

from support.package import needs_solver, randdiag

cirq = pytest.importorskip("cirq")
pytestmark = needs_solver
QUBITS = cirq.LineQubit.range(9)


def test_cirqs_circuits():
    import sympy

    qubits = cirq.LineQubit.range(6)
    for seed in range(8):
        circuit = cirq.testing.random_circuit(qubits, 6, 0.9, random_state=seed) + cirq.Circuit(
            cirq.global_phase_operation(1j), cirq.rx(sympy.Symbol("angle"))(qubits[2]),
            cirq.qft(*qubits[::-1]), cirq.CircuitOperation(cirq.FrozenCircuit(cirq.T(qubits[0]))))
        assert_allclose(randdiag.matrix(circuit, set={"angle": 0.3}),
                        cirq.resolve_parameters(circuit, {"angle": 0.3}).unitary(), atol=1e-12)
    qutrit = cirq.Circuit(cirq.XPowGate(dimension=3)(cirq.LineQid(0, 3)), cirq.H(qubits[1]))
    assert_allclose(randdiag.matrix(qutrit), qutrit.unitary(), atol=1e-12)
    with pytest.raises(ValueError, match="not a unitary"):
        randdiag.matrix(cirq.Circuit(cirq.depolarize(0.1)(qubits[0])))


def matrix_gate(qubits):
    return cirq.MatrixGate(unitary_group.rvs(2**qubits, random_state=1))


class UpToAPhase(cirq.Gate):
    def _num_qubits_(self):
        return 5

    def _apply_unitary_(self, args):
        args.target_tensor *= 1j
        return args.target_tensor

    def _decompose_(self, qubits):
        return []


@pytest.mark.parametrize("gate", [
    matrix_gate(9), matrix_gate(2).controlled(3), matrix_gate(3).controlled(2, [0, 1]),
    cirq.QuantumFourierTransformGate(9), cirq.QubitPermutationGate([*range(1, 9), 0]),
    cirq.DensePauliString("XYZIXYZIX", coefficient=1j), cirq.DiagonalGate(np.arange(32.0)**2),
    cirq.X.controlled(8), UpToAPhase()], ids=lambda gate: type(gate).__name__)
def test_wide_gates(gate):
    qubits = QUBITS[:cirq.num_qubits(gate)]
    circuit = cirq.Circuit(cirq.H(qubits[1]), gate.on(*qubits[2:], *qubits[:2]))
    assert_allclose(randdiag.matrix(circuit), circuit.unitary(), rtol=0, atol=1e-12)


def test_gates_and_operators_are_systems():
    a, b = QUBITS[:2]
    total = cirq.X(a) * cirq.Z(b) + 0.5 * cirq.Y(b)
    for system, truth in ((cirq.CNOT, cirq.unitary(cirq.CNOT)), (total, total.matrix([a, b])),
                          (cirq.CNOT(b, a), np.eye(4)[[0, 3, 2, 1]]),
                          (cirq.Z(b) * cirq.X(a), np.kron([[0, 1], [1, 0]], np.diag([1, -1])))):
        assert_allclose(randdiag.matrix(system), truth, atol=1e-14)
    result = randdiag.solve(cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.T(b)))
    assert_allclose(result.matrix_elements(cirq.Z(b) * cirq.X(a)), result.matrix_elements("X0Z1"),
                    atol=1e-14)


def test_measurements_and_what_depends_on_them():
    a, b = QUBITS[:2]
    circuit = cirq.Circuit(cirq.H(a), cirq.T(b))
    with pytest.warns(RuntimeWarning, match="final measurements"):
        assert_allclose(
            randdiag.matrix(circuit + cirq.measure_single_paulistring(cirq.X(a) * cirq.Y(b))),
            circuit.unitary(), atol=1e-14)
    with pytest.raises(ValueError, match="classical value"):
        randdiag.matrix(circuit + cirq.measure(a, key="m") + cirq.X(b).with_classical_controls("m"))


def test_the_terms_of_a_list_share_their_qubits():
    q = QUBITS[:3]
    a, b = cirq.Z(q[0]) * cirq.Z(q[1]) + cirq.X(q[0]), cirq.X(q[1]) * cirq.Y(q[2])
    expected = randdiag.matrix([a.matrix(q), [b.matrix(q), np.cos]], period=1)
    assert_allclose(randdiag.matrix([a, [b, np.cos]], period=1), expected, atol=1e-10)
    assert_allclose(randdiag.matrix(lambda t: a if t < 0.9 else b, period=1),
                    expm(-0.1j * b.matrix(q)) @ expm(-0.9j * a.matrix(q)), atol=1e-10)


def test_a_symbol_may_stand_for_its_name():
    import sympy

    angle = sympy.Symbol("angle")
    assert_allclose(randdiag.matrix(cirq.rx(angle), set={angle: 0.3}), cirq.unitary(cirq.rx(0.3)),
                    atol=1e-15)


def test_an_operator_is_measured_among_the_qubits_of_the_circuit():
    q = QUBITS[:2]
    result = randdiag.solve(cirq.Circuit(cirq.rz(0.3)(q[0]), cirq.rx(0.8)(q[1])))
    assert_allclose(result.matrix_elements(cirq.Z(q[0])), result.matrix_elements("Z0"), atol=1e-14)
    assert_allclose(result.matrix_elements(cirq.X(q[1])), result.matrix_elements("X1"), atol=1e-14)
    with pytest.raises(ValueError, match="none of the system's qubits"):
        result.matrix_elements(cirq.Z(q[1]) * cirq.X(QUBITS[2]))
