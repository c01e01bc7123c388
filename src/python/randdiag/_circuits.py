"""Qiskit's and Cirq's circuits as drives of gates. Qubit k is site k."""
from __future__ import annotations

import sys
import warnings
from typing import Any, Iterable, Iterator, NamedTuple, Sequence

import numpy as np

#: A gate on more qubits is taken apart, where its library can.
_WIDEST_WHOLE_GATE = 4


class _Operation(NamedTuple):
    name: str
    #: The first is the highest digit of the matrix's indices.
    sites: Sequence[int]
    #: None for a measurement.
    matrix: Any


def is_circuit(system: Any) -> bool:
    return _is_qiskit(system) or hasattr(system, "all_operations")


def _is_qiskit(circuit: Any) -> bool:
    return hasattr(circuit, "find_bit") and hasattr(circuit, "global_phase")


def parameters_of(circuit: Any) -> set[str]:
    if _is_qiskit(circuit):
        return {parameter.name for parameter in circuit.parameters}
    return set(sys.modules["cirq"].parameter_names(circuit))


def as_dict(circuit: Any, values: dict[str, Any]) -> dict[str, Any]:
    names = parameters_of(circuit)
    if names != values.keys():
        raise ValueError(f"the circuit has the parameters {sorted(names)}, and set gives "
                         f"{sorted(values)}; give each one a value")
    if _is_qiskit(circuit):
        bound = circuit.assign_parameters({one: values[one.name] for one in circuit.parameters})
        levels = [2] * circuit.num_qubits
        operations = _of_qiskit(bound, range(circuit.num_qubits))
    else:
        qubits = sorted(circuit.all_qubits())
        levels = [qubit.dimension for qubit in qubits]
        bound = sys.modules["cirq"].resolve_parameters(circuit, values)
        operations = _of_cirq(bound.all_operations(), qubits)
    if not levels:
        raise ValueError("the circuit has no qubits")
    return {"local_dimension": levels, "steps": _steps(operations, levels[0])}


def _steps(operations: Iterable[_Operation], first_levels: int) -> list[dict[str, Any]]:
    steps = []
    phase = 1
    measured: set[int] = set()
    for name, sites, matrix in operations:
        if matrix is None:
            measured.update(sites)
        elif measured.intersection(sites):
            raise ValueError(f"the gate {name} follows a measurement, which is not unitary; "
                             "measure only at the end")
        elif sites:
            steps.append({"gate": matrix, "sites": sites})
        else:
            phase *= matrix[0][0]
    if measured:
        warnings.warn("the circuit's final measurements are left out", RuntimeWarning)
    return [*steps, {"gate": phase * np.eye(first_levels), "sites": [0]}]


def _not_unitary(name: str) -> ValueError:
    return ValueError(f"the circuit's {name} is not a unitary gate; remove it")


def _of_qiskit(circuit: Any, places: Sequence[int]) -> Iterator[_Operation]:
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    yield _Operation("phase", [], [[np.exp(1j * float(circuit.global_phase))]])
    for item in circuit.data:
        gate = item.operation
        sites = [places[circuit.find_bit(qubit).index] for qubit in item.qubits]
        if gate.name in ("barrier", "delay"):
            continue
        if getattr(gate, "condition", None) is not None:
            raise _not_unitary(f"conditional {gate.name}")
        if gate.name == "measure":
            yield _Operation(gate.name, sites, None)
        elif len(sites) > _WIDEST_WHOLE_GATE and _has_exact_definition(gate):
            yield from _of_qiskit(gate.definition, sites)
        else:
            try:
                matrix = Operator(gate).data
            except QiskitError:
                raise _not_unitary(gate.name) from None
            yield _Operation(gate.name, sites[::-1], matrix)


def _has_exact_definition(gate: Any) -> bool:
    """That of a gate which has its own matrix may be a Trotter formula, or a rounded synthesis."""
    has_matrix = hasattr(gate, "__array__") or gate.name == "PauliEvolution"
    return not has_matrix and getattr(gate, "definition", None) is not None


def _of_cirq(operations: Iterable[Any], qubits: list[Any]) -> Iterator[_Operation]:
    cirq = sys.modules["cirq"]
    for operation in operations:
        sites = [qubits.index(qubit) for qubit in operation.qubits]
        name = str(operation)
        if isinstance(operation.gate, cirq.MeasurementGate):
            yield _Operation(name, sites, None)
            continue
        is_whole = len(sites) <= _WIDEST_WHOLE_GATE and cirq.has_unitary(operation)
        can_part = not isinstance(operation.gate, cirq.MatrixGate)
        parts = cirq.decompose_once(operation, None) if can_part and not is_whole else None
        if parts is not None:
            yield from _of_cirq(parts, qubits)
        elif cirq.has_unitary(operation):
            yield _Operation(name, sites, cirq.unitary(operation))
        else:
            raise _not_unitary(name)
