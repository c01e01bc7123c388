"""Circuits that the real Qiskit and Cirq export, against those tools' own unitaries.

Usage: check_qasm.py [qiskit] [cirq] [FOLDER...]

It needs both packages, so CTest does not run it. A folder, such as a copy of QASMBench, stands for
its .qasm files of up to 12 qubits: those that Qiskit finds unitary must agree with it, and the
others must be refused. Exits 1 if a circuit misses.
"""
import re
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import cirq
import numpy as np
from qiskit import QiskitError, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Gate, Parameter, ParameterVector, library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_unitary

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
from support.program import run  # noqa: E402

RANDOM = np.random.default_rng(0)


@dataclass
class Case:
    name: str
    text: str
    # Applies the unitary to the columns of a matrix. None if the circuit must be refused.
    truth: Callable
    within: float
    flags: tuple = ()


def qiskit_truth(circuit):
    mirrored = circuit.reverse_bits()
    if circuit.num_qubits <= 8:
        return lambda states: Operator(mirrored).data @ states
    return lambda states: np.stack([Statevector(state.copy()).evolve(mirrored).data
                                    for state in states.T], axis=1)


def alone(gate):
    """A circuit of one gate, on shuffled qubits with one to spare."""
    circuit = QuantumCircuit(gate.num_qubits + 1)
    circuit.append(gate, RANDOM.permutation(circuit.num_qubits)[1:].tolist())
    return circuit


def qiskit_gates():
    for name, model in library.get_standard_gate_name_mapping().items():
        if not isinstance(model, Gate) or model.num_qubits == 0:
            continue
        gate = model.base_class(*RANDOM.uniform(-7, 7, len(model.params)))
        yield name, gate
        yield f"inverse {name}", gate.inverse()
        yield f"controlled {name}", gate.control(1, annotated=False)
        yield f"mixed controls {name}", gate.control(2, ctrl_state=1, annotated=False)
        yield f"cube {name}", gate.power(3)
        if gate.num_qubits <= 3:
            yield f"root {name}", gate.power(0.37)
    for qubits in range(1, 5):
        unitary = library.UnitaryGate(random_unitary(2 ** qubits, seed=qubits))
        yield f"unitary {qubits}", unitary
        yield f"qft {qubits}", library.QFTGate(qubits + 1)
        yield f"mcx {2 * qubits + 1}", library.MCXGate(2 * qubits + 1)
        yield f"mcphase {qubits}", library.MCPhaseGate(0.4, qubits + 1)
    yield "c4x", library.C4XGate()
    yield "diagonal", library.DiagonalGate(np.exp(1j * RANDOM.normal(size=8)))
    yield "pauli", library.PauliGate("XYZ")
    yield "multiplexer", library.UCRYGate([0.1, 0.2, 0.3, 0.4])
    yield "permutation", library.PermutationGate([2, 0, 3, 1])
    yield "evolution", library.PauliEvolutionGate(SparsePauliOp(["XXI", "YYI", "ZZZ"]), 0.3)


def qiskit_circuits():
    for name, gate in qiskit_gates():
        yield name, alone(gate)
    for seed in range(40):
        circuit = random_circuit(2 + seed % 7, 3 + seed % 11, max_operands=4, seed=seed)
        yield f"random {seed}", circuit
        if seed % 4 == 0:
            yield f"transpiled {seed}", transpile(circuit, basis_gates=["rz", "sx", "ecr"],
                                                  optimization_level=1)
    registers = [QuantumRegister(2, "input"), QuantumRegister(1, "Left end"), QuantumRegister(2)]
    circuit = QuantumCircuit(*registers).compose(random_circuit(5, 6, seed=1))
    circuit.delay(20, 1)
    yield "registers", circuit


def qiskit_cases():
    for name, circuit in qiskit_circuits():
        measured = circuit.measure_all(inplace=False)
        for exporter in qasm2, qasm3:
            try:
                text = exporter.dumps(measured)
            except (QiskitError, TypeError):
                print(f"{exporter.__name__} cannot export {name}")
                continue
            yield Case(f"{exporter.__name__} {name}", text, qiskit_truth(circuit), 1e-11)
    theta, v = Parameter("θ"), ParameterVector("v", 2)
    formulas = QuantumCircuit(3)
    for k, angle in enumerate([theta / 2 - v[0] ** 2, (-theta) ** 2, -(theta ** 2), 2 ** -theta,
                               1 / (3 * v[1]), theta ** 0.5 * (1 / 3), (theta ** v[0]) ** v[1],
                               theta.sin() * v[0].arccos() - v[1].log(), (v[0] - 1).abs().exp(),
                               theta - (v[0] - v[1]), theta / (v[0] / v[1]), v[0].arctan().tan()]):
        formulas.crx(angle, k % 3, (k + 1) % 3)
        formulas.ryy(angle, k % 3, (k + 2) % 3)
    for name, circuit in ("formulas", formulas), ("ansatz", library.efficient_su2(4)):
        values = RANDOM.uniform(0.1, 0.9, circuit.num_parameters)
        text = qasm3.dumps(circuit)
        inputs = re.findall(r"input float\[64\] (\S+);", text)
        yield Case(f"parameters {name}", text, qiskit_truth(circuit.assign_parameters(values)),
                   1e-11, tuple(f"--set={key}={value}" for key, value in zip(inputs, values)))


