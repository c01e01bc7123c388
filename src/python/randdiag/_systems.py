"""Tells what kind of system a user has passed, and describes it to the extension."""
from __future__ import annotations

import os
import re
import threading
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable, Mapping

import numpy as np

from . import (_arrays, _circuits, _cirq, _coefficients, _drives, _hamiltonians, _native, _qutip,
               _unused)
from ._descriptions import Applied, Drive, Factory, System, dense_matrix
from ._fingerprint import fingerprint
from .results import Complexes

#: Of the probes' lengths and angles. The filter's series multiplies it by thousands.
_MOST_UNITARY_DEFECT = 1e-12
#: Before a name that no code spells is called unused.
_TRIED_REALIZATIONS = 32


@dataclass(frozen=True)
class Context:
    """The keywords that help to read a system."""

    #: Each of these three may be a function of the point.
    period: Any = None
    tlist: Any = None
    breakpoints: Any = None
    args: Mapping[str, Any] = field(default_factory=dict)
    drive_tolerance: float | None = None
    #: The values of each parameter, as the user wrote them.
    parameters: dict[str, Any] = field(default_factory=dict)
    #: Then the user's functions run while earlier systems are still being solved.
    is_ensemble: bool = False

    def __post_init__(self) -> None:
        # A Parameter of Qiskit and a Symbol of SymPy print as their names.
        object.__setattr__(self, "parameters",
                           {str(name): given for name, given in self.parameters.items()})

    def period_at(self, point: Mapping[str, Any]) -> float:
        period = float(_at(self.period, point))
        if not 0 < period < np.inf:
            raise ValueError(f"period takes a positive number, not {period!r}")
        return period

    def timing_at(self, point: Mapping[str, Any]) -> _hamiltonians.Timing:
        if self.period is None:
            raise TypeError("a Hamiltonian that depends on time needs period=")
        breakpoints = np.ravel(np.array(
            () if self.breakpoints is None else _at(self.breakpoints, point), float))
        if not np.isfinite(breakpoints).all():
            raise ValueError("breakpoints takes finite times")
        tolerance = self.drive_tolerance
        if tolerance is not None and not 0 < tolerance < 1:
            raise ValueError(f"drive_tolerance must lie between 0 and 1, and is {tolerance}")
        return _hamiltonians.Timing(self.period_at(point), tolerance, _at(self.tlist, point),
                                    breakpoints)

    def first_point(self) -> dict[str, float]:
        return {name: float(str(np.ravel(given)[0]).split(",")[0].split(":")[0])
                for name, given in self.parameters.items()}

    def last_point(self) -> dict[str, float]:
        """A range is A:B:STEP."""
        return {name: float(str(np.ravel(given)[-1]).split(",")[-1].split(":")[:2][-1])
                for name, given in self.parameters.items()}

    def as_written(self, name: str, value: float) -> Any:
        """A whole number stays one, so that it can count something."""
        given = np.ravel(np.asarray(self.parameters.get(name), object))
        return int(value) if all(isinstance(one, (int, np.integer)) for one in given) else value


def _at(given: Any, point: Mapping[str, Any]) -> Any:
    if not callable(given):
        return given
    return _coefficients.with_those_it_takes(given, _coefficients.parameters_of(given), point)()


def describe(system: Any, context: Context) -> System:
    if _is_function(system) and not _is_of_time(system, context):
        maker = _Maker(system, context, True)
        return System(factory=Factory(fingerprint(system, context.period), True, maker, maker.made,
                                      maker.latest))
    if _is_function(system) or _hamiltonians.is_list(system) or _arrays.circuit_library_of(system):
        maker = _Maker(lambda rng, **point: system, context, False)
        sample = maker(0, 0, None, None, context.first_point())
        if not context.parameters:
            return sample
        return System(factory=Factory("", False, maker, maker.made, maker.latest))
    if context.args:
        raise ValueError("args is for the functions of time in a list [H0, [H1, f]], and this "
                         "system has none; a drive or a model takes its parameters from set=")
    return _definite(system, context, {})


def _is_applied(system: Any) -> bool:
    return _arrays.is_sparse(system) or hasattr(system, "matvec")


def _is_function(system: Any) -> bool:
    """Much that is an operator can also be called."""
    return callable(system) and not (_is_applied(system) or _arrays.library_of(system)
                                     or _hamiltonians.is_list(system))


def _is_of_time(function: Any, context: Context) -> bool:
    """H(t), and not a function of an rng. One that has no `t` to say so is tried with both."""
    parameters = _coefficients.parameters_of(function)
    if parameters and parameters[0].name == "t":
        return True
    if context.period is None or any(one.name in ("sites", "size") for one in parameters):
        return False
    point = {name: context.as_written(name, value) for name, value in context.first_point().items()}
    try:
        made = _coefficients.bound(function, {**context.args, **point}, False)(0.0)
        if not _arrays.is_matrix(made):
            return False
    except Exception:
        return False
    with suppress(Exception):
        _coefficients.with_those_it_takes(function, parameters[1:], point)(np.random.default_rng(0))
        return False
    return True


