"""What Qiskit's objects mean. Its qubit 0 is the lowest digit of an index, and ours the highest."""
from __future__ import annotations

import sys
from typing import Any, Iterator, Mapping, Sequence

import numpy as np

from . import _circuits
from ._circuits import Circuit, Gate, Measurement, Operation, PauliEvolution


def is_circuit(a: Any) -> bool:
    """Or a single gate."""
    circuits = sys.modules.get("qiskit.circuit")
    return (circuits is not None and not is_operator(a)
            and isinstance(a, (circuits.QuantumCircuit, circuits.Operation)))


def is_operator(a: Any) -> bool:
    info = sys.modules.get("qiskit.quantum_info")
    return info is not None and isinstance(
        a, (info.operators.base_operator.BaseOperator, info.DensityMatrix,
            getattr(info, "SparseObservable", ())))


def is_state(a: Any) -> bool:
    info = sys.modules.get("qiskit.quantum_info")
    return info is not None and isinstance(a, (info.Statevector, info.StabilizerState))


def state_of(a: Any) -> Any:
    from qiskit.quantum_info import Statevector

    vector = a if isinstance(a, Statevector) else Statevector(a.clifford.to_circuit())
    return vector.reverse_qargs().data


def own_matrix(a: Any) -> Any:
    """Of an operator or a circuit, in Qiskit's order. It is sparse for a sum of Pauli strings."""
    from qiskit import quantum_info as info

    if is_circuit(a):
        return info.Operator.from_circuit(_as_circuit(a)).data
    if isinstance(a, (info.Choi, info.Chi, info.Kraus, info.Stinespring)):
        raise TypeError(f"a channel in the {type(a).__name__} form has other eigenvalues than its "
                        "map; pass SuperOp(a) for the map, or a.data for these entries")
    if isinstance(a, (info.SuperOp, info.PTM, info.DensityMatrix)):
        return a.data
    if isinstance(a, info.PauliList):
        return a.to_matrix(array=True)
    if isinstance(a, (info.Pauli, info.SparsePauliOp, getattr(info, "SparseObservable", ()))):
        return _pauli_sum(a).to_matrix(sparse=True)
    return a.to_matrix()


def matrix_of(a: Any) -> Any:
    """In our order of sites."""
    matrix, levels = own_matrix(a), levels_of(a)
    if len(levels) < 2:
        return matrix
    order = np.arange(matrix.shape[0]).reshape(levels[::-1]).T.ravel()
    return matrix[np.ix_(order, order)] if isinstance(matrix, np.ndarray) else (
        matrix[order][:, order])


def levels_of(a: Any) -> tuple[int, ...]:
    """Empty for what is not one operator on sites."""
    from qiskit import quantum_info as info

    if isinstance(a, (info.SuperOp, info.PTM, info.PauliList)):
        return ()
    if isinstance(a, info.DensityMatrix):
        return tuple(a.dims())
    if isinstance(a, (info.Operator, info.ScalarOp)):
        return tuple(a.input_dims()) if a.input_dims() == a.output_dims() else ()
    return (2,) * int(a.num_qubits or 0)


def _pauli_sum(a: Any) -> Any:
    from qiskit.quantum_info import Pauli, SparsePauliOp

    if isinstance(a, (Pauli, SparsePauliOp)):
        return SparsePauliOp(a)
    return SparsePauliOp.from_sparse_observable(a)


def _as_circuit(a: Any) -> Any:
    from qiskit import QuantumCircuit

    if isinstance(a, QuantumCircuit):
        return a
    circuit = QuantumCircuit(a.num_qubits, a.num_clbits)
    circuit.append(a, circuit.qubits, circuit.clbits)
    return circuit


def parameters_of(circuit: Any) -> set[str]:
    return {parameter.name for parameter in _as_circuit(circuit).parameters}


def circuit_of(given: Any, values: Mapping[str, Any]) -> Circuit:
    """As Operator.from_circuit reads it: on the qubits that it had before it was transpiled."""
    circuit = _as_circuit(given)
    bound = circuit.assign_parameters({one: values[one.name] for one in circuit.parameters})
    levels = [2] * circuit.num_qubits
    layout = circuit.layout
    if layout is None:
        return Circuit(levels, _operations(bound, range(len(levels))))
    sites = np.argsort(layout.initial_index_layout(filter_ancillas=False)).tolist()
    return Circuit(levels, _operations(bound, sites),
                   [sites[wire] for wire in layout.final_index_layout(filter_ancillas=False)])


