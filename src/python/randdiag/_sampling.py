"""Looks through a period for whatever a function of time does briefly."""
from __future__ import annotations

from typing import Any, Callable, Iterable, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .results import Reals

#: They lie closer than 1e-5 of the period. A pulse between two is missed.
_SAMPLES = 102_400
#: Where they are smooth, only one in so many is kept.
_STRIDE = 50
#: Of the function's size. A fourth difference above it marks a feature that the stride could skip.
_ROUGH = 1e-11
#: Arrays of this length stay in the cache, also within the user's function.
_BATCH = 6400

_FRACTIONS = (np.arange(_SAMPLES) + 0.382) / _SAMPLES

OfTime = Callable[[Any], Any]


class Sampled(NamedTuple):
    #: The values at an array of times.
    at: Callable[[Reals], NDArray[Any]]
    #: Ascending times, and the values there, with which every fit must agree.
    witnesses: Reals
    values: NDArray[Any]
    #: The rounding of its values, if that is larger than their size suggests.
    noise: float = 0


def fine_times(period: float) -> Reals:
    return period * _FRACTIONS


def witnesses_among(curves: Iterable[NDArray[Any]]) -> NDArray[np.bool_]:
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


def sampled(function: OfTime, for_arrays: OfTime, period: float) -> Sampled:
    """`for_arrays` stands in for the function if it takes many times at once, and agrees."""
    def one_by_one(times: Reals) -> NDArray[Any]:
        return np.fromiter(map(function, times.tolist()), complex, len(times))

    def together(times: Reals) -> NDArray[Any]:
        with np.errstate(all="ignore"):
            parts = [np.asarray(for_arrays(times[first:first + _BATCH].copy()))
                     for first in range(0, len(times), _BATCH)]
        values = np.concatenate(parts).reshape(times.shape)
        return np.asarray(values, np.result_type(values, float))

    times = fine_times(period)
    try:
        values = together(times)
        kept = np.flatnonzero(witnesses_among([values]))
        # Conditions mean something else for arrays, so a function with jumps is compared widely.
        is_smooth = len(kept) < _SAMPLES // _STRIDE + 4 or len(kept) > _SAMPLES // 2
        tried = kept[::len(kept) // (16 if is_smooth else 2048)]
        if abs(values[tried] - one_by_one(times[tried])).max() <= 1e-12 * abs(values[tried]).max():
            return Sampled(together, times[kept], values[kept].astype(complex))
    except Exception:  # If the fault is not the array's, it is raised again below.
        pass
    values = one_by_one(times)
    kept = np.flatnonzero(witnesses_among([values]))
    return Sampled(one_by_one, times[kept], values[kept])
