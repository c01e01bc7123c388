"""A drive from a Hamiltonian that depends on time, in any of the forms that QuTiP takes."""
from __future__ import annotations

from typing import Any, Iterator, Mapping, NamedTuple

import numpy as np

from .. import _arrays, _libraries
from .._descriptions import Drive, Matrix, Pieces, System, as_json, term_matrix
from .._fingerprint import fingerprint
from .._libraries import qutip, scipy
from .._types import Reals
from . import coefficients, sampling, waveforms
from .expansion import Expansion

_DEFAULT_TOLERANCE = 1e-10
#: The default gives way to the functions' own rounding up to this.
_LOOSEST_DEFAULT = 1e-6
#: Of the tolerance: what the fits of all functions may take together.
_SHARE_OF_FITS = 0.05


class Timing(NamedTuple):
    period: float
    #: None for the default.
    tolerance: float | None
    #: The times of samples, or None.
    tlist: Any
    breakpoints: Reals


class _Term(NamedTuple):
    #: None if the dependence is H(t) itself.
    operator: Any
    #: None for a constant.
    dependence: Any = None
    #: Those of its QobjEvo.
    own_args: Mapping[str, Any] = {}


def is_list(system: Any) -> bool:
    """Of terms, or a QobjEvo, or one pair. Not a matrix that is written as lists."""
    if qutip.is_time_dependent(system):
        return True
    return isinstance(system, (list, tuple)) and any(
        _arrays.is_matrix(entry[0] if isinstance(entry, (list, tuple)) and entry else entry)
        or qutip.is_time_dependent(entry) for entry in system)


def _terms_of(system: Any) -> Iterator[_Term]:
    if not isinstance(system, (list, tuple)) or (
            len(system) == 2 and _arrays.is_matrix(system[0])
            and not isinstance(system[1], (list, tuple)) and not _arrays.is_matrix(system[1])
            and not qutip.is_time_dependent(system[1])):
        system = [system]
    for number, entry in enumerate(system, 1):
        parts = list(entry) if isinstance(entry, (list, tuple)) else [entry]
        if qutip.is_time_dependent(entry):
            yield from (_Term(*term) for term in qutip.terms_of(entry))
        elif len(parts) in (1, 2) and _arrays.is_matrix(parts[0]):
            yield _Term(*parts)
        elif callable(entry):
            yield _Term(None, entry)
        else:
            raise TypeError(f"entry {number} of the list must be an operator H, a pair [H, f] or a "
                            "function H(t)")


def functions_in(system: Any) -> list[Any]:
    return [term.dependence for term in _terms_of(system)]


def as_system(system: Any, args: Mapping[str, Any], timing: Timing) -> System:
    """Of a list, or of a function H(t)."""
    terms = list(_terms_of(system))
    if timing.tlist is not None and not any(_are_samples(term.dependence) for term in terms):
        raise ValueError("tlist has the times of samples, and no term has any; give breakpoints= "
                         "for the times at which a function jumps")
    qubits = {qubit for term in terms if _libraries.has_named_qubits(term.operator)
              for qubit in _libraries.qubits_of(term.operator)}
    while True:
        try:
            return _Writer(timing, sorted(qubits)).system_of(terms, args)
        except _FurtherQubits as found:
            qubits.update(found.args)


class _FurtherQubits(Exception):
    """An H(t) of Cirq's operators tells its qubits only at the times when it acts on them."""


def _are_samples(dependence: Any) -> bool:
    return isinstance(dependence, (list, tuple)) or (
        not callable(dependence) and np.ndim(dependence) > 0)


