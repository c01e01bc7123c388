"""A function of time that can only be sampled, as a Chebyshev series on each piece of a period."""
from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np

from .results import Complexes, Reals

# Older versions of NumPy have no annotations for it.
chebyshev: Any = np.polynomial.chebyshev

_TERMS = 17
#: Evenly spaced samples, with which every piece must agree. A pulse between two is missed.
_WITNESSES = 2048
_MOST_PIECES = 50_000
#: Of the period. A jump is left in a piece of this length.
_SHORTEST = 2.0**-44
#: Of the function's size: what its own rounding may leave.
_NOISE = 2e-14

_NODES = chebyshev.chebpts1(2 * _TERMS)
_BASIS = chebyshev.chebvander(_NODES, _TERMS - 1)
_FIT = np.linalg.pinv(_BASIS)


class Unresolved(Exception):
    """Apart from what the function itself may raise."""


class Pieces(NamedTuple):
    edges: list[float]
    series: list[list[float]]
    #: The estimate of its mean distance from the function.
    error: float


def real_and_imaginary(function: Callable[[float], complex], period: float,
                       allowed: float) -> tuple[Pieces, Pieces]:
    """Each within `allowed` of the function's part, where its rounding lets it."""
    def sample(times: Reals) -> Complexes:
        values = np.array([complex(function(float(time))) for time in times])
        if not np.isfinite(values).all():
            raise Unresolved(f"it is not finite at t = {times[~np.isfinite(values)][0]:.6g}")
        return values

    witnesses = (np.arange(_WITNESSES) + 0.382) * period / _WITNESSES
    witnessed = sample(witnesses)
    size = abs(witnessed).max()
    edges, series, error = [0.0], [], 0.0
    ends = [period]
    while ends:
        first, end = edges[-1], ends[-1]
        middle, half = (first + end) / 2, (end - first) / 2
        values = sample(middle + half * _NODES)
        size = max(size, abs(values).max())
        weights = _FIT @ values
        inside = slice(*np.searchsorted(witnesses, [first, end]))
        # Just within the ends too, as a jump could hide beyond the outer nodes.
        rims = np.array([first, end]) + np.array([1, -1]) * _SHORTEST * period / 4
        times = np.concatenate([witnesses[inside], rims])
        fitted = chebyshev.chebval((times - middle) / half, weights)
        miss = max(abs(_BASIS @ weights - values).max(),
                   abs(fitted - np.concatenate([witnessed[inside], sample(rims)])).max())
        if miss > max(allowed, _NOISE * size):
            if half > _SHORTEST * period:
                ends.append(middle)
                continue
            weights, miss = weights[:1], 2 * abs(values).max()
        edges.append(ends.pop())
        series.append(weights)
        error += miss * 2 * half / period
        if len(series) > _MOST_PIECES:
            raise Unresolved(f"it is too rough near t = {first:.6g} for {_MOST_PIECES} pieces; "
                             "smooth it, or raise drive_tolerance")
    return (Pieces(edges, [weights.real.tolist() for weights in series], error),
            Pieces(edges, [weights.imag.tolist() for weights in series], error))
