"""Eigenvectors in memory, of one process or shared among the ranks of a communicator."""
from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ._ranks import broadcast, completes_within
from ._types import Complexes

_SECONDS_BEFORE_WARNING = 60


class Columns:
    """Each rank holds a stretch of them, so all ranks must ask together."""

    def __init__(self, buffer: Any, comm: Any) -> None:
        self.own: Complexes = np.asarray(buffer).T
        self.own.flags.writeable = False
        self.comm: Any = comm if comm is not None and comm.size > 1 else None

    def __call__(self, first: int, end: int) -> Complexes:
        if self.comm is None:
            return self.own[:, first:end]
        arrival = self.comm.Ibarrier()
        if not completes_within(arrival, _SECONDS_BEFORE_WARNING):
            warnings.warn("still waiting for the other ranks: the eigenvectors are spread over "
                          "all of them, so all must make this call", RuntimeWarning)
            arrival.Wait()
        counts, wanted = zip(*self.comm.allgather((self.own.shape[1], (first, end))))
        if len(set(wanted)) > 1:
            raise ValueError("all ranks must ask for the same eigenvectors")
        starts = np.cumsum([0, *counts])
        rows = np.empty((end - first, len(self.own)), complex)
        for rank, start in enumerate(starts[:-1]):
            low, high = np.clip(starts[rank:rank + 2], first, end)
            part = rows[low - first:high - first]
            if rank == self.comm.rank and high > low:
                part[:] = self.own[:, low - start:high - start].T
            broadcast(self.comm, part, rank)
        return rows.T
