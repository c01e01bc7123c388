"""A drive from a Hamiltonian that depends on time, in any of the forms that QuTiP takes."""
from __future__ import annotations

from typing import Any, Iterator, Mapping, NamedTuple

import numpy as np

from . import (_arrays, _cirq, _coefficients, _drives, _qutip, _sampling, _tracing, _unused,
               _waveforms)
from ._descriptions import Drive, Matrix, System, term_matrix
from ._expansion import Expansion
from ._fingerprint import fingerprint
from .results import Reals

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
    if _qutip.is_time_dependent(system):
        return True
    return isinstance(system, (list, tuple)) and any(
        _arrays.is_matrix(entry[0] if isinstance(entry, (list, tuple)) and entry else entry)
        or _qutip.is_time_dependent(entry) for entry in system)


def _terms_of(system: Any) -> Iterator[_Term]:
    if not isinstance(system, (list, tuple)) or (
            len(system) == 2 and _arrays.is_matrix(system[0])
            and not isinstance(system[1], (list, tuple)) and not _arrays.is_matrix(system[1])
            and not _qutip.is_time_dependent(system[1])):
        system = [system]
    for number, entry in enumerate(system, 1):
        parts = list(entry) if isinstance(entry, (list, tuple)) else [entry]
        if _qutip.is_time_dependent(entry):
            yield from (_Term(*term) for term in _qutip.terms_of(entry))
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
    qubits = {qubit for term in terms if _cirq.names_qubits(term.operator)
              for qubit in _cirq.qubits_of(term.operator)}
    while True:
        try:
            return System(drive=_as_drive(terms, args, timing, sorted(qubits)),
                          qubits=tuple(sorted(qubits)))
        except _FurtherQubits as found:
            qubits.update(found.args)


class _FurtherQubits(Exception):
    """An H(t) of Cirq's operators tells its qubits only at the times when it acts on them."""


def _on_qubits(hamiltonian: _sampling.OfTime, qubits: list[Any]) -> _sampling.OfTime:
    def at(time: Any) -> Any:
        made = hamiltonian(time)
        if _cirq.names_qubits(made) and not set(_cirq.qubits_of(made)) <= set(qubits):
            raise _FurtherQubits(*_cirq.qubits_of(made))
        return _cirq.placed(made, qubits)

    return at


def _as_drive(terms: list[_Term], args: Mapping[str, Any], timing: Timing,
              qubits: list[Any]) -> Drive:
    if timing.tlist is not None and not any(_are_samples(term.dependence) for term in terms):
        raise ValueError("tlist has the times of samples, and no term has any; give breakpoints= "
                         "for the times at which a function jumps")
    writer = _Writer(timing, len(terms), qubits)
    for number, term in enumerate(terms, 1):
        try:
            writer.add(f"operator {number}", _cirq.placed(term.operator, qubits), term.dependence,
                       {**term.own_args, **args})
        except _waveforms.Unresolved as cause:
            place = "H(t)" if term.operator is None else (
                f"the function in entry {number} of the list")
            raise ValueError(f"{place}: {cause}") from None
    return writer.drive()


def _are_samples(dependence: Any) -> bool:
    return isinstance(dependence, (list, tuple)) or (
        not callable(dependence) and np.ndim(dependence) > 0)


class _Writer:
    """Collects the terms of the drive's one step."""

    def __init__(self, timing: Timing, count: int, qubits: list[Any]) -> None:
        self.timing, self.qubits = timing, qubits
        #: The mean of ‖ΔH‖ that each of the `count` terms may have.
        self.allowed = (_SHARE_OF_FITS * (timing.tolerance or _DEFAULT_TOLERANCE)
                        / (count * timing.period))
        #: What the fits add to the error of U.
        self.error = 0.0
        self.matrices: dict[str, Matrix] = {}
        self.waveforms: dict[str, _waveforms.Pieces] = {}
        self.terms: list[dict[str, Any]] = []
        self.levels: tuple[int, ...] = ()

    def add(self, name: str, operator: Any, dependence: Any, args: Mapping[str, Any]) -> None:
        self._take_sites(operator)
        if dependence is None:
            return self._add_constant(name, operator)
        period = self.timing.period
        if _are_samples(dependence):
            dependence = _coefficients.from_samples(dependence, self.timing.tlist, period,
                                                    bool(args.get(_qutip.STEPS_KEY)))
        function = _coefficients.bound(dependence, args, _qutip.is_operator(operator))
        traceable = _tracing.traceable(dependence) if _tracing.is_interpolation(dependence) else (
            _coefficients.bound(_tracing.with_traceable_names(dependence), args,
                                _qutip.is_operator(operator)))
        if _unused.inverts(dependence):
            written = _coefficients.bound(dependence, args, False)
            function = traceable = lambda time: written(np.float64(time))
        knots = np.array([*self.timing.breakpoints, *_coefficients.knots_of(dependence)], float)
        knots = np.unique(knots[(knots > 0) & (knots < period)])
        if operator is not None:
            if _arrays.is_matrix(function(0.382 * period)):
                raise TypeError("a coefficient must return a number, not an operator; write "
                                "H0 + H(t) as one function, or as [[H0, 1], H]")
            return self._add_driven(name, operator, _sampling.sampled(function, traceable, period),
                                    self.allowed, knots)
        expansion = Expansion(_on_qubits(function, self.qubits), traceable, period, knots,
                              self.allowed / 4)
        self._take_sites(expansion.sample)
        self._add_constant(name, expansion.constant)
        for k, (matrix, coefficient) in enumerate(expansion, 1):
            self._add_driven(f"{name}.{k}", matrix, coefficient, self.allowed / len(expansion),
                             knots)

    def drive(self) -> Drive:
        tolerance = self.timing.tolerance or min(max(_DEFAULT_TOLERANCE, 2 * self.error),
                                                 _LOOSEST_DEFAULT)
        definition = {"tolerance": tolerance,
                      "steps": [{"duration": self.timing.period, "hamiltonian": self.terms}],
                      **({"local_dimension": self.levels} if self.levels else {})}
        return Drive("system", _drives.as_json(definition), self.matrices, self.waveforms)

    def _take_sites(self, operator: Any) -> None:
        _qutip.require_hamiltonian(operator)
        levels = _arrays.levels_of(operator)
        if levels and self.levels and levels != self.levels:
            raise ValueError(f"one operator has sites of {list(self.levels)} levels, and another "
                             f"of {list(levels)}; take the tensor products in one order")
        self.levels = self.levels or levels

    def _add_constant(self, name: str, operator: Any) -> None:
        self.matrices[name] = term_matrix(operator)
        self.terms.append({"file": name, "coefficient": 1})

    def _add_driven(self, name: str, operator: Any, function: _sampling.Sampled, allowed: float,
                    knots: Reals) -> None:
        self.matrices[name] = term_matrix(operator)
        norm = _norm_bound(self.matrices[name])
        real, imaginary = _waveforms.real_and_imaginary(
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
