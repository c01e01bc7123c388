"""What Cirq's objects mean. Its qubits are our sites, in their sorted order."""
from __future__ import annotations

from typing import Any, Iterable, Iterator, Mapping, Sequence

import cirq
import numpy as np

from .. import _gates
from .._gates import Operation


def is_circuit(a: Any) -> bool:
    """Or a part of one."""
    return not is_operator(a) and isinstance(
        a, (cirq.AbstractCircuit, cirq.Moment, cirq.Operation, cirq.Gate))


def is_operator(a: Any) -> bool:
    return isinstance(a, (cirq.PauliString, cirq.PauliSum))


def names_qubits(a: Any) -> bool:
    return not isinstance(a, cirq.Gate)


def qubits_of(a: Any) -> list[Any]:
    return sorted(a.qubits if is_operator(a) else _as_circuit(a).all_qubits())


def matrix_of(a: Any, among: Sequence[Any] = ()) -> Any:
    """On its own qubits, or `among` those of a whole system."""
    own = qubits_of(a)
    qubits = list(among) or own
    if outside := [qubit for qubit in own if qubit not in qubits]:
        raise ValueError(f"the operator acts on {outside[0]}, which is none of the system's "
                         "qubits; add an identity on it to the system")
    return a.matrix(qubits) if is_operator(a) else _as_circuit(a).unitary(qubits, qubits)


def levels_of(a: Any) -> tuple[int, ...]:
    return tuple(qubit.dimension for qubit in qubits_of(a))


def _as_circuit(a: Any) -> Any:
    if isinstance(a, cirq.AbstractCircuit):
        return a
    return cirq.Circuit(a.on(*cirq.LineQid.for_gate(a)) if isinstance(a, cirq.Gate) else a)


def parameters_of(circuit: Any) -> set[str]:
    return set(cirq.parameter_names(circuit))


def operations_of(given: Any, values: Mapping[str, Any]) -> list[Operation]:
    circuit = cirq.resolve_parameters(_as_circuit(given), dict(values))
    return list(_gates.before_measurements(_operations(circuit.all_operations(), qubits_of(given))))


def _operations(operations: Iterable[Any], qubits: list[Any]) -> Iterator[Operation]:
    for operation in operations:
        sites = [qubits.index(qubit) for qubit in operation.qubits]
        name = str(operation.gate or operation).splitlines()[0][:60]
        if isinstance(operation.gate, (cirq.MeasurementGate, cirq.PauliMeasurementGate)):
            yield Operation("measurement", sites)
            continue
        if cirq.control_keys(operation):
            raise ValueError(f"the circuit's {name} depends on a classical value, so the circuit "
                             "is not one operator; use a controlled gate")
        is_whole = len(sites) <= _gates.WIDEST_WHOLE_GATE and cirq.has_unitary(operation)
        parts = None if is_whole else _exact_parts(operation)
        if parts is not None:
            yield from _operations(parts, qubits)
        elif cirq.has_unitary(operation):
            yield Operation(name, sites, cirq.unitary(operation))
        else:
            raise _gates.not_unitary(name)


def _exact_parts(operation: Any) -> list[Any] | None:
    """Cirq's decompositions may drop a phase or round, so each is tried on a random state."""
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
