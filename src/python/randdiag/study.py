"""The program's commands `solve`, `ensemble` and `generate`, in this process."""
from __future__ import annotations

import dataclasses
import importlib.util
import json
import re
import tempfile
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any, Callable, Mapping

import numpy as np

from . import _factories, _modes, _native
from ._columns import Columns
from ._descriptions import System
from ._fingerprint import fingerprint
from ._keywords import Call, with_home_expanded
from ._ranks import Ranks
from ._result_data import SectorBasis, ensemble_from_image, levels_in
from ._solver_lock import locked
from ._systems import Context
from ._types import Complexes, Reals
from .results import Ensemble, Result, load


class _Command:
    """Each step is collective, and raises the same error on every rank."""

    def __init__(self, name: str, system: Any, comm: Any, progress: bool | None,
                 keywords: dict[str, Any]) -> None:
        self.native = locked(_native.studies)
        self.ranks = Ranks(comm)
        with self.ranks.agreement():
            keywords.update(with_home_expanded(keywords))
            context = _context_from(name, keywords)
            described = None
            if system is not None or self.ranks.is_first or name == "ensemble":
                described = _factories.describe(system, context)
        described = self._shared(described)
        with self.ranks.agreement():
            if context.period is not None and (described.model or described.drive is not None
                                               and described.drive.text is None):
                keywords["period"] = context.period
            call = self.call = Call(name, described, keywords, self.ranks.handle,
                                    progress if self.ranks.is_first else False)
            reads_file = name == "ensemble" or name == "solve" and keywords.get("output")
            if reads_file and not importlib.util.find_spec("h5py"):  # Better before the work.
                raise ImportError("the results of this call are read with h5py; pip install h5py")
        self.ranks.require_same(
            fingerprint(described.identity(), tuple(call.settings), call.operators,
                        call.initial_vector),
            "all ranks must pass the same system and keywords, and these differ from those of "
            "rank 0; give any random numbers a seed")

    def _shared(self, own: System | None) -> System:
        """A rank without a system takes part in rank 0's array."""
        first = self.ranks.from_first(
            own and own.matrix and own._replace(matrix=own.matrix._replace(dense=None)))
        with self.ranks.agreement():
            if own is None and first is None:
                raise TypeError("only an array may be left to rank 0; pass any other system on "
                                "every rank")
        system: System = own or first
        # A function may read the rank's number. What it makes is compared in its place.
        name = self.ranks.from_first(system.factory and system.factory.fingerprint)
        if name and system.factory:
            return System(factory=system.factory._replace(fingerprint=name))
        return system

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with closing(self.call.listener), _native.python_errors():
            return self.ranks.run(function, self.call, *arguments)

    def result_from(self, found: Mapping[str, Any], columns: Any) -> Result:
        """From the extension's bytes."""
        def array(data: bytes, kind: type = float) -> Any:
            return np.frombuffer(data, kind).copy()

        report = json.loads(found["report"])
        basis = None
        if "basis" in found:
            label, *tables = found["basis"]
            basis = SectorBasis(label, *map(array, tables, (np.int64, np.int64, complex)))
        return Result(
            path=None, eigenvalues=array(found["eigenvalues"], complex),
            quasienergies=array(found["quasienergies"]) if found["quasienergies"] else None,
            observables={name: array(data) for name, data in found["observables"].items()},
            kept=range(*report["keep"] or [0]), report=report, n=report["n"],
            dimension=report["dimension"],
            sector=array(found["sector"], np.int64) if found["sector"] else None,
            local_dimension=levels_in(report, report["sites"] or report["input"].get("sites")),
            _columns=columns, _basis=basis, _origin=_modes.origin_of(self.call, report))

    def warn_of(self, report: dict[str, Any]) -> None:
        """After the last collective call, since a filter can turn a warning into an exception."""
        for message in report["warnings"] if self.ranks.is_first else ():
            warnings.warn(message, _native.warning_kind(report), stacklevel=3)


def _context_from(command: str, keywords: dict[str, Any]) -> Context:
    """Takes those keywords out that are about reading the system."""
    given = {name: keywords.pop(name, None)
             for name in ("period", "args", "drive_tolerance", "tlist", "breakpoints")}
    if given["args"] is not None and not isinstance(given["args"], Mapping):
        raise TypeError('args takes a dict, such as {"A": 2}')
    if command == "solve" and not callable(given["period"]):
        keywords["period"] = given["period"]
    swept = keywords["set"] if isinstance(keywords.get("set"), Mapping) else {}
    # A Parameter of Qiskit and a Symbol of SymPy print as their names.
    parameters = {str(name): values for name, values in swept.items()}
    if keywords.get("coupling") is not None:
        parameters["coupling"] = keywords["coupling"]
    return Context(parameters=parameters, is_ensemble=command == "ensemble",
                   **{name: value for name, value in given.items() if value is not None})


