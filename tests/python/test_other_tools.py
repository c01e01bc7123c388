"""Systems from QuTiP, Qiskit and Cirq, each where it is installed, against that tool's answers."""
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.package import needs_solver, randdiag

pytestmark = needs_solver


@pytest.mark.parametrize("coefficient", ["A*cos(3*t)", lambda t, args: args["A"] * np.cos(3 * t)])
@pytest.mark.filterwarnings("ignore")
def test_qutips_floquet_modes(coefficient):
    qutip = pytest.importorskip("qutip")
    a, z = qutip.tensor(qutip.destroy(3),
                        qutip.qeye(2)), qutip.tensor(qutip.qeye(3), qutip.sigmaz())
    x = qutip.tensor(qutip.qeye(3), qutip.sigmax())
    system = [1.1 * a.dag() * a + 0.7 * z + 0.2 * (a + a.dag()) * x, [x, coefficient]]
    period, args, exact = 2 * np.pi / 3, {"A": 0.8}, {"atol": 1e-13, "rtol": 1e-12, "nsteps": 10**5}
    if hasattr(qutip, "FloquetBasis"):
        basis = qutip.FloquetBasis(system, period, args=args, options=exact)
        energies, modes = basis.e_quasi, basis.mode(0.9)
    else:
        called = [system[0], [x, lambda t, args: 0.8 * np.cos(3 * t)]]
        start, energies = qutip.floquet_modes(called, period,
                                              options=qutip.Options(**exact))
        modes = qutip.floquet_modes_t(start, energies, 0.9, called, period,
                                      options=qutip.Options(**exact))
        energies, modes = np.sort(energies), [modes[k] for k in np.argsort(energies)]
    for given in (system, qutip.QobjEvo(system, args=args)):
        result = randdiag.solve(given, period=period, args=args, expectation="Z1",
                                initial_state=qutip.tensor(qutip.basis(3, 2), qutip.basis(2, 1)))
        assert result.local_dimension == (
            3, 2) and result.observables["evolution_Z1"][0] == pytest.approx(-1)
        assert_allclose(result.quasienergies, energies, atol=1e-8)
        overlaps = result.modes(0.9).conj().T @ np.hstack([mode.full() for mode in modes])
        assert_allclose(abs(overlaps), np.eye(6), atol=1e-7)
    assert randdiag.solve((1j * system[0]).expm(), observables="entropy").report["cut"] == 1


def test_qiskits_circuits():
    qiskit = pytest.importorskip("qiskit")
    from qiskit.circuit.library import QFTGate
    from qiskit.circuit.random import random_circuit
    from qiskit.quantum_info import Operator

    angle = qiskit.circuit.Parameter("angle")
    for seed in range(8):
        circuit = random_circuit(6, 4, max_operands=4, seed=seed)
        circuit.global_phase += 0.4
        circuit.barrier()
        circuit.rzx(2 * angle, 4, 1)
        circuit.mcx([5, 0, 2, 3], 1)
        circuit.append(QFTGate(5), [2, 0, 1, 5, 4])
        expected = Operator(circuit.assign_parameters([0.3]).reverse_bits()).data
        assert_allclose(randdiag.matrix(circuit, set={"angle": 0.3}), expected, atol=1e-12)
    study = randdiag.ensemble(circuit, set={"angle": [0.1, 0.3]}, store="quasienergies")
    assert_allclose(study.points[1].mean["quasienergies"],
                    np.sort(-np.angle(np.linalg.eigvals(expected))), atol=1e-12)
    circuit.measure_all()
    with pytest.warns(RuntimeWarning, match="final measurements"):
        assert_allclose(randdiag.matrix(circuit, set={"angle": 0.3}), expected, atol=1e-12)
    circuit.h(0)
    with pytest.raises(ValueError, match="follows a measurement"):
        randdiag.matrix(circuit, set={"angle": 0.3})
    with pytest.raises(ValueError, match="give each one a value"):
        randdiag.matrix(circuit)
    circuit = qiskit.QuantumCircuit(1)
    circuit.reset(0)
    with pytest.raises(ValueError, match="reset is not a unitary"):
        randdiag.matrix(circuit)


def test_cirqs_circuits():
    cirq = pytest.importorskip("cirq")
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
