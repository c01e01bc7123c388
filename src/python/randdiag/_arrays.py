"""Turns what users pass into the arrays that the solver reads."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from .results import Complexes


def as_stack(a: Any) -> NDArray[Any]:
    """Square matrices on the last two axes, without a copy if `a` is an array."""
    if hasattr(a, "full") and hasattr(a, "dims"):  # QuTiP
        a = a.full()
    elif hasattr(a, "toarray"):  # SciPy
        a = a.toarray()
    stack = np.asarray(a)
    if stack.ndim < 2:
        raise LinAlgError(f"a {stack.ndim}-dimensional array is not a matrix")
    if stack.shape[-1] != stack.shape[-2]:
        raise LinAlgError(f"the matrix is {stack.shape[-2]} x {stack.shape[-1]}; it must be square")
    if stack.dtype.kind not in "biufcO":
        raise TypeError(f"the entries must be numbers, not {stack.dtype}")
    return stack.astype(complex) if stack.dtype.kind == "O" else stack


def contiguous(matrix: NDArray[Any]) -> Complexes:
    """Aligned complex128, by rows or by columns; a copy only if `matrix` is not that already."""
    return np.require(matrix, complex, ["A", "F" if matrix.flags.f_contiguous else "C"])
