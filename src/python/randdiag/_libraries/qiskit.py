"""What Qiskit's objects mean. Its qubit 0 is the lowest digit of an index, and ours the highest."""
from __future__ import annotations

from typing import Any, Iterator, Mapping, Sequence

import numpy as np
from qiskit import QuantumCircuit, circuit as kinds, quantum_info as info
from qiskit.circuit import library
from qiskit.exceptions import QiskitError

from .. import _gates
from .._gates import Operation

# Older versions lack some classes. No object is an instance of ().
_SPARSE_OBSERVABLE: Any = getattr(info, "SparseObservable", ())
_BOX: Any = getattr(kinds, "BoxOp", ())
#: They have a matrix of their own, and a definition that is just as exact.
_EXACTLY_DEFINED = tuple(getattr(library, name, ())
                         for name in ("PauliGate", "QFTGate", "PauliProductRotationGate"))


def is_circuit(a: Any) -> bool:
    """Or a single gate."""
    return not is_operator(a) and isinstance(a, (QuantumCircuit, kinds.Operation))


def is_operator(a: Any) -> bool:
    return isinstance(a, (info.operators.base_operator.BaseOperator, info.DensityMatrix,
                          _SPARSE_OBSERVABLE))


def state_of(a: Any) -> Any:
    """In our order of sites. What is no state stays as it is."""
    if isinstance(a, info.StabilizerState):
        a = info.Statevector(a.clifford.to_circuit())
    return a.reverse_qargs().data if isinstance(a, info.Statevector) else a


def own_matrix(a: Any) -> Any:
    """Of an operator or a circuit, in Qiskit's order. It is sparse for a sum of Pauli strings."""
    if is_circuit(a):
        return info.Operator.from_circuit(_as_circuit(a)).data
    if isinstance(a, (info.Choi, info.Chi, info.Kraus, info.Stinespring)):
        raise TypeError(f"a channel in the {type(a).__name__} form has other eigenvalues than its "
                        "map; pass SuperOp(a) for the map, or a.data for these entries")
    if isinstance(a, (info.SuperOp, info.PTM, info.DensityMatrix)):
        return a.data
    if isinstance(a, info.PauliList):
        return a.to_matrix(array=True)
    if isinstance(a, (info.Pauli, info.SparsePauliOp, _SPARSE_OBSERVABLE)):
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
    if isinstance(a, (info.SuperOp, info.PTM, info.PauliList)):
        return ()
    if isinstance(a, info.DensityMatrix):
        return tuple(a.dims())
    if isinstance(a, (info.Operator, info.ScalarOp)):
        return tuple(a.input_dims()) if a.input_dims() == a.output_dims() else ()
    return (2,) * int(a.num_qubits or 0)


def _pauli_sum(a: Any) -> Any:
    if isinstance(a, _SPARSE_OBSERVABLE):
        return info.SparsePauliOp.from_sparse_observable(a)
    return info.SparsePauliOp(a)


def _as_circuit(a: Any) -> Any:
    if isinstance(a, QuantumCircuit):
        return a
    circuit = QuantumCircuit(a.num_qubits, a.num_clbits)
    circuit.append(a, circuit.qubits, circuit.clbits)
    return circuit


def parameters_of(circuit: Any) -> set[str]:
    return {parameter.name for parameter in _as_circuit(circuit).parameters}


def operations_of(given: Any, values: Mapping[str, Any]) -> list[Operation]:
    """As Operator.from_circuit reads it: on the qubits that it had before it was transpiled."""
    circuit = _as_circuit(given)
    bound = circuit.assign_parameters({one: values[one.name] for one in circuit.parameters})
    wires, layout = range(circuit.num_qubits), circuit.layout
    if layout is None:
        return list(_gates.before_measurements(_operations(bound, wires)))
    sites = np.argsort(layout.initial_index_layout(filter_ancillas=False)).tolist()
    final_sites = [sites[wire] for wire in layout.final_index_layout(filter_ancillas=False)]
    return [*_gates.before_measurements(_operations(bound, sites)), *_swaps(final_sites, wires)]


