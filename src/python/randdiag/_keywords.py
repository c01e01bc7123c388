"""Python's keywords and values as the options of a command."""
from __future__ import annotations

import difflib
import numbers
import os
from typing import Any, Iterable, Iterator, Mapping

import numpy as np

from . import _arrays, _native
from ._descriptions import System, as_json
from ._progress import Listener
from ._types import Complexes

_SEPARATORS = {"grid": "x", "keep": ":"}
_PATHS = ("output", "eigenvalues", "eigenvectors", "effective_hamiltonian", "summary", "checkpoint",
          "operators", "initial_state")
_SECTOR_WORDS = ("all", "none")


class Call:
    """All that the extension needs to run a command."""

    def __init__(self, command: str, system: System, keywords: Mapping[str, Any],
                 handle: int | None = None, progress: bool | None = False) -> None:
        """The `handle` is that of the communicator, as Fortran has it."""
        self.command, self.system, self.handle = command, system, handle
        self.listener = Listener(progress)
        #: Names of options, each with its text.
        self.settings: list[tuple[str, str]] = []
        #: JSON
        self.operators: str | None = None
        self.initial_vector: Complexes | None = None
        native = _native.studies()
        known = {name: is_switch for name, is_switch in native.options_of(command).items()
                 if name not in ("model", "drive")}
        reads_file = bool(system.matrix_file) and command != "ensemble"
        unsuitable = native.model_options() if reads_file else native.file_options()
        for keyword, value in keywords.items():
            name = keyword.replace("_", "-")
            if name not in known:
                raise _unknown(keyword, [name.replace("-", "_") for name in known])
            if value is None:
                continue
            if name in unsuitable:
                raise TypeError(f"{keyword} is {'not' if reads_file else 'only'} for a matrix file")
            if not known[name]:
                self.settings += [(name, text) for text in self._texts(name, value)]
            elif not isinstance(value, (bool, np.bool_)):
                raise TypeError(f"{keyword} takes True or False, not {value!r}")
            elif value:
                self.settings.append((name, ""))
            elif name == "transpose":
                self.settings.append(("no-transpose", ""))

    def _texts(self, name: str, value: Any) -> Iterator[str]:
        if name == "set":
            if not isinstance(value, Mapping):
                raise TypeError('set takes a dict, such as {"W": 2}')
            yield from (f"{key}={text_of(values)}" for key, values in value.items())
        elif name == "sector" and isinstance(value, Mapping):
            words = [key if key in _SECTOR_WORDS else f"{key}={text_of(entry)}"
                     for key, entry in value.items() if key not in _SECTOR_WORDS or entry]
            if words:
                yield ",".join(words)
        elif name == "operators" and isinstance(value, Mapping):
            self.operators = as_json(value)
        elif name == "initial-state" and not isinstance(value, (str, os.PathLike)):
            self.initial_vector = _arrays.as_state(value)
            yield "array"
        elif name == "keep" and isinstance(value, (range, slice)):
            if value.step not in (None, 1):
                raise ValueError("keep takes neighbouring eigenvectors, without a step")
            yield f"{value.start or 0}:{'' if value.stop is None else value.stop}"
        elif name == "memory":
            yield memory_text(value)
        elif _holds_operator(value):
            raise TypeError(f"{name.replace('-', '_')} takes texts or numbers, not a "
                            f"{type(value).__name__}; write an operator as \"Z0\", name a sum in "
                            "operators=, or pass it to Result.matrix_elements")
        elif isinstance(value, str) or np.size(np.asarray(value, object)) > 0:
            yield text_of(value, _SEPARATORS.get(name, ","))
        elif name not in ("observables", "expectation", "pauli"):
            raise ValueError(f"{name.replace('-', '_')} is empty")


def with_home_expanded(keywords: Mapping[str, Any]) -> dict[str, str]:
    """Those that are paths, with ~ as a shell reads it."""
    return {name: os.path.expanduser(keywords[name]) for name in _PATHS
            if isinstance(keywords.get(name), (str, os.PathLike))}


def _holds_operator(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(map(_holds_operator, value))
    if isinstance(value, np.ndarray):
        return value.ndim == 2 and min(value.shape) > 1
    return isinstance(value, Mapping) or _arrays.is_matrix(value)


def nearest(name: str, offered: Iterable[str]) -> str | None:
    """The one that may have been meant."""
    lowered = {one.lower(): one for one in sorted(offered)}
    return next(map(lowered.get, difflib.get_close_matches(str(name).lower(), lowered)), None)


def _unknown(keyword: str, known: list[str]) -> TypeError:
    near = nearest(keyword, known)
    return TypeError(f"there is no keyword {keyword!r}; "
                     + (f"did you mean {near}?" if near else f"use {', '.join(known)}"))


def text_of(value: Any, separator: str = ",") -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fspath(value)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if np.iterable(value):
        return separator.join(map(text_of, value))
    return str(value)


def memory_text(value: Any) -> str:
    """A number means bytes."""
    return f"{float(value) / 2**20:.20f}M" if isinstance(value, numbers.Real) else str(value)
