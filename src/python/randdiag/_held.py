"""Results that are held in memory, by one process or by the ranks of a communicator."""
from __future__ import annotations

import json
import re
import time
import warnings
from dataclasses import dataclass
from typing import Any, Callable, Mapping

import numpy as np

from .results import Columns, Complexes, Reals, Result, SectorBasis, levels_in

_SECONDS_BEFORE_WARNING = 60
_MESSAGE_ENTRIES = 1 << 24


@dataclass(frozen=True)
class OwnColumns:
    """All the kept ones."""

    columns: Complexes

    def __call__(self, first: int, end: int) -> Complexes:
        return self.columns[:, first:end]


class SharedColumns:
    """Each rank holds a stretch of them, so all ranks must ask together."""

    def __init__(self, own: Complexes, comm: Any) -> None:
        self.own = own
        self.comm = comm
        self.starts = np.cumsum([0, *comm.allgather(own.shape[1])])

    def __call__(self, first: int, end: int) -> Complexes:
        self._await_all()
        if len(set(self.comm.allgather((first, end)))) > 1:
            raise ValueError("all ranks must ask for the same eigenvectors")
        rows = np.empty((end - first, len(self.own)), complex)
        for rank, (start, stop) in enumerate(zip(self.starts, self.starts[1:])):
            low, high = (min(max(place, first), end) for place in (start, stop))
            part = rows[low - first:high - first]
            if rank == self.comm.rank and high > low:
                part[:] = self.own[:, low - start:high - start].T
            entries = part.reshape(-1)
            for offset in range(0, entries.size, _MESSAGE_ENTRIES):
                self.comm.Bcast(entries[offset:offset + _MESSAGE_ENTRIES], rank)
        return rows.T

    def _await_all(self) -> None:
        arrived = self.comm.Ibarrier()
        patience = time.monotonic() + _SECONDS_BEFORE_WARNING
        while not arrived.Test():
            if time.monotonic() > patience:
                warnings.warn("still waiting for the other ranks: the eigenvectors are spread over "
                              "all of them, so all must make this call", RuntimeWarning)
                arrived.Wait()
            time.sleep(1e-4)


def columns_from(buffer: Any, comm: Any) -> Columns:
    own = np.asarray(buffer).T
    own.flags.writeable = False
    if comm is None or comm.size == 1:
        return OwnColumns(own)
    return SharedColumns(own, comm)


def result_from(found: Mapping[str, Any], columns: Columns) -> Result:
    def array(data: bytes, kind: type) -> Any:
        return np.frombuffer(data, kind).copy()

    report = json.loads(found["report"])
    basis = None
    if "basis" in found:
        label, *tables = found["basis"]
        basis = SectorBasis(label, *map(array, tables, (np.int64, np.int64, complex)))
    return Result(None, array(found["eigenvalues"], complex),
                  array(found["quasienergies"], float) if found["quasienergies"] else None, {
                      name: array(data, float)
                      for name, data in found["observables"].items()
                  }, range(*report["keep"] or [0]), report, report["n"], report["dimension"],
                  array(found["sector"], np.int64) if found["sector"] else None,
                  levels_in(report, report["sites"] or report["input"].get("sites")), columns,
                  basis)


def measuring(measure: Callable[[Result], Any],
              completed: Callable[[Result], Result]) -> Callable[[Any, Any], dict[str, Reals]]:
    """The user's function, as the extension calls it."""
    def call(found: Mapping[str, Any], fetch: Any) -> dict[str, Reals]:
        def columns(first: int, end: int) -> Complexes:
            if fetch is None:
                raise ValueError("the eigenvectors of a realization last only while it is measured")
            return np.asarray(fetch(first, end)).T

        try:
            values = measure(completed(result_from(found, columns)))
        finally:
            fetch = None
        if not isinstance(values, Mapping) or not values:
            raise TypeError(f"measure must return a dict of numbers or arrays, not {values!r:.60}")
        checked = {name: _averageable(name, value) for name, value in values.items()}
        return dict(sorted(checked.items()))

    return call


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
