"""Drives from dicts, and from QuTiP's lists of Hamiltonians and functions."""
from __future__ import annotations

import inspect
import json
import numbers
import os
import sys
from typing import Any, Callable, Mapping

import numpy as np

from . import _arrays, _waveforms
from ._descriptions import Drive, Matrix, term_matrix
from ._fingerprint import fingerprint

_FILE_KEYS = ("file", "hamiltonian_file")
DEFAULT_TOLERANCE = 1e-10


def as_json(definition: Any, matrices: dict[str, Matrix] | None = None) -> str:
    """With arrays as lists. Those that stand for files go into `matrices`."""
    def plain(value: Any, key: str = "") -> Any:
        if isinstance(value, (str, os.PathLike)):
            return os.fspath(value)
        if key in _FILE_KEYS and matrices is not None:
            matrix = term_matrix(value)
            name = f"array {matrix.fingerprint}"
            matrices[name] = matrix
            return name
        if isinstance(value, complex):
            return [value.real, value.imag] if value.imag else value.real
        if value is None or isinstance(value, (int, float)):
            return value
        if _arrays.is_sparse(value) or _arrays.library_of(value):  # Some of them are mappings.
            return plain(_arrays.as_stack(_arrays.as_operator(value)))
        if isinstance(value, Mapping):
            return {name: plain(entry, name) for name, entry in value.items()}
        if isinstance(value, (list, tuple, range)):
            return [plain(entry) for entry in value]
        if isinstance(value, (np.ndarray, np.generic)):
            return plain(value.tolist())
        raise TypeError(f"a drive cannot hold a {type(value).__name__}; write a function of time "
                        'as text, such as "cos(w*t)", or pass a list [H0, [H1, f]]')

    return json.dumps(plain(definition), allow_nan=False)


def from_dict(definition: Mapping[str, Any]) -> Drive:
    matrices: dict[str, Matrix] = {}
    return Drive("system", as_json(definition, matrices), matrices)


def is_hamiltonian_list(system: Any) -> bool:
    if hasattr(system, "to_list") and type(system).__name__.startswith("QobjEvo"):
        return True
    if not isinstance(system, (list, tuple)) or not system:
        return False
    first = system[0]
    return _arrays.is_matrix(first[0] if isinstance(first, (list, tuple)) and first else first)


def _function_of_time(coefficient: Any, args: dict[str, Any]) -> Callable[[float], Any]:
    """By QuTiP's conventions."""
    if isinstance(coefficient, numbers.Number):
        return lambda time: coefficient
    if isinstance(coefficient, str) and "qutip" in sys.modules:
        qutip = sys.modules["qutip"]
        term = qutip.QobjEvo([[qutip.qeye(1), coefficient]], args=args)
        return lambda time: term(time).full()[0, 0]
    if not callable(coefficient):
        raise TypeError(f"a coefficient cannot be a {type(coefficient).__name__}; give a function "
                        "f(t), or wrap the list in qutip.QobjEvo")
    if hasattr(coefficient, "replace_arguments"):  # QuTiP 5's own
        return coefficient.replace_arguments(args)  # type: ignore[no-any-return]
    try:
        names = list(inspect.signature(coefficient).parameters.values())[1:]
    except ValueError:  # Such as numpy.cos
        names = []
    if [one.name for one in names] == ["args"] or (
            len(names) == 1 and names[0].name not in args and names[0].default is names[0].empty
            and names[0].kind in (names[0].POSITIONAL_ONLY, names[0].POSITIONAL_OR_KEYWORD)):
        return lambda time: coefficient(time, args)
    takes_all = any(one.kind == one.VAR_KEYWORD for one in names)
    taken = {name: value for name, value in args.items()
             if takes_all or name in (one.name for one in names)}
    return lambda time: coefficient(time, **taken)


def _norm_bound(matrix: Matrix) -> float:
    if matrix.sparse is None:
        return float(abs(np.asarray(matrix.dense)).sum(axis=1).max())
    starts, _, entries = matrix.sparse
    return float(np.diff(np.concatenate([[0], np.cumsum(abs(entries))])[starts]).max())


def from_hamiltonians(system: Any, period: float, args: dict[str, Any], tolerance: float) -> Drive:
    if hasattr(system, "to_list"):
        args = {**(getattr(system, "args", None) or {}), **args}
        system = system.to_list()
    matrices: dict[str, Matrix] = {}
    waveforms: dict[str, _waveforms.Pieces] = {}
    terms: list[dict[str, Any]] = []
    levels: tuple[int, ...] = ()
    for number, term in enumerate(system, 1):
        operator, *coefficients = term if isinstance(term, (list, tuple)) else [term]
        if not _arrays.is_matrix(operator) or len(coefficients) > 1:
            raise TypeError(f"entry {number} of the list must be an operator H or a pair [H, f]")
        levels = levels or _arrays.levels_of(operator)
        name = f"operator {number}"
        matrices[name] = term_matrix(operator)
        if not coefficients:
            terms.append({"file": name, "coefficient": 1})
            continue
        weight = 20 * len(system) * period * _norm_bound(matrices[name])
        function = _function_of_time(coefficients[0], args)
        try:
            parts = _waveforms.real_and_imaginary(function, period, tolerance / (weight or 1))
        except _waveforms.Unresolved as cause:
            raise ValueError(f"the function in entry {number} of the list: {cause}") from None
        for pieces, unit in zip(parts, (1, [0, 1])):
            if any(map(any, pieces.series)):
                key = fingerprint(repr(pieces))
                waveforms[key] = pieces
                terms.append({"file": name, "coefficient": unit, "waveform": key})
    definition = {"tolerance": tolerance, "steps": [{"duration": period, "hamiltonian": terms}],
                  **({"local_dimension": levels} if levels else {})}
    return Drive("system", as_json(definition), matrices, waveforms)
