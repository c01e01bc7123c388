"""The ranks of one call: those of an mpi4py communicator, or this process alone."""
from __future__ import annotations

import importlib
import pickle
import sys
import time
import zlib
from contextlib import contextmanager, nullcontext
from typing import Any, Callable, ContextManager, Iterator

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._turns import in_turn
from .results import Complexes

_MESSAGE_ENTRIES = 1 << 24
#: The seconds that a rank which has failed in the solver waits for the others to leave it.
_PATIENCE = 30.0


def _checksum(stack: NDArray[Any]) -> int:
    """Of the values, whatever their type and order in memory."""
    total = 0
    for index in np.ndindex(*stack.shape[:-1]):
        # Adding zero turns -0.0 into 0.0.
        total = zlib.crc32((stack[index].astype(complex) + 0j).tobytes(), total)
    return total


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


def _wait_for_all(comm: Any, arrival: Any, failure: BaseException | None) -> None:
    if failure is None:
        arrival.Wait()
        return
    deadline = time.monotonic() + _PATIENCE
    while not arrival.Test():
        if time.monotonic() > deadline:
            # MPI_Finalize would wait for the others without end.
            importlib.import_module("mpi4py.run").set_abort_status(1)
            raise RuntimeError(f"rank {comm.rank} failed alone, with {failure!r}; the others "
                               "cannot go on, so the job ends when this Python does") from failure
        time.sleep(0.001)


class Ranks:
    """Every method is collective, and raises the same error on every rank."""

    def __init__(self, comm: Any, solver_mpi: Callable[[], str]) -> None:
        self._comm = comm
        self.handle: int | None = None
        self.is_first = True
        if comm is None:
            return
        mpi = sys.modules.get("mpi4py.MPI")
        if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
            raise TypeError("comm must be an mpi4py intracommunicator that holds this rank, such "
                            "as MPI.COMM_WORLD")
        theirs, ours = (text.strip("\0").splitlines()[0]
                        for text in (mpi.Get_library_version(), solver_mpi()))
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
        first = self._first_with(failure is not None)
        if first is None:
            return
        raise self._comm.bcast(_as_of_rank(first, failure), first) from failure

    def from_first(self, value: Any) -> Any:
        return value if self._comm is None else self._comm.bcast(value)

    def require_same(self, what: str, value: object) -> None:
        first = self.from_first(value)
        with self.agreement():
            if value != first:
                raise ValueError(f"all ranks must pass the same {what}, and these differ from "
                                 "those of rank 0; give any random numbers a seed")

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A collective `function` of the extensions."""
        if self._comm is None:
            return in_turn(function, *arguments)
        outcome, failure = None, None
        meeting = self._comm.Dup()  # No collective call of the work can meet one on this.
        try:
            outcome = in_turn(function, *arguments)
        except BaseException as raised:
            failure = raised
        # An exception of the user's own says more than the solver's word that it has stopped.
        is_solvers = isinstance(failure, _native.solver().Failure)
        firsts = np.where([failure is not None and not is_solvers, is_solvers],
                          meeting.rank, meeting.size)
        mpi = sys.modules["mpi4py.MPI"]
        _wait_for_all(meeting, meeting.Iallreduce(mpi.IN_PLACE, firsts, mpi.MIN), failure)
        meeting.Free()
        self._raise_together(int(firsts[0]), None if is_solvers else failure)
        self._raise_together(int(firsts[1]), failure)
        return outcome

    def common_shape(self, stack: NDArray[Any] | None, with_vectors: bool) -> tuple[int, ...]:
        """That of rank 0's matrices, once it is sure that no rank has others or another call."""
        shape = () if stack is None else stack.shape
        if self._comm is None:
            return shape
        compares = self._first_with(stack is not None and not self.is_first) is not None
        with self.agreement():
            checksum = _checksum(stack) if compares and stack is not None else None
        first = self._comm.bcast((with_vectors, shape, checksum))
        with self.agreement():
            if with_vectors != first[0]:
                raise ValueError("all ranks must make the same call, eig or eigvals")
            if stack is not None and (shape, checksum) != first[1:]:
                raise ValueError("the matrix differs from that of rank 0; pass the whole matrix "
                                 "there, and None on the other ranks")
        return tuple(first[1])

    def copy_from_first(self, array: Complexes | None) -> None:
        """Fills the C-contiguous `array` of each rank that has one."""
        if self._comm is None:
            return
        takers = self._comm.Split(int(array is None), self._comm.rank)
        if array is not None:
            entries = array.reshape(-1)
            for start in range(0, entries.size, _MESSAGE_ENTRIES):
                takers.Bcast(entries[start:start + _MESSAGE_ENTRIES])
        takers.Free()

    def _raise_together(self, first: int, failure: BaseException | None) -> None:
        """If `first` is a rank, each raises its own exception, or else a copy of that rank's."""
        if first < self._comm.size:
            copy = self._comm.bcast(_portable(failure) if self._comm.rank == first else None, first)
            raise failure or copy

    def _first_with(self, condition: bool) -> int | None:
        size = self._comm.size
        first = np.array(self._comm.rank if condition else size)
        mpi = sys.modules["mpi4py.MPI"]
        self._comm.Allreduce(mpi.IN_PLACE, first, mpi.MIN)
        return None if first == size else int(first)
