"""Qiskit's circuits and operators, against its own matrices."""
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.package import needs_solver, randdiag

qiskit = pytest.importorskip("qiskit")
from qiskit import QuantumCircuit, quantum_info as info, transpile  # noqa: E402
from qiskit.circuit import Gate, Parameter, library  # noqa: E402
from qiskit.circuit.random import random_circuit  # noqa: E402
from qiskit.quantum_info import Operator, SparsePauliOp  # noqa: E402

pytestmark = needs_solver


def assert_is(system, truth, **keywords):
    assert_allclose(randdiag.matrix(system, **keywords), Operator(truth).reverse_qargs().data,
                    rtol=0, atol=1e-12)


def test_qiskits_circuits():
    angle = Parameter("angle")
    for seed in range(8):
        circuit = random_circuit(6, 4, max_operands=4, seed=seed)
        circuit.global_phase += 0.4
        circuit.barrier()
        circuit.rzx(2 * angle, 4, 1)
        circuit.mcx([5, 0, 2, 3], 1)
        circuit.append(library.QFTGate(5), [2, 0, 1, 5, 4])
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
    circuit = QuantumCircuit(1)
    circuit.reset(0)
    with pytest.raises(ValueError, match="reset is not a unitary"):
        randdiag.matrix(circuit)


@pytest.mark.parametrize("wires", [None, 4, 5])
@pytest.mark.parametrize("seed", range(3))
def test_a_transpiled_circuit_keeps_its_meaning(wires, seed):
    circuit = random_circuit(4, 4, max_operands=2, seed=seed)
    circuit.swap(0, 2)
    circuit.swap(2, 3)
    line = wires and qiskit.transpiler.CouplingMap.from_line(wires)
    options = dict(basis_gates=["rz", "sx", "cx"], coupling_map=line, seed_transpiler=seed,
                   initial_layout=wires and [2, 0, 3, 1])
    routed = transpile(circuit, **options)
    truth = Operator.from_circuit(routed)
    assert not truth.equiv(Operator(routed))
    assert_is(routed, truth)
    routed.measure_all()
    with pytest.warns(RuntimeWarning, match="final measurements"):
        assert_is(routed, truth)


@pytest.mark.parametrize("name", ["delay", "barrier", "measure", "PauliEvolution"])
@pytest.mark.parametrize("width", [2, 5])
def test_a_name_means_nothing(name, width):
    inner = QuantumCircuit(width, name=name)
    inner.rx(0.3, 0)
    inner.cx(0, width - 1)
    circuit = QuantumCircuit(width)
    circuit.append(inner.to_gate(), range(width))
    circuit.delay(10, 0)
    assert_is(circuit, inner)


def test_loops_and_boxes():
    angle = Parameter("angle")
    looped, flat = QuantumCircuit(3), QuantumCircuit(3)
    with looped.for_loop([1, 4, 2]) as index:
        looped.rx(index * angle, 2)
        with looped.box():
            with looped.for_loop(range(2)):
                looped.cry(0.3, 2, 0)
    for index in (1, 4, 2):
        flat.rx(index * 0.2, 2)
        flat.cry(0.6, 2, 0)
    assert_is(looped, flat, set={"angle": 0.2})


def test_what_has_no_operator_is_named():
    branching, opaque = QuantumCircuit(1, 1), QuantumCircuit(1)
    with branching.if_test((0, 1)):
        branching.x(0)
    opaque.append(Gate("mine", 1, []), [0])
    for circuit, words in ((branching, "classical value"), (opaque, "neither a matrix")):
        with pytest.raises(ValueError, match=words):
            randdiag.matrix(circuit)


CHAIN = SparsePauliOp.from_sparse_list(
    [("ZY", [k, k + 1], 0.1 * k + 0.2) for k in range(8)] + [("X", [1], 0.7), ("", [], 0.4)], 9)


@pytest.mark.parametrize("make", [
    lambda: library.PauliEvolutionGate(CHAIN, -0.6),
    lambda: library.PauliEvolutionGate([CHAIN[:3], CHAIN[3:]], 0.6),
    lambda: library.PauliEvolutionGate(info.SparseObservable("0+IIZIIrX"), 0.6),
    lambda: library.QFTGate(9), lambda: library.PauliGate("XYZIIXZYY"),
    lambda: library.PermutationGate([3, 0, 1, 2, 8, 4, 5, 7, 6]),
    lambda: library.UnitaryGate(info.random_unitary(512, seed=1)),
    lambda: info.Clifford(library.PauliGate("XYZIIXZYY"))])
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_gates_on_nine_qubits(make):
    circuit = QuantumCircuit(9)
    circuit.ry(0.4, 3)
    circuit.append(make(), [4, 0, 1, 8, 2, 3, 7, 6, 5])
    circuit.rx(0.2, 1)
    assert_is(circuit, circuit)


