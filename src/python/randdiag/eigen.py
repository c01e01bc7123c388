"""NumPy's `eig` and `eigvals`, for normal matrices."""
from __future__ import annotations

import functools
import json
import warnings
import zlib
from typing import Any, Iterable, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from . import _arrays, _native
from ._keywords import memory_text, text_of
from ._ranks import Ranks, broadcast
from ._solver_lock import locked
from ._types import Complexes

#: Small matrices go to the solver in batches of about a tenth of a second, so that Ctrl-C is heard.
_BATCH_WORK = 2 * 10**7


class _Pair(NamedTuple):
    eigenvalues: Complexes
    eigenvectors: Complexes


class EigResult(_Pair):
    """Unpacks as `w, v`."""

    _solver_report: Any = None

    @functools.cached_property
    def report(self) -> dict[str, Any]:
        """As the program's JSON report. For a stack, that of the matrix with the largest error."""
        return {} if self._solver_report is None else dict(json.loads(self._solver_report.text()))

    def __getstate__(self) -> dict[str, Any]:
        return {"report": self.report}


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
    result._solver_report = report
    return result


def eigvals(a: Any, *, comm: Any = None, **options: Any) -> Complexes:
    """The eigenvalues of `eig` alone, checked against the traces of `a` and its square."""
    return _solve(a, comm, False, options)[0]


def _options(native: Any, with_vectors: bool, given: dict[str, Any]) -> Any:
    if (given.get("near") is None) != (given.get("count") is None):
        raise ValueError("near and count go together: give the quasienergy, and how many")
    if (period := given.pop("period", None)) is not None:
        if not 0 < float(period) < np.inf:
            raise ValueError(f"period takes a positive number, not {period!r}")
        if given.get("near") is None:
            raise ValueError("period only says what near means; give near and count, or leave it "
                             "out")
        given["near"] = float(given["near"]) * float(period)
    options = native.Options()
    options.values_only = not with_vectors
    for name, value in given.items():
        if name not in native.option_names:
            raise TypeError(f"there is no keyword {name!r}; use "
                            f"{', '.join(native.option_names)}, period")
        if value is not None:
            try:
                options.set(name, memory_text(value) if name == "memory" else text_of(value))
            except native.Failure as failure:
                raise ValueError(failure.args[1]) from None
    return options


def _checksum(stack: NDArray[Any]) -> int:
    """Of the values, whatever their type and order in memory."""
    total = 0
    for index in np.ndindex(*stack.shape[:-1]):
        # Adding zero turns -0.0 into 0.0.
        total = zlib.crc32((stack[index].astype(complex) + 0j).tobytes(), total)
    return total


def _require_same_call(comm: Any, ranks: Ranks, stack: NDArray[Any] | None,
                       with_vectors: bool) -> None:
    ranks.require_same(with_vectors, "all ranks must make the same call, eig or eigvals")
    if comm.allreduce(int(stack is not None)) > 1:
        with ranks.agreement():
            contents = None if stack is None else (stack.shape, _checksum(stack))
        ranks.require_same(contents, "the matrix differs from that of rank 0; pass the whole "
                                     "matrix there, and None on the other ranks")


def _solve_small(native: Any, stack: NDArray[Any], w: Complexes, rows: Complexes | None,
                 options: Any) -> tuple[list[Any], list[tuple[int, ...]]]:
    """The worst report of each batch, and the indices of the matrices that are left."""
    n = stack.shape[-1]
    batch = max(64, _BATCH_WORK // (n**3 + 2000))
    matrices, values = stack.reshape(-1, n, n), w.reshape(-1, n)
    reports, left = [], []
    for first in range(0, len(matrices), batch):
        part = slice(first, first + batch)
        report, unsolved = locked(
            native.solve_stack, np.require(matrices[part], complex, ["A", "C"]),
            values[part], None if rows is None else rows.reshape(-1, n, n)[part], options)
        reports += [] if report is None else [report]
        left += [tuple(map(int, np.unravel_index(first + k, stack.shape[:-2]))) for k in unsolved]
    return reports, left


def _solve(a: Any, comm: Any, with_vectors: bool,
           given: dict[str, Any]) -> tuple[Complexes, Any, Any]:
    native = locked(_native.solver)
    ranks = Ranks(comm)
    with ranks.agreement():
        options = _options(native, with_vectors, given)
        stack = None if a is None and not ranks.is_first else _arrays.as_stack(a)
    if comm is not None:
        _require_same_call(comm, ranks, stack, with_vectors)
    shape = ranks.from_first(None if stack is None else stack.shape)
    with ranks.agreement():
        n = shape[-1]
        count = options.count_of(n)
        if count > n:
            raise ValueError(f"count is {count}, but there are only {n} eigenvalues")
        w = np.empty((*shape[:-2], count), complex)
        # The solver writes the eigenvectors one after the other.
        rows = np.empty((*w.shape, n), complex) if with_vectors and stack is not None else None
    v = None if rows is None else rows.swapaxes(-1, -2)

    reports: list[Any] = []
    left: Iterable[tuple[int, ...]] = ()
    try:
        index: tuple[int, ...] = ()
        if w.size > 0 and comm is None and stack is not None and options.suit_stack(n):
            reports, left = _solve_small(native, stack, w, rows, options)
        elif w.size > 0:
            left = np.ndindex(*shape[:-2])
        for index in left:
            with ranks.agreement():
                matrix = (_arrays.contiguous(stack[index]) if stack is not None and ranks.is_first
                          else None)
            reports.append(ranks.run(native.solve, ranks.handle, matrix, w[index],
                                     None if v is None else v[index], options))
    except native.Failure as failure:
        raise _native.error_of(failure, f"matrix {list(index)}: " if index else "",
                               LinAlgError) from None
    if comm is not None and with_vectors:
        takers = comm.Split(int(rows is None), comm.rank)
        if rows is not None:
            broadcast(takers, rows)
        takers.Free()

    worst = max(reports, key=native.Report.badness, default=None)
    # After the last collective call, since a filter can turn a warning into an exception.
    if worst is not None and worst.has_warnings():
        report = json.loads(worst.text())
        for message in report["warnings"]:
            warnings.warn(message, _native.warning_kind(report), stacklevel=3)
    return w, v, worst
