"""Systems that are made anew for each point or realization."""
from __future__ import annotations

import json
import threading
from contextlib import suppress
from typing import Any, Callable, Mapping

import numpy as np

from . import _arrays, _libraries
from ._descriptions import Applied, Factory, System
from ._fingerprint import fingerprint
from ._functions import parameters_of, with_those_it_takes
from ._name_check import describe_checked
from ._systems import Context, depends_on_time, describe_at, is_function
from ._time.coefficients import bound
from ._types import Complexes

#: Before a name that no code spells is called unused.
_TRIED_REALIZATIONS = 32


def describe(system: Any, context: Context) -> System:
    """Any system that a user passes."""
    if is_function(system) and not _is_of_time(system, context):
        maker = _Maker(system, context, _TRIED_REALIZATIONS)
        return System(factory=Factory(fingerprint(system, context.period), True, maker.make,
                                      maker.recall))
    if depends_on_time(system) or _libraries.is_circuit(system):
        maker = _Maker(lambda rng, **point: system, context, 1)
        first = maker.make(0, 0, None, None, context.corner(0))
        return System(factory=Factory("", False, maker.make, maker.recall)) if (
            context.parameters) else first
    if context.args:
        raise ValueError("args is for the functions of time in a list [H0, [H1, f]], and this "
                         "system has none; a drive or a model takes its parameters from set=")
    return describe_at(system, context, {})


def _is_of_time(function: Any, context: Context) -> bool:
    """H(t), and not a function of an rng. One that has no `t` to say so is tried with both."""
    names = [one.name for one in parameters_of(function)]
    if names[:1] == ["t"] or context.period is None or {"sites", "size"} & set(names):
        return names[:1] == ["t"]
    point, takes_time = context.corner(0), False
    with suppress(Exception):
        takes_time = _arrays.is_matrix(bound(function, {**context.args, **point}, False)(0.0))
        if takes_time:
            with_those_it_takes(function, point, 1)(np.random.default_rng(0))
            return False
    return takes_time


class _Maker:
    """The functions of a Factory, from one (rng, **point) that returns a system."""

    def __init__(self, function: Callable[..., Any], context: Context, tries: int) -> None:
        self._function, self._context, self._tries = function, context, tries
        #: By thread, the arguments of its last `make`, and the system.
        self._latest: dict[int, tuple[Any, System]] = {}
        self._calls = 0

    def make(self, seed: int, realization: int, sites: int | None, size: int | None,
             values: dict[str, float]) -> System:
        context, arguments = self._context, (seed, realization, sites, size, values)
        earlier, system = self._latest.get(threading.get_ident(), (None, System()))
        if earlier == arguments and not context.is_ensemble:
            return system
        point = context.as_written(values)
        extent = {name: value for name, value in (("sites", sites), ("size", size)) if value}

        def call(point: dict[str, Any], skipped: int = 0) -> Any:
            self._calls += 1
            rng = np.random.default_rng([seed, realization + skipped])
            if (made := self._function(rng, **extent, **point)) is None:
                raise TypeError("the function must return a system, not None")
            return made

        def describe_anew() -> System:
            return describe_at(call(point), context, point)

        system = describe_anew() if self._latest else describe_checked(
            self._function, call, self._tries, context, point)
        # An ensemble would hold one more matrix for each thread.
        kept = system._replace(matrix=None, applied=None) if context.is_ensemble else system
        self._latest[threading.get_ident()] = arguments, kept
        if context.is_ensemble and system.applied:
            return system._replace(applied=self._kept_the_same(system.applied, describe_anew))
        return system

    def recall(self, described: Mapping[str, Any]) -> System | None:
        _, system = self._latest.get(threading.get_ident(), (None, None))
        drive = system.drive if system else None
        if not self._context.is_ensemble or drive is None or drive.text is None:
            return system
        # A thread may solve what another has made. The text holds its waveforms' fingerprints.
        fingerprints = {matrix.fingerprint for matrix in drive.matrices.values()}
        return system if json.loads(drive.text) == described.get("drive") and (
            set(described.get("files", ())) - {""} == fingerprints) else None

    def _kept_the_same(self, operator: Applied, describe_anew: Callable[[], System]) -> Applied:
        """It cannot be copied, and may read an array that the function's next call refills."""
        probe = np.exp(1j * np.arange(operator.size) ** 1.5).tobytes()
        image, calls = operator.apply(probe, False), self._calls

        def apply(data: bytes, by_rows: bool) -> Complexes:
            nonlocal operator, calls
            if calls != self._calls and abs(operator.apply(probe, False) - image).max() > 1e-13:
                operator = describe_anew().applied or operator
            calls = self._calls
            return operator.apply(data, by_rows)

        return operator._replace(apply=apply)
