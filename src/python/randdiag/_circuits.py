"""A circuit of another library as a drive of gates. Qubit k is site k."""
from __future__ import annotations

import math
import warnings
from typing import Any, Iterable, Iterator, NamedTuple, Sequence, Union

import numpy as np

#: A gate on more qubits is taken apart, where its library can do so exactly.
WIDEST_WHOLE_GATE = 4
#: Of the gate in a step of a drive.
MOST_GATE_STATES = 256

_SWAP = np.eye(4)[[0, 2, 1, 3]]


class Gate(NamedTuple):
    name: str
    #: The first is the highest digit of the matrix's indices. A phase has none.
    sites: Sequence[int]
    matrix: Any


class PauliEvolution(NamedTuple):
    """exp(−i·Σ terms)"""

    name: str
    sites: Sequence[int]
    #: The letters of a string, their sites, and its coefficient.
    terms: list[tuple[str, list[int], float]]


class Measurement(NamedTuple):
    sites: Sequence[int]


Operation = Union[Gate, PauliEvolution, Measurement]


class Circuit(NamedTuple):
    levels: list[int]
    operations: Iterable[Operation]
    #: For each qubit, the site on which the operations leave it, if a router has moved them.
    final_sites: Sequence[int] = ()


def phase(angle: float) -> Gate:
    return Gate("phase", [], [[np.exp(1j * angle)]])


def swaps(sources: Sequence[int], sites: Sequence[int]) -> Iterator[Gate]:
    """They bring the qubit of sites[sources[k]] to sites[k]."""
    held = list(range(len(sources)))
    for place, source in enumerate(sources):
        other = held.index(source)
        if other != place:
            held[place], held[other] = source, held[place]
            yield Gate("swap", [sites[place], sites[other]], _SWAP)


def not_unitary(name: str) -> ValueError:
    return ValueError(f"the circuit's {name} is not a unitary gate; remove it")


def as_dict(circuit: Circuit, period: float) -> dict[str, Any]:
    levels = circuit.levels
    if not levels:
        raise ValueError("the circuit has no qubits")
    operations = [*_before_measurements(circuit.operations),
                  *swaps(circuit.final_sites, range(len(levels)))]
    # What is too wide for a gate becomes the evolution under a Hamiltonian, which takes time.
    timed = sum(_is_evolution(one, levels) for one in operations)
    duration = period / max(timed, 1)
    steps: list[dict[str, Any]] = []
    factor = 1
    for one in operations:
        if isinstance(one, PauliEvolution):
            steps.append({"duration": duration, "hamiltonian": [
                {"pauli": letters, "sites": sites, "coefficient": angle / duration}
                for letters, sites, angle in one.terms]})
        elif _is_evolution(one, levels):
            steps.append({"duration": duration,
                          "hamiltonian_file": _generator(one, levels) / duration})
        elif one.sites:
            steps.append({"gate": one.matrix, "sites": one.sites})
        else:
            factor *= one.matrix[0][0]
    steps.append({"gate": factor * np.eye(levels[0]), "sites": [0]})
    return {"local_dimension": levels, "steps": steps, **({"period": period} if timed else {})}


def _before_measurements(operations: Iterable[Operation]) -> Iterator[Gate | PauliEvolution]:
    measured: set[int] = set()
    for one in operations:
        if isinstance(one, Measurement):
            measured.update(one.sites)
        elif measured.intersection(one.sites):
            raise ValueError(f"the gate {one.name} follows a measurement, which is not unitary; "
                             "measure only at the end")
        else:
            yield one
    if measured:
        warnings.warn("the circuit's final measurements are left out", RuntimeWarning)


def _is_evolution(one: Gate | PauliEvolution, levels: list[int]) -> bool:
    return (isinstance(one, PauliEvolution)
            or math.prod(levels[site] for site in one.sites) > MOST_GATE_STATES)


def _generator(gate: Gate, levels: list[int]) -> Any:
    """An H on the whole space for which exp(−iH) is the gate."""
    from .eigen import eig

    values, vectors = eig(gate.matrix, seed=0)
    if abs(abs(values) - 1).max() > 1e-6:
        raise not_unitary(gate.name)
    own = (vectors * -np.angle(values)) @ vectors.conj().T
    n = math.prod(levels)
    others = [site for site in range(len(levels)) if site not in gate.sites]
    # Each row holds the states that agree on the other sites.
    blocks = np.arange(n).reshape(levels).transpose([*others, *gate.sites]).reshape(-1, len(own))
    whole = np.zeros((n, n), complex)
    whole[blocks[:, :, None], blocks[:, None, :]] = own
    return whole
