"""What Cirq's objects mean. Its qubits are our sites, in their sorted order."""
from __future__ import annotations

import sys
from typing import Any, Iterable, Iterator, Mapping, Sequence

import numpy as np

from . import _circuits
from ._circuits import Circuit, Gate, Measurement, Operation


def is_circuit(a: Any) -> bool:
    """Or a part of one."""
    cirq = sys.modules.get("cirq")
    return (cirq is not None and not is_operator(a)
            and isinstance(a, (cirq.AbstractCircuit, cirq.Moment, cirq.Operation, cirq.Gate)))


def is_operator(a: Any) -> bool:
    cirq = sys.modules.get("cirq")
    return cirq is not None and isinstance(a, (cirq.PauliString, cirq.PauliSum, Placed))


class Placed:
    """An operator or a circuit, among the qubits of a whole system."""

    def __init__(self, given: Any, qubits: Sequence[Any]) -> None:
        if strangers := [qubit for qubit in qubits_of(given) if qubit not in qubits]:
            raise ValueError(f"the operator acts on {strangers[0]}, which is none of the system's "
                             "qubits; add an identity on it to the system")
        self.given, self.qubits = given, list(qubits)


def qubits_of(a: Any) -> list[Any]:
    """Those that it names, in order. Empty for what is not Cirq's."""
    if is_operator(a):
        return sorted(a.qubits)
    return sorted(_as_circuit(a).all_qubits()) if is_circuit(a) else []


def placed(a: Any, qubits: Sequence[Any]) -> Any:
    """What is not Cirq's stays as it is, and so does a bare gate, which names no qubits."""
    return Placed(a, qubits) if qubits and names_qubits(a) else a


def names_qubits(a: Any) -> bool:
    return is_operator(a) or is_circuit(a) and not isinstance(a, sys.modules["cirq"].Gate)


def matrix_of(a: Any) -> Any:
    """Of an operator or a circuit."""
    given, qubits = (a.given, a.qubits) if isinstance(a, Placed) else (a, qubits_of(a))
    if is_operator(given):
        return given.matrix(qubits)
    return _as_circuit(given).unitary(qubits, qubits)


def levels_of(a: Any) -> tuple[int, ...]:
    return tuple(qubit.dimension for qubit in qubits_of(a))


def _as_circuit(a: Any) -> Any:
    import cirq

    if isinstance(a, cirq.AbstractCircuit):
        return a
    return cirq.Circuit(a.on(*cirq.LineQid.for_gate(a)) if isinstance(a, cirq.Gate) else a)


def parameters_of(circuit: Any) -> set[str]:
    import cirq

    return set(cirq.parameter_names(circuit))


def circuit_of(given: Any, values: Mapping[str, Any]) -> Circuit:
    import cirq

    circuit = _as_circuit(given)
    bound = cirq.resolve_parameters(circuit, dict(values))
    return Circuit(list(levels_of(circuit)),
                   _operations(bound.all_operations(), sorted(circuit.all_qubits())))


def _operations(operations: Iterable[Any], qubits: list[Any]) -> Iterator[Operation]:
    import cirq

    for operation in operations:
        sites = [qubits.index(qubit) for qubit in operation.qubits]
        name = str(operation.gate or operation).splitlines()[0][:60]
        if isinstance(operation.gate, (cirq.MeasurementGate, cirq.PauliMeasurementGate)):
            yield Measurement(sites)
            continue
        if cirq.control_keys(operation):
            raise ValueError(f"the circuit's {name} depends on a classical value, so the circuit "
                             "is not one operator; use a controlled gate")
        is_whole = len(sites) <= _circuits.WIDEST_WHOLE_GATE and cirq.has_unitary(operation)
        parts = None if is_whole else _exact_parts(operation)
        if parts is not None:
            yield from _operations(parts, qubits)
        elif cirq.has_unitary(operation):
            yield Gate(name, sites, cirq.unitary(operation))
        else:
            raise _circuits.not_unitary(name)


def _exact_parts(operation: Any) -> list[Any] | None:
    """Cirq's decompositions may drop a phase or round, so each is tried on a random state."""
    import cirq

    parts: list[Any] | None = cirq.decompose_once(operation, None)
    if parts is None or isinstance(operation.untagged, cirq.CircuitOperation) or (
            not cirq.has_unitary(operation)):
        return parts
    qubits, shape = operation.qubits, cirq.qid_shape(operation)
    if not {qubit for part in parts for qubit in part.qubits} <= set(qubits):  # It has ancillas.
        return None
    state = np.exp(2j * np.pi * np.random.default_rng(0).random(shape))
    whole, parted = (
        cirq.apply_unitaries(steps, qubits,
                             cirq.ApplyUnitaryArgs(state.copy(), state.copy(), range(len(shape))))
        for steps in ([operation], parts))
    return parts if abs(whole - parted).max() <= 1e-13 * abs(whole).max() else None
