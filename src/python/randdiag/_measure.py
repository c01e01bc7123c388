"""The `measure` of an ensemble, as the extension calls it."""
from __future__ import annotations

import re
from typing import Any, Callable, Mapping

import numpy as np

from ._types import Complexes, Reals


def measured(measure: Callable[[Any], Any], result_from: Callable[..., Any],
             found: Mapping[str, Any], fetch: Any) -> dict[str, Reals]:
    """`fetch` gives eigenvectors, and must not be called once this has returned."""
    def columns(first: int, end: int) -> Complexes:
        if fetch is None:
            raise ValueError("the eigenvectors of a realization last only while it is measured")
        return np.asarray(fetch(first, end)).T

    try:
        values = measure(result_from(found, columns))
    finally:
        fetch = None
    if not isinstance(values, Mapping) or not values:
        raise TypeError(f"measure must return a dict of numbers or arrays, not {values!r:.60}")
    checked = {name: _averageable(name, value) for name, value in values.items()}
    return dict(sorted(checked.items()))


def _averageable(name: Any, value: Any) -> Reals:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+()-]*", name):
        raise ValueError(f"measure returns the name {name!r}; use letters, digits and _")
    array = np.asarray(value)
    if array.dtype.kind not in "biufc" or array.size == 0:
        raise TypeError(f"measure returns {value!r:.60} as {name!r}; give numbers")
    if not np.isfinite(array).all():
        raise ValueError(f"measure returns NaN or infinity as {name!r}, which has no average")
    if abs(array.imag * 1.0).max() > 1e-10 * max(1.0, abs(array.real * 1.0).max()):
        raise TypeError(f"measure returns complex values as {name!r}; give the real and the "
                        "imaginary part under names of their own")
    return np.array(array.real, float, order="C")
