"""NumPy's `eig` and `eigvals`, for normal matrices."""
from __future__ import annotations

import importlib
import json
import numbers
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from . import _arrays, _ranks
from ._turns import in_turn
from .results import Complexes

_REFUSED, _RESOURCES = 3, 4


class NotNormalError(LinAlgError):
    """The matrix is too far from normal for a result within the tolerance."""


class AccuracyWarning(RuntimeWarning):
    """The relative error is above 1e-12, though within the tolerance."""


class _Pair(NamedTuple):
    eigenvalues: Complexes
    eigenvectors: Complexes


class EigResult(_Pair):
    """Unpacks as `w, v`."""

    #: As the program's JSON report. For a stack, that of the matrix with the largest error.
    report: dict[str, Any]


def eig(a: Any, *, comm: Any = None, **options: Any) -> EigResult:
    """Checked eigenvalues `w` and orthonormal eigenvectors `v[:, k]` of a normal matrix.

    `a` is anything that NumPy takes as a matrix or a stack of them, a SciPy sparse matrix, a
    QuTiP `Qobj` or a list of these, and is left untouched. Masked entries and units are refused.
    The results are complex128: in ascending quasienergy if `a` is unitary, else by real, then
    imaginary part. The `options` are the solver's flags of `solve`, such as `tolerance=1e-8`,
    `refine="full"`, `seed=1` or `memory="8G"`. A number for `memory` means bytes.

    `near=E, count=K` gives only the K eigenpairs of a unitary matrix that are nearest to the
    quasienergy E = -arg(w) / `period`, in order along their arc. The period is 1 by default.

    With `comm`, an mpi4py communicator, all its ranks call and share the work. Rank 0 passes the
    matrix. Each other rank passes None and gets None for `v`, or passes the same matrix and gets
    a copy of `v`. All get `w`, and all raise the same error.

    Raises NotNormalError, and LinAlgError if `a` is not square or not finite.
    """
    w, v, report = _solve(a, comm, True, options)
    result = EigResult(w, v)
    result.report = report
    return result


def eigvals(a: Any, *, comm: Any = None, **options: Any) -> Complexes:
    """The eigenvalues of `eig` alone, checked against the traces of `a` and its square."""
    return _solve(a, comm, False, options)[0]


def _extension() -> Any:
    """Loaded at the first solve, so that `load` works without it and without MPI."""
    try:
        return importlib.import_module("_randdiag")
    except ImportError as cause:
        raise ImportError(f"randdiag's solver cannot be loaded in this Python ({cause}); install "
                          "it with pip, or build it with pybind11 and Python's headers") from cause


def _with_near_as_phase(given: dict[str, Any]) -> dict[str, Any]:
    options = dict(given)
    if (options.get("near") is None) != (options.get("count") is None):
        raise ValueError("near and count go together: give the quasienergy, and how many")
    period = options.pop("period", None)
    if period is None:
        return options
    if not 0 < float(period) < np.inf:
        raise ValueError(f"period takes a positive number, not {period!r}")
    if options.get("near") is None:
        raise ValueError("period only says what near means; give near and count, or leave it out")
    return {**options, "near": float(options["near"]) * float(period)}


def _options(native: Any, with_vectors: bool, given: dict[str, Any]) -> Any:
    options = native.Options()
    options.values_only = not with_vectors
    for name, value in _with_near_as_phase(given).items():
        if name not in native.option_names:
            raise TypeError(f"there is no keyword {name!r}; use "
                            f"{', '.join(native.option_names)}, period")
        if name == "memory" and isinstance(value, numbers.Real):
            value = f"{float(value) / 2**20:.20f}M"
        if value is not None:
            try:
                options.set(name, ",".join(map(str, np.ravel(np.asarray(value, object)))))
            except native.Failure as failure:
                raise ValueError(failure.args[1]) from None
    return options


def _solve(a: Any, comm: Any, with_vectors: bool,
           given: dict[str, Any]) -> tuple[Complexes, Any, dict[str, Any]]:
    native = in_turn(_extension)
    ranks = _ranks.Ranks(comm, native.mpi_version())
    with ranks.agreement():
        options = _options(native, with_vectors, given)
        stack = None if a is None and not ranks.is_first else _arrays.as_stack(a)
    shape = ranks.common_shape(stack, with_vectors)
    with ranks.agreement():
        n = shape[-1]
        count = options.count_of(n)
        if count > n:
            raise ValueError(f"count is {count}, but there are only {n} eigenvalues")
        w = np.empty((*shape[:-2], count), complex)
        takes_vectors = with_vectors and stack is not None
        v = np.empty((*w.shape, n), complex).swapaxes(-1, -2) if takes_vectors else None

    reports: list[dict[str, Any]] = []
    for index in np.ndindex(*shape[:-2]):
        if w.size == 0:
            break
        with ranks.agreement():
            matrix = None
            if stack is not None and ranks.is_first:
                matrix = _arrays.contiguous(stack[index])
        try:
            reports.append(json.loads(in_turn(native.solve, ranks.handle, matrix, w[index],
                                              None if v is None else v[index], options)))
        except native.Failure as failure:
            code, message = failure.args
            kind = {_REFUSED: NotNormalError, _RESOURCES: MemoryError}.get(code, LinAlgError)
            raise kind(f"matrix {list(index)}: {message}" if index else message) from None
    if with_vectors:
        ranks.copy_from_first(None if v is None else v.swapaxes(-1, -2))

    worst: dict[str, Any] = max(
        reports, key=lambda one: (one["status"] != "ok", one["error"]["relative"]), default={})
    # After the last collective call, since a filter can turn a warning into an exception.
    for message in worst.get("warnings", ()):
        category = AccuracyWarning if worst["status"] == "approximate" else RuntimeWarning
        warnings.warn(message, category, stacklevel=3)
    return w, v, worst
