"""What a result needs its system for: Floquet modes, and matrix elements."""
from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any, Callable, Mapping

import numpy as np

from . import _arrays, _libraries, _native
from ._descriptions import Drive, Origin, System, files_in
from ._keywords import Call
from ._result_data import ResultData
from ._solver_lock import locked
from ._types import Complexes

#: In bytes. Each rank reads it whole, so a larger file is known only by the U that it gives.
_LARGEST_SUMMED = 1 << 27


def origin_of(call: Call, report: Mapping[str, Any]) -> Origin:
    given, system = _input_of(report), call.system
    described = given.get("made", given)
    if system.factory:  # It is not called again, as what it reads may have changed.
        system = system.factory.recall(described) or system
    drive = system.drive
    if drive and not drive.checksums:  # Other contents may give the same U, and other modes.
        names = files_in(described["drive"]) if "files" in described else ()
        paths = [Path(drive.path).parent / name for name in names if name not in drive.matrices]
        paths += [Path(drive.path)] if drive.text is None else []
        drive.checksums.update({path.absolute(): _checksum(path) for path in paths})
    file = dict(call.settings).get("operators")
    return Origin(drive, system.factory,
                  Path(file).read_text("utf-8", "replace") if file else call.operators,
                  system.qubits)


def matrix_elements(result: ResultData, operator: Any, first: int | None = None,
                    end: int | None = None) -> Complexes:
    """⟨u_a|P|u_b⟩ between the eigenvectors first:end; by default, all that are stored.

    P is a matrix on the whole space, a Pauli string such as "Z3" or "X(L/2)", or a name from
    the `operators` of the solve.
    """
    if not isinstance(operator, str):
        operator = _arrays.as_operator(_libraries.placed(operator, result._origin.qubits))
        if operator.shape != (result.n, result.n):
            raise ValueError(f"the operator has the shape {operator.shape}, and the whole "
                             f"space has {result.n} states")
    vectors = result.eigenvectors(first, end)
    images = operator @ vectors if not isinstance(operator, str) else _images(
        vectors, locked(_native.studies).apply, operator, result._origin.operators,
        result.local_dimension or ())
    return np.asarray(vectors.conj().T @ images)


def modes(result: ResultData, t: float = 0, first: int | None = None,
          end: int | None = None) -> Complexes:
    """The Floquet modes exp(iεt)·U(t, 0)·u of the eigenvectors first:end, as columns.

    They have the drive's period, so `t` may be any time.
    """
    if result.quasienergies is None:
        raise ValueError("the matrix is not unitary, so it has no Floquet modes")
    if not np.isfinite(t):
        raise ValueError(f"t must be a finite time, not {t}")
    period = result.report["period"]
    time = float(t) % period
    vectors = result.eigenvectors(first, end)
    if min(time, period - time) <= 1e-15 * abs(t):
        return vectors
    call = _call_for(result)
    _require_unchanged(result, call, vectors)
    wanted = result._among_kept(first, end)
    phases = np.exp(1j * time * result.quasienergies[wanted.start:wanted.stop])
    return np.asarray(_images(vectors, _native.studies().evolve, call, time, period) * phases)


def _input_of(report: Mapping[str, Any]) -> Any:
    return report.get("solve", report).get("input", {})


def _checksum(path: Path) -> str | None:
    try:
        return None if path.stat().st_size > _LARGEST_SUMMED else (
            hashlib.sha256(path.read_bytes()).hexdigest())
    except OSError:
        return None


def _images(states: Complexes, function: Callable[..., None], *arguments: Any) -> Complexes:
    """For a `function` of the extension that overwrites its last argument."""
    images = np.array(states, complex, order="F")
    with _native.python_errors():
        locked(function, *arguments, images)
    return images


def _call_for(result: ResultData) -> Call:
    """One that builds the result's drive again."""
    given = _input_of(result.report)
    described = given.get("made", given)
    drive, factory = result._origin.drive, result._origin.factory
    if "drive" in described and "files" not in described:  # Then the report has all of it.
        drive, factory = Drive("system", json.dumps(described["drive"])), None
    if not drive and not factory:
        raise ValueError("modes within the period need a drive: a matrix or a built-in model has "
                         "no times there, and a stored result does not hold a drive's matrices")
    # A function gets the sites or the size only if the user gave them, and uses the parameters up.
    is_made = "made" in given
    return Call("matrix", System(drive=drive, factory=factory), {
        "set": None if is_made and not factory else given["parameters"],
        "model_seed": given["seed"], "realization": given["realization"],
        "local_dimension": given.get("local_dimension"),
        **(given.get("point", {}) if is_made else {"sites": given.get("sites")})})


def _require_unchanged(result: ResultData, call: Call, vectors: Complexes) -> None:
    drive = call.system.drive
    if drive is None and not _are_eigenvectors(result, call, vectors):
        raise ValueError("the system's function gives another operator when it is called again, so "
                         "it gives no modes of this result; draw all random numbers from its rng")
    if drive and drive.checksums and (
            any(_checksum(path) != checksum for path, checksum in drive.checksums.items())
            or not _are_eigenvectors(result, call, vectors)):
        raise ValueError("a file of the drive has changed since the solve, so it gives no modes of "
                         "this result; restore the file, or solve again")


def _are_eigenvectors(result: ResultData, call: Call, states: Complexes) -> bool:
    """Of the system as it is now."""
    period = result.report["period"]
    images = _images(states, _native.studies().evolve, call, 2 * period, period)
    values = np.sum(states.conj() * images, axis=0)
    allowed = 1e-9 + 10 * max(error for error in [0.0, *result.report["error"].values()]
                              if isinstance(error, float))
    return bool((np.linalg.norm(images - states * values, axis=0) <= allowed).all()) and all(
        abs(result.eigenvalues - value).min() <= allowed for value in values)
