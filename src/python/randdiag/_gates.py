"""The operations in a circuit of another library. Qubit k is site k."""
from __future__ import annotations

import warnings
from typing import Any, Iterable, Iterator, NamedTuple, Sequence

#: A gate on more qubits is taken apart, where its library can do so exactly.
WIDEST_WHOLE_GATE = 4
#: Of the gate in a step of a drive.
MOST_GATE_STATES = 256


class Operation(NamedTuple):
    """A measurement, if it has neither a matrix nor terms."""

    name: str
    #: The first is the highest digit of the matrix's indices. A phase has none.
    sites: Sequence[int]
    matrix: Any = None
    #: Of exp(−i·Σ terms): the letters of each Pauli string, their sites, and its coefficient.
    terms: list[tuple[str, list[int], float]] | None = None


def not_unitary(name: str) -> ValueError:
    return ValueError(f"the circuit's {name} is not a unitary gate; remove it")


def before_measurements(operations: Iterable[Operation]) -> Iterator[Operation]:
    measured: set[int] = set()
    for one in operations:
        if one.matrix is None and one.terms is None:
            measured.update(one.sites)
        elif measured.intersection(one.sites):
            raise ValueError(f"the gate {one.name} follows a measurement, which is not unitary; "
                             "measure only at the end")
        else:
            yield one
    if measured:
        warnings.warn("the circuit's final measurements are left out", RuntimeWarning)
