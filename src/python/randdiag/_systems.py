"""Tells what kind of system a user has passed, and describes it to the extension."""
from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Mapping

import numpy as np

from . import _arrays, _circuits, _drives, _native
from ._descriptions import Applied, Drive, Factory, System, dense_matrix
from ._fingerprint import fingerprint
from .results import Complexes

#: Of the probes' lengths and angles. The filter's series multiplies it by thousands.
_MOST_UNITARY_DEFECT = 1e-12


@dataclass(frozen=True)
class Context:
    """The keywords that help to read a system."""

    #: A number, or a function of the point.
    period: Any = None
    args: dict[str, Any] = field(default_factory=dict)
    drive_tolerance: float = _drives.DEFAULT_TOLERANCE
    #: The values of each parameter, as the user wrote them.
    parameters: dict[str, Any] = field(default_factory=dict)

    def period_at(self, point: dict[str, Any]) -> float:
        period = float(self.period(**point) if callable(self.period) else self.period)
        if not 0 < period < np.inf:
            raise ValueError(f"period takes a positive number, not {period!r}")
        return period

    def as_written(self, name: str, value: float) -> Any:
        """A whole number stays one, so that it can count something."""
        given = np.ravel(np.asarray(self.parameters.get(name), object))
        return int(value) if all(isinstance(one, (int, np.integer)) for one in given) else value


def describe(system: Any, context: Context) -> System:
    if _drives.is_hamiltonian_list(system) or _arrays.circuit_library_of(system):
        return _by_point(lambda rng, **point: system, context, random=False)
    if _is_function(system):
        return _by_point(system, context, random=True)
    return _definite(system, context, {})


def _is_applied(system: Any) -> bool:
    return _arrays.is_sparse(system) or hasattr(system, "matvec")


def _is_function(system: Any) -> bool:
    return callable(system) and not _is_applied(system) and not _arrays.library_of(system)


def _by_point(function: Callable[..., Any], context: Context, random: bool) -> System:
    def make(seed: int, realization: int, sites: int | None, size: int | None,
             values: dict[str, float]) -> System:
        parameters = {name: context.as_written(name, value) for name, value in values.items()}
        extent = {name: value for name, value in (("sites", sites), ("size", size)) if value}
        made = function(np.random.default_rng([seed, realization]), **extent, **parameters)
        if made is None or _is_function(made) and not _drives.is_hamiltonian_list(made):
            raise TypeError(f"the function must return a system, not {made!r}")
        # A function has used the parameters itself, unless its circuit leaves some open.
        if random and _arrays.circuit_library_of(made):
            open_names = _arrays.library_of(made).parameters_of(made)
            parameters = {name: parameters[name] for name in open_names & parameters.keys()}
        return _definite(made, context, parameters)

    if random:
        return System(factory=Factory(True, make))
    first = {name: float(str(np.ravel(given)[0]).split(",")[0].split(":")[0])
             for name, given in context.parameters.items()}
    sample = make(0, 0, None, None, first)
    if not first:
        return sample
    return System(factory=Factory(False, make))


def _definite(system: Any, context: Context, point: dict[str, Any]) -> System:
    if _drives.is_hamiltonian_list(system):
        if context.period is None:
            raise TypeError("a list of Hamiltonians needs period=")
        return System(drive=_drives.from_hamiltonians(system, context.period_at(point), context.args
                                                      | point, context.drive_tolerance))
    period = 1.0 if context.period is None else context.period_at(point)
    if library := _arrays.circuit_library_of(system):
        names = library.parameters_of(system)
        if names != point.keys():
            raise ValueError(f"the circuit has the parameters {sorted(names)}, and set gives "
                             f"{sorted(point)}; give each one a value")
        system = _circuits.as_dict(library.circuit_of(system, point), period)
    if _is_applied(system):  # Some of SciPy's formats are mappings.
        return System(applied=_applied(system), period=period)
    if isinstance(system, Mapping):
        stated = {} if context.period is None else {"period": period}
        return System(drive=_drives.from_dict({**system, **stated}))
    if isinstance(system, (str, os.PathLike)):
        return _named(system, period)
    return System(matrix=dense_matrix(system, copy=False), levels=_arrays.levels_of(system),
                  period=period)


def _named(system: str | os.PathLike[str], period: float) -> System:
    models = _native.studies().model_names()
    if system in models:
        return System(model=str(system))
    path = Path(system).absolute()
    if not os.path.exists(path):
        raise FileNotFoundError(f"{os.fspath(system)[:200]!r} is no file, and the models are "
                                f"{', '.join(models)}")
    with path.open("rb") as file:
        start = file.read(4096).replace(b"\0", b"")
    if path.suffix.lower() in (".json", ".qasm") or re.match(
            rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(\{\s*"|(//.*\s+)*OPENQASM)', start):
        return System(drive=Drive(str(path)))
    return System(matrix_file=str(path), period=period)


def _applied(operator: Any) -> Applied:
    n, columns = operator.shape
    if n != columns or n == 0:
        raise ValueError(f"the operator is {n} x {columns}; it must be square")
    rows = operator.tocsr() if _arrays.is_sparse(operator) else None

    def times(states: Complexes) -> Complexes:
        if rows is not None:
            return np.asarray(rows @ states, complex)
        # SciPy's own matmat would pass columns of shape (n, 1), on which an FFT does nothing.
        images = np.empty(states.shape, complex, "F")
        for k in range(states.shape[1]):
            images[:, k] = np.ravel(operator.matvec(states[:, k].copy()))
        return images

    def apply(data: bytes, by_rows: bool) -> Complexes:
        entries = np.frombuffer(data, complex)
        images = times(entries.reshape(n, -1) if by_rows else entries.reshape(-1, n).T)
        return np.ascontiguousarray(images if by_rows else images.T)

    return Applied(n, _require_unitary(times, n, rows is not None), apply)


def _require_unitary(times: Callable[[Complexes], Complexes], n: int, has_entries: bool) -> str:
    """Gives a fingerprint, of few enough digits to be the same on every processor."""
    probes = np.random.default_rng(0).normal(size=(n, 8)).view(complex) / np.sqrt(2 * n)
    probes[:, 3] = 0.6 * probes[:, 0] + 0.8j * probes[:, 1]
    images = times(probes)
    # An error in a single entry shows only as 1/n of itself.
    defect = abs(images.conj().T @ images - probes.conj().T @ probes).max()
    if not defect <= _MOST_UNITARY_DEFECT:
        way_out = "pass a.toarray() for any normal matrix" if has_entries else (
            "check its normalization, and that it is linear and in double precision")
        raise _native.NotNormalError("an operator that is only applied must be unitary, and this "
                                     f"one changes lengths or angles by {defect:.1e}; {way_out}")
    return fingerprint(n, f"{np.vdot(probes[:, 2], images[:, 0]):.7e}")
