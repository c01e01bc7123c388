"""One file for each library whose objects users pass.

Those for QuTiP, Qiskit and Cirq each have `is_operator`, `is_circuit`, `matrix_of` and `levels_of`.
For circuits they also have `parameters_of` and `operations_of`.
"""
from __future__ import annotations

import functools
import importlib
from typing import Any, Sequence

from . import qutip


@functools.lru_cache
def _file_for(kind: type) -> Any:
    """It imports its library, so it is loaded only for an object of that."""
    names = {str(base.__module__).partition(".")[0] for base in kind.__mro__} & {"qiskit", "cirq"}
    return importlib.import_module(f"{__name__}.{min(names)}") if names else None


def source_of(a: Any) -> Any:
    """The file for the library that any object is from, or None."""
    kind: type = type(a)
    return qutip if qutip.is_operator(a) else _file_for(kind)


def library_of(a: Any) -> Any:
    """As `source_of`, but only for an operator or a circuit."""
    source = source_of(a)
    return source if source and (source.is_operator(a) or source.is_circuit(a)) else None


def is_circuit(a: Any) -> bool:
    source = source_of(a)
    return bool(source and source.is_circuit(a))


def has_named_qubits(a: Any) -> bool:
    """Only Cirq's have names, so that its operators do not tell on which sites they act."""
    library = library_of(a)
    return hasattr(library, "names_qubits") and bool(library.names_qubits(a))


def qubits_of(a: Any) -> tuple[Any, ...]:
    """One for each site, in a library that names them."""
    library = library_of(a)
    return tuple(library.qubits_of(a)) if hasattr(library, "qubits_of") else ()


def placed(a: Any, qubits: Sequence[Any]) -> Any:
    """Its matrix among the `qubits` of a whole system, if it names its own."""
    return library_of(a).matrix_of(a, qubits) if qubits and has_named_qubits(a) else a
