"""What the objects of QuTiP 4 and 5 mean."""
from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError


def is_operator(a: Any) -> bool:
    """Any Qobj, or what stands in for one. `matrix_of` refuses those that are states."""
    return hasattr(a, "full") and hasattr(a, "dims")


def state_of(a: Any) -> Any:
    return (a.dag() if getattr(a, "isbra", False) else a).full()


def matrix_of(a: Any) -> Any:
    """Sparse if it is stored so."""
    kind, form = getattr(a, "type", None), getattr(a, "superrep", None)
    if kind == "super" and form in ("choi", "chi"):
        raise TypeError(f"a superoperator in the '{form}' form has other eigenvalues than its map; "
                        "pass qutip.to_super(a) for the map, or a.full() for this matrix")
    if kind in ("ket", "bra", "operator-ket", "operator-bra") and np.size(a.full()) > 1:
        raise LinAlgError(f"a Qobj of type '{kind}' is a state, not a square matrix; pass an "
                          "operator")
    stored = getattr(a, "data", None)
    if hasattr(stored, "as_scipy"):  # QuTiP 5
        return stored.as_scipy()  # type: ignore[union-attr]
    return stored if hasattr(stored, "tocsr") else a.full()


def levels_of(a: Any) -> tuple[int, ...]:
    """Empty for a superoperator, and in a restricted space, which is no product of its sites."""
    if getattr(a, "type", None) != "oper" or math.prod(a.dims[0]) != a.shape[0]:
        return ()
    return tuple(int(count) for count in a.dims[0])
