"""What a result needs of its system: the evolution within a period, and operators by name."""
from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any, Callable

import numpy as np

from . import _arrays, _cirq, _native
from ._descriptions import Drive, System
from ._keywords import Call
from ._turns import in_turn
from .results import Complexes, Result


@dataclasses.dataclass(frozen=True)
class Origin:
    #: None where it has no times within its period, or was lost in a pickle.
    system: System | None
    #: JSON
    operators: str | None
    #: Whether a function made the system, and so has used the parameters up.
    is_made: bool = False
    #: As in a System.
    qubits: tuple[Any, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        is_plain = self.system is not None and self.system.factory is None
        return Origin, (self.system if is_plain else None, self.operators, self.is_made,
                        self.qubits)


def attached(result: Result, call: Call) -> Result:
    system = call.system
    # The function is not asked again, as what it reads may have changed.
    made = list(system.factory.made.values()) if system.factory else []
    system = made[-1] if made else system
    files = [text for name, text in call.settings if name == "operators"]
    operators = Path(files[0]).read_text("utf-8", "replace") if files else call.operators
    origin = Origin(system if system.drive or system.factory else None, operators, bool(made),
                    system.qubits)
    return dataclasses.replace(result, _origin=origin)


def _run(function: Callable[..., None], *arguments: Any) -> None:
    with _native.python_errors():
        in_turn(function, *arguments)


def evolved(result: Result, states: Complexes, time: float) -> Complexes:
    """U(time, 0) @ states"""
    given = result.report.get("solve", result.report).get("input", {})
    system = result._origin.system if result._origin else None
    # A file of the drive may have changed since the solve, but not the report.
    if "drive" in given and "files" not in given:
        system = System(drive=Drive("system", json.dumps(given["drive"])))
    if system is None:
        raise ValueError("modes within the period need a drive: a matrix or a built-in model has "
                         "no times there, and a stored result does not hold a drive's matrices")
    is_made = result._origin is not None and result._origin.is_made
    # A function gets the sites or the size only if the user gave them.
    extent = given.get("point", {}) if is_made or system.factory else {"sites": given.get("sites")}
    call = Call("matrix", system)
    call.take({"set": None if is_made else given["parameters"], "model_seed": given["seed"],
               "realization": given["realization"],
               "local_dimension": given.get("local_dimension"), **extent})

    def until(end: float) -> Complexes:
        images = np.array(states, complex, order="F")
        _run(_native.studies().evolve, call, end, result.report["period"], images)
        return images

    if _reads_files(system, given.get("made", given)):
        _require_eigenvectors(result, states, until(2 * result.report["period"]))
    return until(time)


def _reads_files(system: System, given: dict[str, Any]) -> bool:
    drive = system.drive
    return drive is not None and (drive.text is None or not (
        set(given.get("files", ())) <= {matrix.fingerprint for matrix in drive.matrices.values()}))


def _require_eigenvectors(result: Result, states: Complexes, images: Complexes) -> None:
    """The `images` are after a whole period, by the files as they are now."""
    values = np.sum(states.conj() * images, axis=0)
    allowed = 1e-9 + 10 * max(error for error in [0.0, *result.report["error"].values()]
                              if isinstance(error, float))
    if (np.linalg.norm(images - states * values, axis=0) > allowed).any() or any(
            abs(result.eigenvalues - value).min() > allowed for value in values):
        raise ValueError("a file of the drive has changed since the solve, so it gives no modes of "
                         "this result; restore the file, or solve again")


def operator_for(result: Result, operator: Any) -> Any:
    """As `_arrays.as_operator`, with Cirq's qubits on the sites that they have in the result."""
    qubits = result._origin.qubits if result._origin else ()
    return _arrays.as_operator(_cirq.placed(operator, qubits))


def applied(result: Result, name: str, states: Complexes) -> Complexes:
    """The operator of this name @ states"""
    states = np.array(states, complex, order="F")
    _run(in_turn(_native.studies).apply, name, result._origin and result._origin.operators,
         result.local_dimension or (), states)
    return states