def _averageable(values: Any) -> dict[str, Reals]:
    """From what a `measure` returns."""
    if not isinstance(values, Mapping) or not values:
        raise TypeError(f"measure must return a dict of numbers or arrays, not {values!r:.60}")
    for name, value in values.items():
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+()-]*", name):
            raise ValueError(f"measure returns the name {name!r}; use letters, digits and _")
        array = np.asarray(value)
        if array.dtype.kind not in "biufc" or array.size == 0:
            raise TypeError(f"measure returns {value!r:.60} as {name!r}; give numbers")
        if not np.isfinite(array).all():
            raise ValueError(f"measure returns NaN or infinity as {name!r}, which has no average")
        if abs(array.imag * 1.0).max() > 1e-10 * max(1.0, abs(array.real * 1.0).max()):
            raise TypeError(f"measure returns complex values as {name!r}; give the real and the "
                            "imaginary part under names of their own")
    return {name: np.array(np.real(values[name]), float, order="C") for name in sorted(values)}


def solve(system: Any, *, comm: Any = None, progress: bool | None = None,
          **keywords: Any) -> Result:
    """The eigenpairs and observables of one operator.

    system    A model's name, the path of a drive or a matrix, a dict in a drive's syntax, an array
              or Qobj, a unitary sparse matrix or LinearOperator, QuTiP's [H0, [H1, f]] or H(t) with
              `period=`, or a circuit or an operator of Qiskit or Cirq.
    keywords  The flags of `randdiag solve`, with underscores and Python's types: sites=14,
              set={"W": 2}, sector={"magnetization": 0}, observables=["gap-ratio"].
    comm      An mpi4py communicator, all of whose ranks make the same call and share the work.
    progress  Whether to show it on standard error. By default, in a terminal or a notebook.

    The result is held in memory, unless `output` names a file.
    """
    command = _Command("solve", system, comm, progress, keywords)
    found = command.run(command.native.solve)
    if keywords.get("output") is None:
        result = command.result_from(found, Columns(found["columns"], comm))
    else:
        with command.ranks.agreement():
            stored = load(keywords["output"])
        assert isinstance(stored, Result) and stored._file
        result = dataclasses.replace(
            stored, _file=dataclasses.replace(stored._file, is_shared=comm is not None),
            _origin=_modes.origin_of(command.call, stored.report))
    command.warn_of(result.report)
    return result


def ensemble(system: Any, *, measure: Callable[[Result], Mapping[str, Any]] | None = None,
             comm: Any = None, progress: bool | None = None, **keywords: Any) -> Ensemble:
    """Means and standard errors over realizations, at each point of a sweep.

    system    As for `solve`, or a function (rng, **point) that returns such a system. `rng` is
              a numpy.random.Generator that is seeded for the realization.
    measure   A function from each realization's Result to a dict of numbers or arrays, which are
              averaged as the observables are.
    keywords  The flags of `randdiag ensemble`: sites=[8, 10], set={"W": [1, 2]}, realizations=100.

    `comm` and `progress` are as for `solve`. Every rank gets the whole result.
    """
    command = _Command("ensemble", system, comm, progress, keywords)
    with command.ranks.agreement():
        if measure is not None and not callable(measure):
            raise TypeError("measure takes a function of a Result")
    command.ranks.require_same(measure is None, "all ranks must pass a measure, or none of them")

    def measured(found: Mapping[str, Any], fetch: Any) -> dict[str, Reals]:
        def columns(first: int, end: int) -> Complexes:
            if fetch is None:
                raise ValueError("the eigenvectors of a realization last only while it is measured")
            return np.asarray(fetch(first, end)).T

        assert measure is not None
        try:
            return _averageable(measure(command.result_from(found, columns)))
        finally:
            fetch = None

    output = keywords.get("output")
    with tempfile.TemporaryDirectory(prefix="randdiag-") as folder:
        scratch = Path(folder) / "ensemble.h5"
        command.run(command.native.ensemble, str(scratch), None if measure is None else measured,
                    command.ranks.from_first(fingerprint(measure)))
        with command.ranks.agreement():
            image = Path(output or scratch).read_bytes() if command.ranks.is_first else None
    study = ensemble_from_image(command.ranks.from_first(image), output, command.ranks.is_first)
    command.warn_of(study.report)
    return Ensemble(**vars(study))


def matrix(system: Any, *, comm: Any = None, progress: bool | None = None,
           **keywords: Any) -> Complexes | None:
    """The matrix of a system, or its block in a `sector`.

    The arguments are as for `solve`, with the flags of `randdiag generate`. Every rank gets the
    whole matrix. With `output`, it goes to that file alone, and no rank holds it.
    """
    command = _Command("matrix", system, comm, progress, keywords)
    text, own = command.run(command.native.matrix)
    report = json.loads(text)
    entries = None
    if keywords.get("output") is None:
        entries = Columns(own, comm)(0, report["dimension"]).copy("F")
    command.warn_of(report)
    return entries
