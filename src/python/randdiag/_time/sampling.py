"""Searches a period for whatever a function of time does briefly."""
from __future__ import annotations

from typing import Any, Callable, Iterable, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Reals
from . import tracing

#: They lie closer than 1e-5 of the period. A pulse between two is missed.
_SAMPLES = 102_400
#: Where they are smooth, only one in so many is kept.
_STRIDE = 50
#: Of the function's size. A fourth difference above it marks a feature that the stride could skip.
_ROUGH = 1e-11
#: Arrays of this length stay in the cache.
_BATCH = 6400
#: Fewer times are not worth tracing.
_FEWEST_TRACED = 128

_FRACTIONS = (np.arange(_SAMPLES) + 0.382) / _SAMPLES


class Sampled(NamedTuple):
    #: The values at an array of times.
    at: Callable[[Reals], NDArray[Any]]
    #: Ascending times, and the values there, with which every fit must agree.
    check_times: Reals
    values: NDArray[Any]
    #: The rounding of its values, if that is larger than their size suggests.
    noise: float = 0


def fine_times(period: float) -> Reals:
    return period * _FRACTIONS


def check_times_among(curves: Iterable[NDArray[Any]]) -> NDArray[np.bool_]:
    """Which of the fine times show all that these curves on them do."""
    kept = np.zeros(_SAMPLES, bool)
    kept[::_STRIDE] = kept[:2] = kept[-2:] = True
    with np.errstate(all="ignore"):
        for curve in curves:
            bound = _ROUGH * abs(curve[::_STRIDE]).mean()
            for first in range(0, _SAMPLES, _BATCH):
                rough = ~(abs(np.diff(curve[first:first + _BATCH + 4], 4)) <= bound)
                kept[first + 2:first + 2 + len(rough)] |= rough
    return kept


def sampled(function: tracing.Function, period: float) -> Sampled:
    def at(times: Reals) -> NDArray[Any]:
        values, is_left = np.empty(len(times), complex), np.ones(len(times), bool)
        with np.errstate(all="ignore"):
            for places, found, _ in tracing.paths(function.traced, times) if (
                    len(times) >= _FEWEST_TRACED) else ():
                # It may have asked for the type of its argument.
                expected = function.plain(float(times[places][0]))
                if np.shape(expected) or expected is None or not (
                        abs(np.ravel(found)[0] - complex(expected)) <= 1e-9 * abs(expected)):
                    break
                if isinstance(places, slice) and np.ndim(found):
                    return np.asarray(found)
                values[places], is_left[places] = found, False
            values[is_left] = np.fromiter(map(function.plain, times[is_left].tolist()), complex)
        return values

    times = fine_times(period)
    values = at(times)
    kept = np.flatnonzero(check_times_among([values]))
    return Sampled(at, times[kept], values[kept].astype(complex))