class _Writer:
    """Collects the terms of the drive's one step."""

    def __init__(self, timing: Timing, qubits: list[Any]) -> None:
        self.timing, self.qubits = timing, qubits
        #: What the fits add to the error of U.
        self.error = 0.0
        self.matrices: dict[str, Matrix] = {}
        self.waveforms: dict[str, Pieces] = {}
        self.terms: list[dict[str, Any]] = []
        self.levels = _arrays.sites_among(qubit.dimension for qubit in qubits)

    def system_of(self, terms: list[_Term], args: Mapping[str, Any]) -> System:
        period, tolerance = self.timing.period, self.timing.tolerance
        # The mean of ‖ΔH‖ that each term may have.
        allowed = _SHARE_OF_FITS * (tolerance or _DEFAULT_TOLERANCE) / (len(terms) * period)
        for number, (operator, dependence, own_args) in enumerate(terms, 1):
            try:
                self._add(f"operator {number}", self._placed(operator), dependence,
                          {**own_args, **args}, allowed)
            except waveforms.Unresolved as cause:
                place = "H(t)" if operator is None else (
                    f"the function in entry {number} of the list")
                raise ValueError(f"{place}: {cause}") from None
        tolerance = tolerance or min(max(_DEFAULT_TOLERANCE, 2 * self.error), _LOOSEST_DEFAULT)
        definition = {"tolerance": tolerance,
                      "steps": [{"duration": period, "hamiltonian": self.terms}],
                      **({"local_dimension": self.levels} if self.levels else {})}
        drive = Drive("system", as_json(definition), self.matrices, self.waveforms)
        return System(drive=drive, qubits=tuple(self.qubits))

    def _placed(self, operator: Any) -> Any:
        if _libraries.has_named_qubits(operator) and (
                further := set(_libraries.qubits_of(operator)) - set(self.qubits)):
            raise _FurtherQubits(*further)
        return _libraries.placed(operator, self.qubits)

    def _add(self, name: str, operator: Any, dependence: Any, args: Mapping[str, Any],
             allowed: float) -> None:
        self._take_sites(operator)
        if dependence is None:
            return self._add_constant(name, operator)
        period = self.timing.period
        if _are_samples(dependence):
            dependence = coefficients.from_samples(dependence, self.timing.tlist, period,
                                                   bool(args.get(qutip.STEPS_KEY)))
        function = coefficients.function_of(dependence, args, qutip.is_operator(operator))
        knots = np.array([*self.timing.breakpoints, *scipy.knots_of(dependence),
                          *qutip.knots_of(dependence)], float)
        knots = np.unique(knots[(knots > 0) & (knots < period)])
        if operator is not None:
            if _arrays.is_matrix(function.plain(0.382 * period)):
                raise TypeError("a coefficient must return a number, not an operator; write "
                                "H0 + H(t) as one function, or as [[H0, 1], H]")
            return self._add_driven(name, operator, sampling.sampled(function, period), allowed,
                                    knots)
        expansion = Expansion(lambda time: self._placed(function.plain(time)), function.traced,
                              period, knots, allowed / 4)
        self._take_sites(expansion.sample)
        self._add_constant(name, expansion.constant)
        for k, (matrix, coefficient) in enumerate(expansion, 1):
            self._add_driven(f"{name}.{k}", matrix, coefficient, allowed / len(expansion), knots)

    def _take_sites(self, operator: Any) -> None:
        qutip.require_hamiltonian(operator)
        levels = _arrays.levels_of(operator)
        if levels and self.levels and levels != self.levels:
            raise ValueError(f"one operator has sites of {list(self.levels)} levels, and another "
                             f"of {list(levels)}; take the tensor products in one order")
        self.levels = self.levels or levels

    def _add_constant(self, name: str, operator: Any) -> None:
        self.matrices[name] = term_matrix(operator)
        self.terms.append({"file": name, "coefficient": 1})

    def _add_driven(self, name: str, operator: Any, function: sampling.Sampled, allowed: float,
                    knots: Reals) -> None:
        self.matrices[name] = term_matrix(operator)
        norm = _norm_bound(self.matrices[name])
        real, imaginary = waveforms.real_and_imaginary(
            function, self.timing.period, allowed / norm if norm else np.inf, knots)
        parts = [(pieces, unit) for pieces, unit in ((real, 1), (imaginary, [0, 1]))
                 if any(map(any, pieces.series))]
        # A term of amplitude 0 stays, as it may be the only one to tell the size.
        for pieces, unit in parts or ([] if self.terms else [(real, 1)]):
            key = fingerprint(repr(pieces))
            self.waveforms[key] = pieces
            self.error += pieces.error * norm * self.timing.period
            self.terms.append({"file": name, "coefficient": unit, "waveform": key})


def _norm_bound(matrix: Matrix) -> float:
    if matrix.sparse is None:
        return float(abs(np.asarray(matrix.dense)).sum(axis=1).max())
    starts, _, entries = matrix.sparse
    return float(np.diff(np.concatenate([[0], np.cumsum(abs(entries))])[starts]).max())