def _operations(circuit: Any, sites: Sequence[int]) -> Iterator[Operation]:
    yield _circuits.phase(float(circuit.global_phase))
    for item in circuit.data:
        yield from _parts(item.operation,
                          [sites[circuit.find_bit(qubit).index] for qubit in item.qubits])


def _parts(gate: Any, sites: list[int]) -> Iterator[Operation]:
    from qiskit import circuit as kinds

    if isinstance(gate, (kinds.Barrier, kinds.Delay)):
        return
    if isinstance(gate, kinds.Measure):
        yield Measurement(sites)
    elif isinstance(gate, kinds.ForLoopOp):
        indices, counter, body = gate.params
        for index in indices:
            counts = counter is not None and counter in body.parameters
            yield from _operations(body.assign_parameters({counter: index}) if counts else body,
                                   sites)
    elif isinstance(gate, getattr(kinds, "BoxOp", ())):
        yield from _operations(gate.blocks[0], sites)
    elif isinstance(gate, kinds.ControlFlowOp) or getattr(gate, "condition", None) is not None:
        raise ValueError(f"the circuit's {gate.name} depends on a classical value, so the circuit "
                         "is not one operator; use a controlled gate, or a for_loop")
    elif isinstance(gate, (kinds.BreakLoopOp, kinds.ContinueLoopOp)):
        raise ValueError(f"the circuit's {gate.name} is not supported; write the loop out")
    elif len(sites) > _circuits.WIDEST_WHOLE_GATE:
        yield from _parts_of_wide(gate, sites)
    else:
        yield from _whole(gate, sites)


def _parts_of_wide(gate: Any, sites: list[int]) -> Iterator[Operation]:
    """The definition of a gate that has its own matrix may be a Trotter formula, or rounded."""
    from qiskit import circuit as kinds
    from qiskit.circuit import library
    from qiskit.quantum_info import Clifford

    exactly_defined = tuple(getattr(library, name, ())
                            for name in ("PauliGate", "QFTGate", "PauliProductRotationGate"))
    has_matrix = hasattr(gate, "__array__") or getattr(
        type(gate), "to_matrix", kinds.Gate.to_matrix) is not kinds.Gate.to_matrix
    if isinstance(gate, library.PermutationGate):
        yield from _circuits.swaps(gate.pattern, sites)
    elif isinstance(gate, Clifford):
        yield from _operations(gate.to_circuit(), sites)
    elif (isinstance(gate, library.PauliEvolutionGate)
          and 2**len(sites) > _circuits.MOST_GATE_STATES):
        yield from _evolution(gate, sites)
    elif (isinstance(gate, exactly_defined) or not has_matrix) and getattr(
            gate, "definition", None) is not None:
        yield from _operations(gate.definition, sites)
    else:
        yield from _whole(gate, sites)


def _evolution(gate: Any, sites: list[int]) -> Iterator[Operation]:
    groups = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    terms = [(letters, [sites[qubit] for qubit in qubits], float(gate.time) * complex(weight).real)
             for group in groups for letters, qubits, weight in _pauli_sum(group).to_sparse_list()]
    yield _circuits.phase(-sum(angle for letters, _, angle in terms if not letters))
    yield PauliEvolution(gate.name, sites, [term for term in terms if term[0]])


def _whole(gate: Any, sites: list[int]) -> Iterator[Operation]:
    from qiskit import circuit as kinds
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    try:
        matrix = Operator(gate).data
    except QiskitError:
        if getattr(gate, "definition", None) is not None:  # It may hold a loop, or a measurement.
            yield from _operations(gate.definition, sites)
        elif isinstance(gate, kinds.Gate):
            raise ValueError(f"the circuit's gate {gate.name} has neither a matrix nor a "
                             "definition; give it one") from None
        else:
            raise _circuits.not_unitary(gate.name) from None
    else:
        yield Gate(gate.name, sites[::-1], matrix)
