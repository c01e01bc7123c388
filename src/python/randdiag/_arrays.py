"""Turns what users pass into the arrays that the solver reads."""
from __future__ import annotations

from typing import Any, Iterable

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from ._libraries import library_of, source_of
from ._libraries.scipy import is_sparse
from ._types import Complexes

_PLAIN_NUMBERS = (int, float, complex, np.number, np.bool_)


def as_stack(a: Any) -> NDArray[Any]:
    """Square matrices on the last two axes, without a copy if `a` is an array."""
    stack = a if type(a) is np.ndarray and a.dtype.kind != "O" else np.asarray(_bare(a))
    if stack.ndim < 2:
        raise LinAlgError(f"a {stack.ndim}-dimensional array is not a matrix")
    if stack.shape[-1] != stack.shape[-2]:
        raise LinAlgError(f"the matrix is {stack.shape[-2]} x {stack.shape[-1]}; it must be square")
    if stack.dtype.names:
        raise TypeError(f"the entries must be numbers, not records of {stack.dtype.names}; pass "
                        "one field, or join two as real + 1j * imaginary")
    if stack.dtype.kind not in "biufcO":
        raise TypeError(f"the entries must be numbers, not {stack.dtype}")
    return _from_objects(stack) if stack.dtype.kind == "O" else stack


def as_operator(a: Any) -> Any:
    """What has a `shape` and multiplies with @, in our order of sites. It stays sparse if it is."""
    if library := library_of(a):
        a = library.matrix_of(a)
    if is_sparse(a):
        return a.tocsr()
    return a if hasattr(a, "matvec") else as_stack(a)


def as_state(a: Any) -> Complexes:
    """One vector, in our order of sites."""
    if hasattr(source := source_of(a), "state_of"):
        a = source.state_of(a)
    if library_of(a):
        raise TypeError(f"initial_state takes a state, not a {type(a).__name__}; pass the vector "
                        "that it makes")
    state = np.array(a.toarray() if is_sparse(a) else a, complex)
    if state.size not in state.shape:
        raise ValueError(f"initial_state has the shape {state.shape}; give one row or column")
    return state.reshape(-1)


def levels_of(a: Any) -> tuple[int, ...]:
    """Of each site, if `a` tells them."""
    library = library_of(a)
    return sites_among(library.levels_of(a)) if library else ()


def sites_among(factors: Iterable[int]) -> tuple[int, ...]:
    """The levels of a tensor product. What has only one factor may still be of spins."""
    levels = tuple(count for count in factors if count > 1)
    return () if len(levels) == 1 and levels[0] & (levels[0] - 1) == 0 else levels


def is_matrix(a: Any) -> bool:
    """A single one, other than as nested lists."""
    if isinstance(a, np.ndarray):
        return a.ndim == 2
    return is_sparse(a) or library_of(a) is not None


def contiguous(matrix: NDArray[Any]) -> Complexes:
    """Aligned complex128, by rows or by columns; a copy only if `matrix` is not that already."""
    return np.require(matrix, complex, ["A", "F" if matrix.flags.f_contiguous else "C"])


def _bare(a: Any, depth: int = 0) -> Any:
    """`a` as arrays or nested lists. NumPy's own conversion would drop masks and units silently."""
    if isinstance(a, (list, tuple)):
        if depth > 32:
            raise ValueError("the lists are nested too deeply for a stack of matrices")
        return a if _are_plain(a) else [_bare(part, depth + 1) for part in a]
    if library := library_of(a):
        # Without sites there is nothing to reorder, and the rows are those that NumPy would see.
        a = getattr(library, "own_matrix", library.matrix_of)(a)
    _require_only_entries(a)
    if hasattr(a, "toarray"):  # SciPy
        return a.toarray()
    array = np.asanyarray(a)
    _require_only_entries(array)  # A variable of a file can turn into a masked array.
    if array.dtype.kind == "O" and array.ndim == 1:  # QuTiP 4 lists its operators so.
        return _bare(list(array), depth)
    return array if array.ndim > 0 else a


def _are_plain(entries: Any) -> bool:
    return all(issubclass(kind, _PLAIN_NUMBERS) for kind in set(map(type, entries)))


def _require_only_entries(a: Any) -> None:
    mask = getattr(a, "mask", None)
    if isinstance(mask, (np.ndarray, np.bool_, bool)) and np.count_nonzero(mask):
        raise ValueError("the matrix has masked entries; say what they are, as with a.filled(0)")
    # An xarray keeps the units on the array that it wraps.
    for holder in (a, getattr(a, "data", None) if hasattr(a, "coords") else None):
        for name in ("unit", "units"):
            unit = getattr(holder, name, None)
            if unit is not None and str(unit) not in ("", "1", "dimensionless"):
                raise TypeError(f"the matrix has the unit '{unit}', which the eigenvalues would "
                                "lose; pass its bare numbers, such as a.value or a.magnitude")
    if hasattr(a, "columns") and hasattr(a, "reindex"):  # pandas
        rows, columns = list(a.index), list(a.columns)
        if rows != columns and set(rows) == set(columns):
            raise ValueError("the table lists the same labels in one order for its rows and in "
                             "another for its columns; pass a[a.index], or a.to_numpy()")


def _from_objects(stack: NDArray[Any]) -> Complexes:
    """Of fractions, SymPy's numbers and the like. NumPy would also take texts and None."""
    if not _are_plain(stack.flat):
        for entry in stack.flat:
            _require_only_entries(entry)
            if library_of(entry) or hasattr(entry, "toarray") or np.ndim(entry) > 0:
                raise TypeError("the entries must be numbers, not arrays; join blocks with "
                                "numpy.block, or pass a list of matrices as a stack")
            if entry is None or isinstance(entry, (str, bytes, np.datetime64)):
                raise TypeError(f"the entries must be numbers, not {type(entry).__name__}")
    return stack.astype(complex)