def test_a_wide_gate_on_some_qubits_and_the_period():
    circuit = QuantumCircuit(10)
    circuit.unitary(info.random_unitary(512, seed=2), [9, 0, 1, 8, 2, 3, 7, 6, 5])
    assert_is(circuit, circuit)
    evolution = library.PauliEvolutionGate(CHAIN, 0.1)
    result = randdiag.solve(evolution, period=2, values_only=True)
    assert_allclose(result.quasienergies, 0.05 * np.linalg.eigvalsh(CHAIN.to_matrix()), atol=1e-12)


OPERATORS = [SparsePauliOp(["IXZ", "YII"], [1, 0.5]), info.Pauli("-IXZ"),
             info.random_unitary(8, seed=1), info.random_clifford(3, seed=1)]


@pytest.mark.parametrize("operator", OPERATORS, ids=lambda a: type(a).__name__)
def test_operators(operator):
    own = operator.to_matrix()
    ours = Operator(own).reverse_qargs().data
    assert_is(operator, own)
    assert randdiag.solve(operator).local_dimension == (2, 2, 2)
    result = randdiag.solve(random_circuit(3, 4, seed=1))
    assert_allclose(result.matrix_elements(operator), result.matrix_elements(ours), atol=1e-13)
    values, vectors = randdiag.eig(operator)
    assert_allclose(own @ vectors, vectors * values, atol=1e-12)


@pytest.mark.filterwarnings("ignore:the matrix falls into")
def test_qubit_0_is_site_0_everywhere():
    circuit = QuantumCircuit(2)
    circuit.rz(0.3, 0)
    circuit.rx(0.8, 1)
    z0, x1 = SparsePauliOp("IZ"), SparsePauliOp("XI")
    result = randdiag.solve(circuit)
    for operator in (z0, Operator(z0), info.SparseObservable("IZ")):
        assert_allclose(result.matrix_elements(operator), result.matrix_elements("Z0"), atol=1e-14)
    assert_is({"sites": 2, "steps": [{"gate": Operator(circuit), "sites": [0, 1]}]}, circuit)
    assert_is([0.15 * z0, [x1, lambda t: 0.8 * t]], circuit, period=1)
    for state in (info.Statevector.from_label("01"), info.StabilizerState(info.Pauli("IX"))):
        evolved = randdiag.solve(circuit, initial_state=state, expectation="Z0")
        assert_allclose(evolved.observables["evolution_Z0"], -1, atol=1e-12)
    qudits = Operator(np.kron(np.diag([1, 1j, -1]), [[0, 1], [1, 0]]), (2, 3), (2, 3))
    assert_allclose(randdiag.matrix(qudits), qudits.reverse_qargs().data)
    assert randdiag.solve(qudits).local_dimension == (2, 3)


def test_objects_in_the_wrong_place():
    operator = SparsePauliOp("IZ")
    for given in (operator, [operator], {"Z1": operator}, Operator(operator)):
        with pytest.raises(TypeError, match="matrix_elements"):
            randdiag.solve(np.eye(4), expectation=given)
    with pytest.raises(TypeError, match="takes a state"):
        randdiag.solve(np.eye(4), initial_state=operator, expectation="Z0")
    with pytest.raises(TypeError, match="SuperOp"):
        randdiag.eigvals(info.Choi(Operator(operator)))


def test_a_density_matrix_is_in_our_order_of_sites():
    from qiskit.quantum_info import DensityMatrix

    assert_allclose(randdiag.matrix(DensityMatrix.from_label("+0")),
                    np.kron(np.diag([1, 0]), np.full((2, 2), 0.5)), atol=1e-15)


def test_a_parameter_may_stand_for_its_name():
    from qiskit.circuit import ParameterVector, QuantumCircuit

    angle, circuit = ParameterVector("a", 1)[0], QuantumCircuit(1)
    circuit.p(angle, 0)
    assert_allclose(randdiag.matrix(circuit, set={angle: 0.3}), np.diag([1, np.exp(0.3j)]),
                    atol=1e-15)
