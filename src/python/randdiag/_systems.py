"""Tells what kind of system a user has passed, and describes it at one point of its parameters."""
from __future__ import annotations

import json
import os
import re
from pathlib import Path
from typing import Any, Mapping, NamedTuple

import numpy as np

from . import _arrays, _circuits, _libraries, _native
from ._descriptions import Applied, Drive, Matrix, System, as_json, dense_matrix
from ._fingerprint import fingerprint
from ._functions import with_those_it_takes
from ._libraries import scipy
from ._time import hamiltonians
from ._types import Complexes

#: Of the probes' lengths and angles. The filter's series multiplies it by thousands.
_MOST_UNITARY_DEFECT = 1e-12


class Context(NamedTuple):
    """The keywords that help to read a system."""

    #: Each of these three may be a function of the point.
    period: Any = None
    tlist: Any = None
    breakpoints: Any = None
    args: Mapping[str, Any] = {}
    drive_tolerance: float | None = None
    #: The values of each parameter, as the user wrote them.
    parameters: Mapping[str, Any] = {}
    #: Then the user's functions run while earlier systems are still being solved.
    is_ensemble: bool = False

    def period_at(self, point: Mapping[str, Any]) -> float:
        period = 1.0 if self.period is None else float(_at(self.period, point))
        if not 0 < period < np.inf:
            raise ValueError(f"period takes a positive number, not {period!r}")
        return period

    def timing_at(self, point: Mapping[str, Any]) -> hamiltonians.Timing:
        if self.period is None:
            raise TypeError("a Hamiltonian that depends on time needs period=")
        breakpoints = np.ravel(np.array(
            () if self.breakpoints is None else _at(self.breakpoints, point), float))
        if not np.isfinite(breakpoints).all():
            raise ValueError("breakpoints takes finite times")
        tolerance = self.drive_tolerance
        if tolerance is not None and not 0 < tolerance < 1:
            raise ValueError(f"drive_tolerance must lie between 0 and 1, and is {tolerance}")
        return hamiltonians.Timing(self.period_at(point), tolerance, _at(self.tlist, point),
                                   breakpoints)

    def corner(self, end: int) -> dict[str, Any]:
        """The first point for 0, and the last for -1. A text is a list of numbers or A:B:STEP."""
        return self.as_written({
            name: float(str(np.ravel(given)[end]).split(",")[end].split(":")[:2][end])
            for name, given in self.parameters.items()})

    def as_written(self, point: Mapping[str, float]) -> dict[str, Any]:
        """A whole number stays one, so that it can count something."""
        def is_whole(given: Any) -> bool:
            return all(isinstance(one, (int, np.integer)) for one in np.asarray(given, object).flat)

        return {name: int(value) if is_whole(self.parameters.get(name)) else value
                for name, value in point.items()}


def _at(given: Any, point: Mapping[str, Any]) -> Any:
    return with_those_it_takes(given, point)() if callable(given) else given


def is_function(system: Any) -> bool:
    """Much that is an operator can also be called."""
    return callable(system) and not (scipy.is_applied(system) or _libraries.library_of(system)
                                     or hamiltonians.is_list(system))


def depends_on_time(system: Any) -> bool:
    """For a system that is no function of an rng."""
    return is_function(system) or hamiltonians.is_list(system)


def describe_at(system: Any, context: Context, point: Mapping[str, Any]) -> System:
    values = {**context.args, **point}
    if depends_on_time(system):
        return hamiltonians.as_system(system, values, context.timing_at(values))
    for keyword in ("tlist", "breakpoints"):
        if getattr(context, keyword) is not None:
            raise TypeError(f"{keyword} is only for a list [H0, [H1, f]] or a function H(t)")
    period, qubits = context.period_at(values), _libraries.qubits_of(system)
    if _libraries.is_circuit(system):
        system = _circuits.as_dict(system, point, period)
    if scipy.is_applied(system):  # Some of its formats are mappings.
        return System(applied=_applied(system, context.is_ensemble), period=period)
    if isinstance(system, Mapping):
        stated = {"period": context.period and period, "tolerance": context.drive_tolerance}
        matrices: dict[str, Matrix] = {}
        text = as_json({**system, **{key: value for key, value in stated.items()
                                     if value is not None}}, matrices)
        return System(drive=Drive("system", text, matrices), qubits=qubits)
    if isinstance(system, (str, os.PathLike)):
        named = _named(system, period)
        if named.drive and context.drive_tolerance is not None:
            raise TypeError('drive_tolerance is not for a file; write its "tolerance" there')
        return named
    return System(matrix=dense_matrix(system, context.is_ensemble),
                  levels=_arrays.levels_of(system), period=period, qubits=qubits)


def _named(system: str | os.PathLike[str], period: float) -> System:
    models = _native.studies().model_names()
    if system in models:
        return System(model=str(system))
    path = Path(os.path.expanduser(system)).absolute()
    if not os.path.exists(path):
        raise FileNotFoundError(f"{os.fspath(system)[:200]!r} is no file, and the models are "
                                f"{', '.join(models)}")
    with path.open("rb") as file:
        start = file.read(4096)
    if path.suffix.lower() in (".json", ".qasm") or re.match(
            r'\s*(\{\s*["/]|OPENQASM|//|/\*)', start.decode(json.detect_encoding(start), "ignore")):
        return System(drive=Drive(str(path)))
    return System(matrix_file=str(path), period=period)


def _applied(operator: Any, copy: bool) -> Applied:
    n, columns = operator.shape
    if n != columns or n == 0:
        raise ValueError(f"the operator is {n} x {columns}; it must be square")
    if scipy.is_sparse(operator):
        operator = operator.tocsr(copy)

    def apply(data: bytes, by_rows: bool) -> Complexes:
        entries = np.frombuffer(data, complex)
        if by_rows:
            return np.ascontiguousarray(scipy.product(operator, entries.reshape(n, -1)))
        return np.ascontiguousarray(scipy.product(operator, entries.reshape(-1, n).T).T)

    probes = np.random.default_rng(0).normal(size=(n, 8)).view(complex) / np.sqrt(2 * n)
    probes[:, 3] = 0.6 * probes[:, 0] + 0.8j * probes[:, 1]
    images = scipy.product(operator, probes)
    # An error in a single entry shows only as 1/n of itself.
    defect = abs(images.conj().T @ images - probes.conj().T @ probes).max()
    if not defect <= _MOST_UNITARY_DEFECT:
        way_out = "pass a.toarray() for any normal matrix" if scipy.is_sparse(operator) else (
            "check its normalization, and that it is linear and in double precision")
        raise _native.NotNormalError("an operator that is only applied must be unitary, and this "
                                     f"one changes lengths or angles by {defect:.1e}; {way_out}")
    # Of few enough digits to be the same on every processor.
    return Applied(n, fingerprint(n, f"{np.vdot(probes[:, 2], images[:, 0]):.7e}"), apply)