def _phase(angle: float) -> Operation:
    return Operation("phase", [], [[np.exp(1j * angle)]])


def _swaps(sources: Sequence[int], sites: Sequence[int]) -> Iterator[Operation]:
    """They bring the qubit of sites[sources[k]] to sites[k]."""
    order = list(range(len(sources)))
    for place, source in enumerate(sources):
        other = order.index(source)
        if other != place:
            order[place], order[other] = source, order[place]
            yield Operation("swap", [sites[place], sites[other]], np.eye(4)[[0, 2, 1, 3]])


def _operations(circuit: Any, sites: Sequence[int]) -> Iterator[Operation]:
    yield _phase(float(circuit.global_phase))
    for item in circuit.data:
        yield from _parts(item.operation,
                          [sites[circuit.find_bit(qubit).index] for qubit in item.qubits])


def _parts(gate: Any, sites: list[int]) -> Iterator[Operation]:
    if isinstance(gate, (kinds.Barrier, kinds.Delay)):
        return
    if isinstance(gate, kinds.Measure):
        yield Operation("measurement", sites)
    elif isinstance(gate, kinds.ForLoopOp):
        indices, counter, body = gate.params
        for index in indices:
            counts = counter is not None and counter in body.parameters
            yield from _operations(body.assign_parameters({counter: index}) if counts else body,
                                   sites)
    elif isinstance(gate, _BOX):
        yield from _operations(gate.blocks[0], sites)
    elif isinstance(gate, kinds.ControlFlowOp) or getattr(gate, "condition", None) is not None:
        raise ValueError(f"the circuit's {gate.name} depends on a classical value, so the circuit "
                         "is not one operator; use a controlled gate, or a for_loop")
    elif isinstance(gate, (kinds.BreakLoopOp, kinds.ContinueLoopOp)):
        raise ValueError(f"the circuit's {gate.name} is not supported; write the loop out")
    elif len(sites) > _gates.WIDEST_WHOLE_GATE:
        yield from _parts_of_wide(gate, sites)
    else:
        yield from _whole(gate, sites)


def _parts_of_wide(gate: Any, sites: list[int]) -> Iterator[Operation]:
    """The definition of a gate that has its own matrix may be a Trotter formula, or rounded."""
    has_matrix = hasattr(gate, "__array__") or getattr(
        type(gate), "to_matrix", kinds.Gate.to_matrix) is not kinds.Gate.to_matrix
    if isinstance(gate, library.PermutationGate):
        yield from _swaps(gate.pattern, sites)
    elif isinstance(gate, info.Clifford):
        yield from _operations(gate.to_circuit(), sites)
    elif (isinstance(gate, library.PauliEvolutionGate)
          and 2**len(sites) > _gates.MOST_GATE_STATES):
        yield from _evolution(gate, sites)
    elif (isinstance(gate, _EXACTLY_DEFINED) or not has_matrix) and getattr(
            gate, "definition", None) is not None:
        yield from _operations(gate.definition, sites)
    else:
        yield from _whole(gate, sites)


def _evolution(gate: Any, sites: list[int]) -> Iterator[Operation]:
    groups = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    terms = [(letters, [sites[qubit] for qubit in qubits], float(gate.time) * complex(weight).real)
             for group in groups for letters, qubits, weight in _pauli_sum(group).to_sparse_list()]
    yield _phase(-sum(angle for letters, _, angle in terms if not letters))
    yield Operation(gate.name, sites, terms=[term for term in terms if term[0]])


def _whole(gate: Any, sites: list[int]) -> Iterator[Operation]:
    try:
        matrix = info.Operator(gate).data
    except QiskitError:
        if getattr(gate, "definition", None) is not None:  # It may hold a loop, or a measurement.
            yield from _operations(gate.definition, sites)
        elif isinstance(gate, kinds.Gate):
            raise ValueError(f"the circuit's gate {gate.name} has neither a matrix nor a "
                             "definition; give it one") from None
        else:
            raise _gates.not_unitary(gate.name) from None
    else:
        yield Operation(gate.name, sites[::-1], matrix)
