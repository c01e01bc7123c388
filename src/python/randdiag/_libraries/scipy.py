"""What SciPy's objects mean: sparse matrices, linear operators and interpolations."""
from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._types import Complexes, Reals


def is_sparse(a: Any) -> bool:
    return hasattr(a, "tocsr") and hasattr(a, "nnz")


def is_applied(a: Any) -> bool:
    """A sparse matrix or a LinearOperator."""
    return is_sparse(a) or hasattr(a, "matvec")


def product(operator: Any, states: Complexes) -> Complexes:
    if is_sparse(operator):
        return np.asarray(operator @ states, complex)
    # SciPy's own matmat would pass columns of shape (n, 1), on which an FFT does nothing.
    images = np.empty(states.shape, complex, "F")
    for k in range(states.shape[1]):
        images[:, k] = np.ravel(operator.matvec(states[:, k].copy()))
    return images


def interpolation(times: Reals, samples: Complexes) -> Any:
    """A cubic spline; or steps, if there is one time more."""
    from scipy.interpolate import CubicSpline, PPoly

    return CubicSpline(times, samples) if len(times) == len(samples) else PPoly([samples], times)


def is_interpolation(a: Any) -> bool:
    kinds = sys.modules.get("scipy.interpolate")
    return kinds is not None and isinstance(a, (kinds.PPoly, kinds.BSpline, kinds.interp1d))


def knots_of(a: Any) -> list[float]:
    """The times at which it changes its polynomial, if it is an interpolation."""
    return list(a.t if hasattr(a, "t") else a.x) if is_interpolation(a) else []


def is_elementwise(a: Any) -> bool:
    """A function of SciPy's that takes each of an array of times on its own, and is no ufunc."""
    signal = sys.modules.get("scipy.signal")
    return is_interpolation(a) or signal is not None and (
        a is signal.square or a is signal.sawtooth)