def cirq_circuits():
    powers = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.S, cirq.T, cirq.CZ, cirq.CNOT, cirq.SWAP,
              cirq.ISWAP, cirq.XX, cirq.YY, cirq.ZZ, cirq.CCX, cirq.CCZ]
    gates = [gate ** power for gate in powers for power in (1, -1, 0.5, -0.5, 0.25, 0.37)]
    gates += [cirq.I, cirq.CSWAP, cirq.rx(0.3), cirq.ry(-4), cirq.rz(7), cirq.ms(0.2),
              cirq.FSimGate(0.3, 0.8), cirq.PhasedFSimGate(0.1, 0.2, 0.3, 0.4, 0.5),
              cirq.givens(0.4), cirq.PhasedXPowGate(phase_exponent=0.3, exponent=0.2),
              cirq.PhasedXZGate(x_exponent=0.1, z_exponent=0.2, axis_phase_exponent=0.3),
              cirq.Y.controlled(), cirq.H.controlled(), cirq.rx(0.3).controlled(),
              cirq.rz(0.3).controlled(), cirq.X.controlled(2, control_values=[0, 1]),
              cirq.Z.controlled(3), cirq.QuantumFourierTransformGate(4),
              *(cirq.MatrixGate(cirq.testing.random_unitary(n, random_state=n)) for n in (2, 4, 8))]
    for gate in gates:
        qubits = cirq.LineQubit.range(gate.num_qubits() + 1)
        chosen = [qubits[k] for k in RANDOM.permutation(len(qubits))[1:]]
        yield str(gate).split("\n")[0], cirq.Circuit(cirq.I.on_each(qubits), gate(*chosen))
    domain = {gate: gate.num_qubits() for gate in gates if gate.num_qubits() <= 3}
    for seed in range(30):
        yield f"random {seed}", cirq.testing.random_circuit(3 + seed % 5, 10, 0.9, domain, seed)


def cirq_cases():
    for name, circuit in cirq_circuits():
        measured = circuit + cirq.measure(*sorted(circuit.all_qubits()), key="all")
        for version in "2.0", "3.0":
            # Its angles have ten decimals.
            yield Case(f"cirq {version} {name}", measured.to_qasm(version=version),
                       circuit.unitary().__matmul__, 1e-8)


def unitary_part(text):
    """The circuit without its final measurements, if Qiskit reads it and finds that unitary."""
    try:
        # Qiskit refuses the files whose last measurements name an undeclared register.
        text = re.sub(r"(^measure [^;]*;\s*)+\Z", "", text, flags=re.MULTILINE)
        circuit = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    except qasm2.QASM2ParseError:
        return None
    circuit.remove_final_measurements()
    names = circuit.count_ops().keys()
    return None if names & {"measure", "reset", "if_else"} else circuit


def folder_cases(folder):
    for path in sorted(Path(folder).rglob("*.qasm")):
        text = path.read_text()
        if sum(map(int, re.findall(r"^\s*qreg\s+\w+\s*\[(\d+)\]", text, re.MULTILINE))) <= 12:
            circuit = unitary_part(text)
            yield Case(path.name, text, None if circuit is None else qiskit_truth(circuit), 1e-11)


def error_of(case, scratch):
    """The largest error up to the global phase, or None for a circuit that is rightly refused."""
    (scratch / "circuit").write_text(case.text)
    done = run("generate", "--drive", scratch / "circuit", *case.flags, "--output",
               scratch / "u.npy", "--force")
    if done.returncode != 0:
        print(f"{case.name}: {done.stderr.strip()}")
        return None if case.truth is None and done.returncode == 2 else np.inf
    if case.truth is None:
        return np.inf
    found = np.load(scratch / "u.npy", mmap_mode="r")
    states = np.eye(len(found)) if len(found) <= 256 else RANDOM.normal(size=(len(found), 2)) + 0j
    found, truth = found @ states, case.truth(states)
    return np.abs(found - truth * np.exp(1j * np.angle(np.vdot(truth, found)))).max()


def main(sources):
    warnings.simplefilter("ignore")
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for source in sources:
            exported = {"qiskit": qiskit_cases, "cirq": cirq_cases}.get(source)
            errors, refused = [], 0
            for case in exported() if exported else folder_cases(source):
                error = error_of(case, Path(scratch))
                if error is None:
                    refused += 1
                elif error <= case.within:
                    errors.append(error)
                else:
                    missed += 1
                    print(f"MISSED {case.name}: {error:.1e}", flush=True)
            print(f"{source}: {len(errors)} circuits agree to {max(errors):.1e}, and {refused} are "
                  "rightly refused", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["qiskit", "cirq"]))
