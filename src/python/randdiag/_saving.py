"""Saves results and ensembles through the program's own writers."""
from __future__ import annotations

import io
import json
import os
import shutil
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Iterator

import numpy as np

from . import _native, _ranks
from ._result_data import EnsembleData, ResultData, StoredFile
from ._solver_lock import locked

_PANEL_ENTRIES = 1 << 22


def save(stored: ResultData | EnsembleData, path: str | os.PathLike[str],
         force: bool = False) -> None:
    """As the program's --output. A file that exists is replaced only with `force`."""
    if isinstance(stored._file, StoredFile):
        _copy_file(stored._file, path, force)
    elif isinstance(stored, ResultData):
        _save_from_memory(stored, path, force)
    elif stored._is_first and stored._file:
        _save_copy(io.BytesIO(stored._file), path, force)


def _copy_file(file: StoredFile, path: str | os.PathLike[str], force: bool) -> None:
    if file.is_shared and not force:
        force = not Path(path).expanduser().exists()
        with suppress(OSError), replace(file, path=Path(path).expanduser()).reopened():
            return  # Another rank was first.
    with file.reopened() as (_, raw):
        _save_copy(raw, path, force)


@contextmanager
def _whole_or_not_at_all(path: str | os.PathLike[str], size: int, force: bool) -> Iterator[Any]:
    """Gives the extension's Output, once it is sure that the disk has `size` bytes free."""
    path = Path(path).expanduser()
    if path.suffix.lower() not in (".h5", ".hdf5"):
        raise ValueError(f"{path}: the name must end in .h5 or .hdf5")
    if os.path.exists(path) and not force:
        raise FileExistsError(f"{path} exists; choose another name, or pass force=True")
    path.parent.stat()  # For its FileNotFoundError.
    with _native.python_errors(OSError):
        output = locked(locked(_native.studies).Output, os.fsencode(path), size, force)
        try:
            yield output
            locked(output.commit)
        finally:
            locked(output.close)


def _save_copy(source: IO[bytes], path: str | os.PathLike[str], force: bool) -> None:
    with _whole_or_not_at_all(path, source.seek(0, os.SEEK_END), force) as output:
        source.seek(0)
        with open(output.partial(), "wb") as partial:
            shutil.copyfileobj(source, partial)


def _save_from_memory(result: ResultData, path: str | os.PathLike[str], force: bool) -> None:
    """Collective, if ranks share the eigenvectors. Rank 0 writes."""
    columns, kept = result._columns, result.kept
    ranks = _ranks.Ranks(getattr(columns, "comm", None))
    width = max(1, _PANEL_ENTRIES // result.dimension)
    with ExitStack() as opened:
        with ranks.agreement(), _native.python_errors(OSError):
            if ranks.is_first:
                size = 16 * result.dimension * len(kept)
                output = opened.enter_context(_whole_or_not_at_all(path, size, force))
                locked(output.begin_result, result, kept.start, kept.stop)
        for first in range(0, len(kept), width):
            assert columns is not None
            panel = columns(first, min(first + width, len(kept)))
            with ranks.agreement(), _native.python_errors(OSError):
                if ranks.is_first:
                    locked(output.add_vectors, kept.start + first, np.asfortranarray(panel))
        with ranks.agreement(), _native.python_errors(OSError):
            if ranks.is_first:
                observables = {name: np.ascontiguousarray(values, float)
                               for name, values in result.observables.items()}
                locked(output.finish_result, result.eigenvalues, result.quasienergies,
                       observables, result.sector, json.dumps(result.report))
            opened.close()
