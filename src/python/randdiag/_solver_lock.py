"""One thread at a time is inside the solver, and a fork waits until none is.

A child gets a copy of MPI, the BLAS and Python's import locks, but not the thread that was using
them. So it can only solve if it was forked between two solves.
"""
from __future__ import annotations

import os
import sys
import threading
from contextlib import suppress
from typing import Any, Callable, TypeVar

_Result = TypeVar("_Result")

_inside = threading.RLock()
#: Held by a fork that waits, so that a thread which solves in a loop cannot overtake it.
_entrance = threading.RLock()


def locked(call: Callable[..., _Result], *arguments: Any) -> _Result:
    if sys.is_finalizing():  # A daemon thread that has the lock will never release it.
        return call(*arguments)
    native = sys.modules.get("_randdiag")
    if native and native.is_in_callback():  # The solve that has the lock is waiting for this one.
        return call(*arguments)
    with _entrance:
        pass
    with _inside:
        return call(*arguments)


def _before_fork() -> None:
    with _entrance:
        _inside.acquire()


def _in_parent() -> None:
    with suppress(RuntimeError):  # The wait was interrupted.
        _inside.release()


def _in_child() -> None:
    global _inside, _entrance
    _inside, _entrance = threading.RLock(), threading.RLock()
    if native := sys.modules.get("_randdiag"):
        native.adapt_blas_to_fork()


os.register_at_fork(before=_before_fork, after_in_parent=_in_parent, after_in_child=_in_child)
