"""The compiled extensions, which are loaded at the first solve so that `load` works without MPI."""
from __future__ import annotations

import errno
import functools
import importlib
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

from numpy.linalg import LinAlgError

BAD_INPUT, _REFUSED, _RESOURCES, _DISK, _STOPPED = 2, 3, 4, 28, 75


class NotNormalError(LinAlgError):
    """The matrix is further from normal than `tolerance` allows."""


class AccuracyWarning(RuntimeWarning):
    """The relative error is within `tolerance`, but above 1e-12."""


@functools.cache
def solver() -> Any:
    loaded_by_others = Path("/proc/self/maps").read_bytes()
    try:
        native = importlib.import_module("_randdiag")
    except ImportError as cause:
        raise ImportError(f"randdiag's solver cannot be loaded in this Python ({cause}); install "
                          "it with pip, or build it with pybind11 and Python's headers") from cause
    native.upgrade_blas_kernels(loaded_by_others)
    return native


@functools.cache
def studies() -> Any:
    solver()
    try:
        return importlib.import_module("_randdiag_study")
    except ImportError as cause:
        raise ImportError(f"this randdiag has only eig and eigvals ({cause}); build it again with "
                          "the libraries of the program, such as parallel HDF5") from cause


def error_of(failure: Any, place: str = "",
             bad_input: type[Exception] = ValueError) -> BaseException:
    """For an exception of the extensions."""
    code, message = failure.args
    message = message.replace('system: "tolerance":', "drive_tolerance")
    if code == _DISK:
        return OSError(errno.ENOSPC, place + message)
    kinds: dict[int, type[BaseException]] = {BAD_INPUT: bad_input, _REFUSED: NotNormalError,
                                             _RESOURCES: MemoryError, _STOPPED: KeyboardInterrupt}
    return kinds.get(code, LinAlgError)(place + message)


@contextmanager
def python_errors(bad_input: type[Exception] = ValueError) -> Iterator[None]:
    try:
        yield
    except solver().Failure as failure:
        raise error_of(failure, bad_input=bad_input) from None


def warning_kind(report: dict[str, Any]) -> type[Warning]:
    return AccuracyWarning if report["status"] == "approximate" else RuntimeWarning
