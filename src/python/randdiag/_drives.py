"""A drive's definition, as a dict and as JSON."""
from __future__ import annotations

import json
import os
from typing import Any, Iterator, Mapping

import numpy as np

from . import _arrays
from ._descriptions import Matrix, term_matrix
from ._libraries import library_of
from ._libraries.scipy import is_sparse

_FILE_KEYS = ("file", "hamiltonian_file")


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
        if is_sparse(value) or library_of(value):  # Some of them are mappings.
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


def files_in(definition: Any) -> Iterator[str]:
    """The names of its matrices, from its JSON as it was read."""
    if isinstance(definition, dict):
        yield from (definition[key] for key in _FILE_KEYS if isinstance(definition.get(key), str))
        definition = list(definition.values())
    for part in definition if isinstance(definition, list) else ():
        yield from files_in(part)
