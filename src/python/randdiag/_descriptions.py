"""A system as the extension reads it."""
from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, Callable, Iterator, Mapping, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._fingerprint import fingerprint
from ._libraries import library_of
from ._libraries.scipy import is_sparse

#: A matrix with more entries in an average row is applied as a dense one.
_MOST_IN_SPARSE_ROW = 256
_FILE_KEYS = ("file", "hamiltonian_file")


class Matrix(NamedTuple):
    size: int
    fingerprint: str
    #: Both None on a rank that leaves the entries to rank 0.
    dense: NDArray[Any] | None = None
    #: Where each row starts, the columns, and the entries.
    sparse: tuple[NDArray[Any], ...] | None = None


class Applied(NamedTuple):
    size: int
    fingerprint: str
    #: From the bytes of some states to their images in the same order: one after the other, or if
    #: the flag is set, the first entries of all, then the second, and so on.
    apply: Callable[[bytes, bool], NDArray[Any]]


class Pieces(NamedTuple):
    """A waveform, as a Chebyshev series between each two edges."""

    edges: list[float]
    series: list[list[float]]
    #: The estimate of its mean distance from the function.
    error: float


class Drive:
    def __init__(self, path: str, text: str | None = None, matrices: Mapping[str, Matrix] = {},
                 waveforms: Mapping[str, Pieces] = {}) -> None:
        """The `path` is that of its file, or what messages call the `text`."""
        self.path, self.text, self.matrices, self.waveforms = path, text, matrices, waveforms
        #: Of the files that it reads, as they were when its first result was found.
        self.checksums: dict[Path, str | None] = {}


class Factory(NamedTuple):
    fingerprint: str
    random: bool
    #: From the model seed, the realization, the sites, the size and the parameters.
    make: Callable[[int, int, int | None, int | None, dict[str, float]], System]
    #: From a report's "made", the system that it has made for that result, if it still has it.
    recall: Callable[[Mapping[str, Any]], System | None]

    def __reduce__(self) -> tuple[Any, ...]:
        """A result is pickled without the user's function."""
        return type(None), ()


class System(NamedTuple):
    """One of the first six is set."""

    model: str = ""
    matrix_file: str = ""
    drive: Drive | None = None
    matrix: Matrix | None = None
    applied: Applied | None = None
    factory: Factory | None = None
    #: Of each site, where the system tells them.
    levels: tuple[int, ...] = ()
    #: Of a matrix or an applied operator.
    period: float = 1.0
    #: Cirq's, one for each site, if the system names them.
    qubits: tuple[Any, ...] = ()

    def identity(self) -> tuple[Any, ...]:
        """What must be the same on all ranks."""
        parts = [self.matrix, self.applied, *(self.drive.matrices.values() if self.drive else ())]
        return (self.model, self.matrix_file, self.drive and (self.drive.path, self.drive.text),
                self.factory is None, *(part.fingerprint for part in parts if part))


class Origin(NamedTuple):
    """What a result keeps of its system, for its modes and matrix elements."""

    drive: Drive | None = None
    #: Only if it must be called again.
    factory: Factory | None = None
    #: JSON
    operators: str | None = None
    qubits: tuple[Any, ...] = ()


def dense_matrix(a: Any, copy: bool) -> Matrix:
    """Without `copy`, it may share the caller's array."""
    given = _arrays.as_stack(_arrays.as_operator(a))
    if given.ndim != 2 or given.size == 0:
        raise ValueError(f"a system is one matrix with entries, not an array of shape "
                         f"{given.shape}; randdiag.eig takes stacks")
    entries = _arrays.contiguous(given)
    if copy and np.may_share_memory(entries, given):
        entries = entries.copy("K")
    return Matrix(len(entries), fingerprint(entries), entries)


def term_matrix(a: Any) -> Matrix:
    """A copy, as a result needs it for its modes. Sparse, if it comes so and is sparse enough."""
    stored = _arrays.as_operator(a)
    if not is_sparse(stored) or stored.shape[0] != stored.shape[-1] or (
            stored.nnz > _MOST_IN_SPARSE_ROW * stored.shape[0]):
        return dense_matrix(stored, copy=True)
    rows = stored.sorted_indices()
    parts = (np.array(rows.indptr, np.int64), np.array(rows.indices, np.int32),
             np.array(rows.data, complex))
    return Matrix(rows.shape[0], fingerprint(parts), sparse=parts)


def as_json(definition: Any, matrices: dict[str, Matrix] | None = None) -> str:
    """Of a drive, with arrays as lists. Those that stand for files go into `matrices`."""
    def plain(value: Any, key: str = "") -> Any:
        if isinstance(value, (str, os.PathLike)):
            return os.fspath(value)
        if key in _FILE_KEYS and matrices is not None:
            matrix = term_matrix(value)
            name = f"array {matrix.fingerprint}"
            matrices[name] = matrix
            return name
        if isinstance(value, complex):
            return [value.real, value.imag] if value.imag else value.real
        if value is None or isinstance(value, (int, float)):
            return value
        if is_sparse(value) or library_of(value):  # Some of them are mappings.
            return plain(_arrays.as_stack(_arrays.as_operator(value)))
        if isinstance(value, Mapping):
            return {name: plain(entry, name) for name, entry in value.items()}
        if isinstance(value, (list, tuple, range)):
            return [plain(entry) for entry in value]
        if isinstance(value, (np.ndarray, np.generic)):
            return plain(value.tolist())
        raise TypeError(f"a drive cannot hold a {type(value).__name__}; write a function of time "
                        'as text, such as "cos(w*t)", or pass a list [H0, [H1, f]]')

    return json.dumps(plain(definition), allow_nan=False)


def files_in(definition: Any) -> Iterator[str]:
    """The names of a drive's matrices, from its JSON as it was read."""
    if isinstance(definition, dict):
        yield from (definition[key] for key in _FILE_KEYS if isinstance(definition.get(key), str))
        definition = list(definition.values())
    for part in definition if isinstance(definition, list) else ():
        yield from files_in(part)