class _Maker:
    """The `make` of a Factory, from a function (rng, **point) that returns a system."""

    def __init__(self, function: Callable[..., Any], context: Context, is_random: bool) -> None:
        self.function, self.context, self.is_random = function, context, is_random
        self.made: dict[Any, System] = {}
        self.latest: dict[int, System] = {}
        self._calls = 0
        self._has_checked_names = False

    def __call__(self, seed: int, realization: int, sites: int | None, size: int | None,
                 values: dict[str, float]) -> System:
        key = (seed, realization, sites, size, *sorted(values.items()))
        if key in self.made:
            return self.made[key]
        context = self.context
        point = {name: context.as_written(name, value) for name, value in values.items()}
        extent = {name: value for name, value in (("sites", sites), ("size", size)) if value}

        def call(point: dict[str, Any], further: int = 0) -> Any:
            self._calls += 1
            rng = np.random.default_rng([seed, realization + further])
            made = self.function(rng, **extent, **point)
            if made is None or _is_function(made) and context.period is None and (
                    not _is_of_time(made, context)):
                raise TypeError(f"the function must return a system, not {made!r}")
            return made

        if self._has_checked_names:
            system = _definite(call(point), context, point)
        else:
            system = self._with_names_checked(call, point)
            self._has_checked_names = True
        if not context.is_ensemble:
            self.made[key] = system
            return system
        self.latest[threading.get_ident()] = replace(system, matrix=None, applied=None)
        if system.applied:
            return replace(system, applied=self._kept_the_same(
                system.applied, lambda: _applied(call(point), copy=True)))
        return system

    def _with_names_checked(self, call: Callable[..., Any], point: dict[str, Any]) -> System:
        context = self.context
        made = call(point)
        spelt = _unused.names_spelt_in((context.period, context.tlist, context.breakpoints), 0)
        if _is_function(made) or _hamiltonians.is_list(made):
            spelt |= _unused.names_spelt_in(_hamiltonians.functions_in(made), 1)
        elif library := _arrays.circuit_library_of(made):
            spelt |= library.parameters_of(made) & point.keys()
        offered = spelt | _unused.names_spelt_in([self.function], 1)
        doubtful = [*(("set", name) for name in point if name not in offered),
                    *(("args", name) for name in context.args
                      if name not in spelt and name != _qutip.STEPS_KEY)]
        try:
            system = _definite(made, context, point)
        except (TypeError, KeyError, NameError) as error:
            # A function may lack the very name that was misspelt.
            lacking = offered - point.keys() - context.args.keys()
            for keyword, name in doubtful:
                if _unused.nearest(name, lacking):
                    raise _unused.refusal(keyword, name, lacking) from error
            raise
        for keyword, name in doubtful:
            def build_with(value: Any) -> None:
                in_set, in_args = ({name: value}, {}) if name in point else ({}, {name: value})
                trial = replace(context, args={**context.args, **in_args})
                last = {key: context.as_written(key, number)
                        for key, number in context.last_point().items()}
                for further in range(_TRIED_REALIZATIONS if self.is_random else 1):
                    for corner in (point, last) if last != point else (point,):
                        tried = {**corner, **in_set}
                        _definite(_unused.without_idle_parameters(call(tried, further)), trial,
                                  tried)

            if not _unused.is_used(build_with):
                raise _unused.refusal(keyword, name, offered)
        if doubtful and not system.drive:  # It may share an array that the trials have refilled.
            call(point)
        return system

    def _kept_the_same(self, operator: Applied, make_again: Callable[[], Applied]) -> Applied:
        """It cannot be copied, and may read an array that the function's next call refills."""
        probe = np.exp(1j * np.arange(operator.size) ** 1.5).tobytes()
        image, calls = operator.apply(probe, False), self._calls

        def apply(data: bytes, by_rows: bool) -> Complexes:
            nonlocal operator, calls
            if calls != self._calls and abs(operator.apply(probe, False) - image).max() > 1e-13:
                operator = make_again()
            calls = self._calls
            return operator.apply(data, by_rows)

        return replace(operator, apply=apply)


def _definite(system: Any, context: Context, point: dict[str, Any]) -> System:
    values = {**context.args, **point}
    if _is_function(system) or _hamiltonians.is_list(system):
        return _hamiltonians.as_system(system, values, context.timing_at(values))
    for keyword in ("tlist", "breakpoints"):
        if getattr(context, keyword) is not None:
            raise TypeError(f"{keyword} is only for a list [H0, [H1, f]] or a function H(t)")
    period = 1.0 if context.period is None else context.period_at(values)
    qubits = tuple(_cirq.qubits_of(system))
    if library := _arrays.circuit_library_of(system):
        names = library.parameters_of(system)
        if not names <= point.keys():
            raise ValueError(f"the circuit has the parameters {sorted(names)}, and set gives "
                             f"{sorted(point)}; give each one a value")
        circuit = library.circuit_of(system, {name: point[name] for name in names})
        system = _circuits.as_dict(circuit, period)
    if _is_applied(system):  # Some of SciPy's formats are mappings.
        return System(applied=_applied(system, context.is_ensemble), period=period)
    if isinstance(system, Mapping):
        stated = {"period": context.period and period, "tolerance": context.drive_tolerance}
        return System(drive=_drives.from_dict(
            {**system, **{key: value for key, value in stated.items() if value is not None}}),
            qubits=qubits)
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
        start = file.read(4096).replace(b"\0", b"")
    if path.suffix.lower() in (".json", ".qasm") or re.match(
            rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(\{\s*["/]|OPENQASM|//|/\*)', start):
        return System(drive=Drive(str(path)))
    return System(matrix_file=str(path), period=period)


def _applied(operator: Any, copy: bool) -> Applied:
    n, columns = operator.shape
    if n != columns or n == 0:
        raise ValueError(f"the operator is {n} x {columns}; it must be square")
    rows = operator.tocsr() if _arrays.is_sparse(operator) else None
    rows = rows.copy() if copy and rows is not None else rows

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
