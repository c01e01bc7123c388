"""The phases that Qiskit and the specification give to U, u2 and u3."""
from pathlib import Path

import h5py
import numpy as np
import pytest

from models.qasm_truth import X, ctrl, negctrl, power, product, rz, ry, u, write_circuit
from models.reference import generate
from support.package import needs_solver, randdiag
from support.program import failure, report

CNOT = "gate flip a { U(pi, 0, pi) a; gphase(-pi/2); }\nctrl @ flip q[0], q[1];"


def specified(theta, phi, lam):
    """As the specification writes it."""
    turn, a, b = np.exp(1j * np.array([theta, phi, lam]))
    return np.array([[1 + turn, -1j * b * (1 - turn)],
                     [1j * a * (1 - turn), a * b * (1 + turn)]]) / 2


def special(theta, phi, lam):
    return rz(phi) @ ry(theta) @ rz(lam)


@pytest.mark.parametrize("body, steps", [
    (CNOT, lambda U, u3: [(ctrl(-1j * U(np.pi, 0, np.pi)), 0, 1)]),
    ("negctrl @ inv @ u3(1, 2, 3) q[1], q[0];",
     lambda U, u3: [(negctrl(u3(1, 2, 3).conj().T), 1, 0)]),
    ("gate g a { pow(0.5) @ u2(0.2, 0.3) a; } ctrl @ g q[0], q[1];",
     lambda U, u3: [(ctrl(power(u3(np.pi / 2, 0.2, 0.3), 0.5)), 0, 1)]),
    ("pow(0.5) @ U(3, 1, 1) q[0];", lambda U, u3: [(power(U(3, 1, 1), 0.5), 0)]),
    ("U(1, 2, 3) q[0]; gphase(-0.5);", lambda U, u3: [(np.exp(-0.5j) * U(1, 2, 3), 0)]),
], ids=["control", "u3", "nested", "cut", "global phase"])
def test_where_they_differ_a_flag_decides(body, steps):
    drive = write_circuit(body, 2)
    assert "--qasm-convention" in failure(2, "solve", *drive)
    for name, gates in ("qiskit", (u, u)), ("specification", (specified, special)):
        found = generate(*drive, "--qasm-convention", name)
        assert np.abs(found - product(2, *steps(*gates))).max() < 1e-14


@pytest.mark.parametrize("body, steps", [
    ("ctrl @ U(0, 1, 2) q[0], q[1]; ctrl @ u3(1, 2, -2) q[1], q[0];",
     [(ctrl(u(0, 1, 2)), 0, 1), (ctrl(u(1, 2, -2)), 1, 0)]),
    ("gate g a { U(1, 2, 3) a; x a; inv @ U(1, 2, 3) a; } ctrl @ g q[0], q[1];",
     [(ctrl(u(1, 2, 3).conj().T @ X @ u(1, 2, 3)), 0, 1)]),
    ("pow(0.5) @ U(0.3, 0.2, 0.1) q[0];", [(power(u(0.3, 0.2, 0.1), 0.5), 0)]),
    ("gate cx c, t { ctrl @ U(pi, 0, pi) c, t; } cx q[0], q[1];", [(ctrl(X), 0, 1)]),
], ids=["no phase", "phases that cancel", "global phase alone", "the file tells"])
def test_elsewhere_none_is_needed(body, steps):
    assert np.abs(generate(*write_circuit(body, 2)) - product(2, *steps)).max() < 1e-14


def test_the_flag_in_every_command():
    drive = write_circuit(CNOT, 2)
    Path("run.conf").write_text("drive = circuit\nqasm-convention = specification\n")
    config = "--config", "run.conf"
    report("solve", *config, "--eigenvalues", "w.npy", "--checkpoint", "kept", ranks=4)
    assert np.sort(np.load("w.npy").real) == pytest.approx([-1, 1, 1, 1])
    assert report("verify", *config, "w.npy")["status"] == "ok"
    report("plan", *config, "--no-calibration", "--sbatch", "job")
    assert "'--qasm-convention=specification'" in Path("job").read_text()
    assert "line 5: " in failure(2, "ensemble", *drive, "--observables", "gap-ratio", ranks=2)
    report("ensemble", *config, "--observables", "gap-ratio", "--store", "quasienergies",
           "--output", "e.h5", ranks=2)
    with h5py.File("e.h5") as file:
        energies = np.abs(file["points/0/values/quasienergies"][0])
    assert np.sort(energies) == pytest.approx([0, 0, 0, np.pi])
    assert "checkpoint" in failure(2, "solve", *config, "--qasm-convention", "qiskit",
                                   "--checkpoint", "kept")


@needs_solver
def test_the_keyword_in_python():
    write_circuit(CNOT, 2)
    with pytest.raises(ValueError, match="qasm_convention"):
        randdiag.solve("circuit")
    values = randdiag.solve("circuit", qasm_convention="specification").eigenvalues
    assert np.sort(values.real) == pytest.approx([-1, 1, 1, 1])


def test_each_gate_of_qiskits_library_may_be_opaque():
    qiskit = pytest.importorskip("qiskit")
    from qiskit.quantum_info import Operator

    random = np.random.default_rng(0)
    circuit, head, body = qiskit.QuantumCircuit(4), "", ""
    for name, gate in qiskit.circuit.library.get_standard_gate_name_mapping().items():
        if name in ("global_phase", "delay", "reset", "measure"):
            continue
        angles = random.uniform(-3, 3, len(gate.params)).tolist()
        sites = random.permutation(4)[:gate.num_qubits].tolist()
        circuit.append(gate.base_class(*angles), sites)
        head += f"opaque {name}({','.join('tuvw'[:len(angles)])}) {','.join('abcd'[:len(sites)])};"
        body += f"{name}({','.join(map(repr, angles))}) {','.join(f'q[{k}]' for k in sites)};"
    found = generate(*write_circuit(head + body, 4, 2))
    assert np.abs(found - Operator(circuit.reverse_bits()).data).max() < 1e-14
