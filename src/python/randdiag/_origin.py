"""What a result needs of its system: the evolution within a period, and operators by name."""
from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any, Callable

import numpy as np

from . import _native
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

    def __reduce__(self) -> tuple[Any, ...]:
        is_plain = self.system is not None and self.system.factory is None
        return Origin, (self.system if is_plain else None, self.operators)


def attached(result: Result, call: Call) -> Result:
    system = call.system if call.system.drive or call.system.factory else None
    files = [text for name, text in call.settings if name == "operators"]
    operators = Path(files[0]).read_text("utf-8", "replace") if files else call.operators
    return dataclasses.replace(result, _origin=Origin(system, operators))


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
    call = Call("matrix", system)
    call.take({"sites": given.get("sites"), "local_dimension": given.get("local_dimension"),
               "set": given["parameters"], "model_seed": given["seed"],
               "realization": given["realization"]}
              if system.factory is None else _point_of(result, given))
    states = np.array(states, complex, order="F")
    _run(_native.studies().evolve, call, time, result.report["period"], states)
    return states


def _point_of(result: Result, given: dict[str, Any]) -> dict[str, Any]:
    """A function gets the sites or the size only if the user gave them."""
    return {"set": given["parameters"], "model_seed": given["seed"],
            "realization": given["realization"], "local_dimension": given.get("local_dimension"),
            **given.get("point", {})}


def applied(result: Result, name: str, states: Complexes) -> Complexes:
    """The operator of this name @ states"""
    states = np.array(states, complex, order="F")
    _run(in_turn(_native.studies).apply, name, result._origin and result._origin.operators,
         result.local_dimension or (), states)
    return states
