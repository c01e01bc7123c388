"""Saves results and ensembles through the program's own writers."""
from __future__ import annotations

import json
import os
import shutil
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Iterator

import numpy as np

from . import _native, _ranks
from ._held import SharedColumns
from ._turns import in_turn
from .results import Result

_PANEL_ENTRIES = 1 << 22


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
        output = in_turn(in_turn(_native.studies).Output, os.fsencode(path), size, force)
        try:
            yield output
            in_turn(output.commit)
        finally:
            in_turn(output.close)


def save_copy(source: IO[bytes], path: str | os.PathLike[str], force: bool) -> None:
    with _whole_or_not_at_all(path, source.seek(0, os.SEEK_END), force) as output:
        source.seek(0)
        with open(output.partial(), "wb") as partial:
            shutil.copyfileobj(source, partial)


def save_held(result: Result, path: str | os.PathLike[str], force: bool) -> None:
    """Collective, if ranks share the eigenvectors. Rank 0 writes."""
    columns, kept = result._columns, result.kept
    comm = columns.comm if isinstance(columns, SharedColumns) else None
    ranks = _ranks.Ranks(comm, lambda: str(_native.solver().mpi_version()))
    width = max(1, _PANEL_ENTRIES // result.dimension)
    with ExitStack() as opened:
        with ranks.agreement(), _native.python_errors(OSError):
            if ranks.is_first:
                size = 16 * result.dimension * len(kept)
                output = opened.enter_context(_whole_or_not_at_all(path, size, force))
                in_turn(output.begin_result, result, kept.start, kept.stop)
        for first in range(0, len(kept), width):
            assert columns is not None
            panel = columns(first, min(first + width, len(kept)))
            with ranks.agreement(), _native.python_errors(OSError):
                if ranks.is_first:
                    in_turn(output.add_vectors, kept.start + first, np.asfortranarray(panel))
        with ranks.agreement(), _native.python_errors(OSError):
            if ranks.is_first:
                observables = {name: np.ascontiguousarray(values, float)
                               for name, values in result.observables.items()}
                in_turn(output.finish_result, result.eigenvalues, result.quasienergies,
                        observables, result.sector, json.dumps(result.report))
            opened.close()
