"""A system as the extension reads it."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._fingerprint import fingerprint
from ._waveforms import Pieces

#: A matrix with more entries in an average row is applied as a dense one.
_MOST_IN_SPARSE_ROW = 256


@dataclass(frozen=True)
class Matrix:
    size: int
    fingerprint: str
    #: Both None on a rank that leaves the entries to rank 0.
    dense: NDArray[Any] | None = None
    #: Where each row starts, the columns, and the entries.
    sparse: tuple[NDArray[Any], ...] | None = None


@dataclass(frozen=True)
class Applied:
    size: int
    fingerprint: str
    #: From the bytes of some states, and whether those are by rows, to their images in that order.
    apply: Callable[[bytes, bool], NDArray[Any]]


@dataclass(frozen=True)
class Drive:
    #: Of its file, or what messages call the text.
    path: str
    text: str | None = None
    matrices: dict[str, Matrix] = field(default_factory=dict)
    waveforms: dict[str, Pieces] = field(default_factory=dict)


@dataclass(frozen=True)
class Factory:
    fingerprint: str
    random: bool
    #: From the model seed, the realization, the sites, the size and the parameters.
    make: Callable[[int, int, int | None, int | None, dict[str, float]], System]


@dataclass(frozen=True)
class System:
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

    def identity(self) -> tuple[Any, ...]:
        """What must be the same on all ranks."""
        held = [self.matrix, self.applied, self.factory]
        if self.drive:
            held += self.drive.matrices.values()
        return (self.model, self.matrix_file, self.drive and (self.drive.path, self.drive.text),
                *(part.fingerprint for part in held if part))


def is_sparse(a: Any) -> bool:
    return hasattr(a, "tocsr") and hasattr(a, "nnz")


def dense_matrix(a: Any) -> Matrix:
    entries = _arrays.as_stack(a)
    if entries.ndim != 2 or entries.size == 0:
        raise ValueError(f"a system is one matrix with entries, not an array of shape "
                         f"{entries.shape}; randdiag.eig takes stacks")
    entries = _arrays.contiguous(entries)
    return Matrix(len(entries), fingerprint(entries), entries)


def term_matrix(a: Any) -> Matrix:
    """Sparse, if it comes so and is sparse enough."""
    stored = a.data if _arrays.is_quantum_object(a) else a
    stored = stored.as_scipy() if hasattr(stored, "as_scipy") else stored  # QuTiP 5
    if not is_sparse(stored) or stored.shape[0] != stored.shape[1] or (
            stored.nnz > _MOST_IN_SPARSE_ROW * stored.shape[0]):
        return dense_matrix(a)
    rows = stored.tocsr().sorted_indices()
    parts = (np.array(rows.indptr, np.int64), np.array(rows.indices, np.int32),
             np.array(rows.data, complex))
    return Matrix(rows.shape[0], fingerprint(parts), sparse=parts)


def levels_of(a: Any) -> tuple[int, ...]:
    """Those of a Qobj. One without a tensor structure may still be a chain of spins."""
    if not _arrays.is_quantum_object(a) or getattr(a, "type", None) != "oper":
        return ()
    levels = tuple(int(count) for count in a.dims[0] if count > 1)
    return () if len(levels) == 1 and levels[0] & (levels[0] - 1) == 0 else levels
