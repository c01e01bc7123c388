"""What a result needs of its system: the evolution within a period, and operators by name."""
from __future__ import annotations

import dataclasses
import hashlib
import json
import threading
from pathlib import Path
from typing import Any, Callable

import numpy as np

from . import _arrays, _cirq, _drives, _native
from ._descriptions import Drive, System
from ._keywords import Call
from ._turns import in_turn
from .results import Complexes, Result

#: In bytes. Each rank reads it whole, so a larger file is known only by the U that it gives.
_LARGEST_SUMMED = 1 << 27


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
    checksums: dict[Path, str | None] = dataclasses.field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        is_plain = self.system is not None and self.system.factory is None
        return Origin, (self.system if is_plain else None, self.operators, self.is_made,
                        self.qubits, self.checksums)


def attached(result: Result, call: Call) -> Result:
    system, given = call.system, _input_of(result)
    # The function is not asked again, as what it reads may have changed.
    made = list(system.factory.made.values()) if system.factory else []
    if system.factory and not made:
        latest = system.factory.latest.get(threading.get_ident())
        made = [latest] if latest and _is_described(latest, given.get("made", {})) else []
    system = made[-1] if made else system
    files = [text for name, text in call.settings if name == "operators"]
    operators = Path(files[0]).read_text("utf-8", "replace") if files else call.operators
    origin = Origin(system if system.drive or system.factory else None, operators, bool(made),
                    system.qubits, _checksums(system, given.get("made", given)))
    return dataclasses.replace(result, _origin=origin)


def _input_of(result: Result) -> dict[str, Any]:
    return dict(result.report.get("solve", result.report).get("input", {}))


def _is_described(system: System, given: dict[str, Any]) -> bool:
    """A drive's text holds the fingerprints of its waveforms."""
    drive = system.drive
    return drive is None or drive.text is None or (
        json.loads(drive.text) == given.get("drive") and set(given.get("files", ())) - {""}
        == {matrix.fingerprint for matrix in drive.matrices.values()})


def _checksums(system: System, given: dict[str, Any]) -> dict[Path, str | None]:
    """Of the files that the modes need. Other contents may give the same U, and other modes."""
    drive = system.drive
    if drive is None or not _reads_files(system, given) or (
            "drive" in given and "files" not in given):
        return {}
    names = [name for name in _drives.files_in(given.get("drive")) if name not in drive.matrices]
    paths = [Path(drive.path).parent / name for name in names]
    return {path.absolute(): _checksum(path)
            for path in [*paths, *([Path(drive.path)] if drive.text is None else [])]}


def _checksum(path: Path) -> str | None:
    try:
        return None if path.stat().st_size > _LARGEST_SUMMED else (
            hashlib.sha256(path.read_bytes()).hexdigest())
    except OSError:
        return None


def _run(function: Callable[..., None], *arguments: Any) -> None:
    with _native.python_errors():
        in_turn(function, *arguments)


def evolved(result: Result, states: Complexes, time: float) -> Complexes:
    """U(time, 0) @ states"""
    given = _input_of(result)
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

    if system.factory and not _are_eigenvectors(result, states, until):
        raise ValueError("the system's function gives another operator when it is called again, so "
                         "it gives no modes of this result; draw all random numbers from its rng")
    checksums = result._origin.checksums if result._origin else {}
    if any(_checksum(path) != checksum for path, checksum in checksums.items()) or (
            _reads_files(system, given.get("made", given))
            and not _are_eigenvectors(result, states, until)):
        raise ValueError("a file of the drive has changed since the solve, so it gives no modes of "
                         "this result; restore the file, or solve again")
    return until(time)


def _reads_files(system: System, given: dict[str, Any]) -> bool:
    drive = system.drive
    return drive is not None and (drive.text is None or not (
        set(given.get("files", ())) <= {matrix.fingerprint for matrix in drive.matrices.values()}))


def _are_eigenvectors(result: Result, states: Complexes,
                      until: Callable[[float], Complexes]) -> bool:
    """Of the system as it is now."""
    images = until(2 * result.report["period"])
    values = np.sum(states.conj() * images, axis=0)
    allowed = 1e-9 + 10 * max(error for error in [0.0, *result.report["error"].values()]
                              if isinstance(error, float))
    return bool((np.linalg.norm(images - states * values, axis=0) <= allowed).all()) and all(
        abs(result.eigenvalues - value).min() <= allowed for value in values)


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
