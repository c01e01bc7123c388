"""The ranks of one call: those of an mpi4py communicator, or this process alone."""
from __future__ import annotations

import importlib
import pickle
import sys
import time
from contextlib import contextmanager, nullcontext
from typing import Any, Callable, ContextManager, Iterator

import numpy as np

from . import _native
from ._solver_lock import locked
from ._types import Complexes

_MESSAGE_ENTRIES = 1 << 24
#: The seconds that a rank which has failed in the solver waits for the others to leave it.
_PATIENCE = 30.0


def broadcast(comm: Any, array: Complexes, root: int = 0) -> None:
    """Of a C-contiguous array, in messages that MPI can count."""
    entries = array.reshape(-1)
    for start in range(0, entries.size, _MESSAGE_ENTRIES):
        comm.Bcast(entries[start:start + _MESSAGE_ENTRIES], root)


def completes_within(request: Any, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not request.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(1e-4)
    return True


def _portable(failure: BaseException | None) -> BaseException | None:
    try:
        pickle.loads(pickle.dumps(failure))
    except Exception:
        return RuntimeError(f"another rank raised {failure!r}")
    return failure


def _as_of_rank(rank: int, failure: Exception | None) -> Exception:
    """Of a kind that is sure to survive pickling."""
    if isinstance(failure, OSError) and failure.errno is not None:
        return OSError(failure.errno, f"on rank {rank}: {failure.strerror}", failure.filename)
    kinds = (np.linalg.LinAlgError, MemoryError, TypeError, ValueError, FileExistsError,
             FileNotFoundError, OSError)
    kind = next((kind for kind in kinds if isinstance(failure, kind)), RuntimeError)
    return kind(f"on rank {rank}: {failure}")


class Ranks:
    """Every method is collective, and raises the same error on every rank."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self.handle: int | None = None
        self.is_first = True
        if comm is None:
            return
        self._mpi: Any = sys.modules.get("mpi4py.MPI")
        if not self._mpi or not isinstance(comm, self._mpi.Intracomm) or not comm:
            raise TypeError("comm must be an mpi4py intracommunicator that holds this rank, such "
                            "as MPI.COMM_WORLD")
        theirs, ours = (text.strip("\0").splitlines()[0] for text in (
            self._mpi.Get_library_version(), _native.solver().mpi_version()))
        if theirs != ours:
            raise RuntimeError(f"mpi4py uses '{theirs}', and randdiag '{ours}'; build both with "
                               "the same MPI")
        self.handle = comm.py2f()
        self.is_first = comm.rank == 0

    def agreement(self) -> ContextManager[None]:
        """Around a step that may fail on some ranks only, and does not communicate."""
        return nullcontext() if self._comm is None else self._agreement()

    @contextmanager
    def _agreement(self) -> Iterator[None]:
        failure = None
        try:
            yield
        except Exception as error:
            failure = error
        first = np.array(self._comm.size if failure is None else self._comm.rank)
        self._comm.Allreduce(self._mpi.IN_PLACE, first, self._mpi.MIN)
        if first < self._comm.size:
            raise self._comm.bcast(_as_of_rank(int(first), failure), int(first)) from failure

    def from_first(self, value: Any) -> Any:
        return value if self._comm is None else self._comm.bcast(value)

    def require_same(self, value: object, complaint: str) -> None:
        """As on rank 0, on each rank where it is not None."""
        first = self.from_first(value)
        with self.agreement():
            if value is not None and value != first:
                raise ValueError(complaint)

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A collective `function` of the extensions."""
        if self._comm is None:
            return locked(function, *arguments)
        outcome, failure = None, None
        apart = self._comm.Dup()  # No collective call of the work can meet one on this.
        try:
            outcome = locked(function, *arguments)
        except BaseException as raised:
            failure = raised
        # An exception of the user's own says more than the solver's word that it has stopped.
        is_solvers = isinstance(failure, _native.solver().Failure)
        failures = [None, failure] if is_solvers else [failure, None]
        firsts = np.array([apart.size if one is None else apart.rank for one in failures])
        arrival = apart.Iallreduce(self._mpi.IN_PLACE, firsts, self._mpi.MIN)
        if failure is not None and not completes_within(arrival, _PATIENCE):
            # MPI_Finalize would wait for the others without end.
            importlib.import_module("mpi4py.run").set_abort_status(1)
            raise RuntimeError(f"rank {apart.rank} failed alone, with {failure!r}; the others "
                               "cannot go on, so the job ends when this Python does") from failure
        arrival.Wait()
        apart.Free()
        for first, own in zip(firsts.tolist(), failures):
            if first < self._comm.size:
                copy = self._comm.bcast(_portable(own), first)
                raise own or copy
        return outcome
