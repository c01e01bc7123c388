"""Writes what is held in memory in the format of docs/results.md."""
from __future__ import annotations

import json
import os
import shutil
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from . import _native, _ranks
from ._held import SharedColumns
from .results import Result

_PANEL_ENTRIES = 1 << 22


@contextmanager
def whole_or_not_at_all(path: str | os.PathLike[str], force: bool) -> Iterator[Path]:
    """Gives a name to write to, which then becomes `path`."""
    target = Path(path).resolve()
    if target.suffix.lower() not in (".h5", ".hdf5"):
        raise ValueError(f"{path}: the name must end in .h5 or .hdf5")
    if target.exists() and not force:
        raise FileExistsError(f"{path} exists; choose another name, or pass force=True")
    with tempfile.TemporaryDirectory(prefix=f".{target.name}.partial-",
                                     dir=target.parent) as folder:
        partial = Path(folder) / target.name
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(target)


def save_result(result: Result, path: str | os.PathLike[str], force: bool) -> None:
    if result.path is not None:
        with whole_or_not_at_all(path, force) as partial:
            shutil.copyfile(result.path, partial)
        return
    import h5py

    columns = result._columns
    comm = columns.comm if isinstance(columns, SharedColumns) else None
    ranks = _ranks.Ranks(comm, lambda: str(_native.solver().mpi_version()))
    count, width = len(result.kept), max(1, _PANEL_ENTRIES // result.dimension)
    with ExitStack() as opened:
        with ranks.agreement():
            if ranks.is_first:
                partial = opened.enter_context(whole_or_not_at_all(path, force))
                file = opened.enter_context(h5py.File(partial, "w"))
                _write_all_but_vectors(result, file)
        for first in range(0, count, width):
            assert columns is not None
            panel = columns(first, min(first + width, count))
            with ranks.agreement():
                if ranks.is_first:
                    file["eigenvectors"][:, first:first + width] = panel
        with ranks.agreement():
            opened.close()


def _write_all_but_vectors(result: Result, file: Any) -> None:
    levels = result.local_dimension or ()
    has_levels = any(count != 2 for count in levels)
    looks_like_spins = result.n & (result.n - 1) == 0
    basis = result._basis
    is_first_format = not (basis or result.count < result.n or has_levels and looks_like_spins)
    file.attrs.update(format=1 if is_first_format else 2, report=json.dumps(result.report))
    if not is_first_format:
        file.attrs["n"] = result.n
    arrays = {"eigenvalues": result.eigenvalues, "quasienergies": result.quasienergies,
              "sector": result.sector, "local_dimension": np.array(levels) if has_levels else None,
              **{f"observables/{name}": values for name, values in result.observables.items()}}
    if basis:
        file.attrs.update(dimension=result.dimension, label=basis.label)
        if result.kept:
            arrays |= {f"basis/{name}": getattr(basis, name)
                       for name in ("states", "places", "amplitudes")}
    for name, values in arrays.items():
        if values is not None:
            file[name] = values
    if result.kept:
        vectors = file.create_dataset("eigenvectors", (result.dimension, len(result.kept)), complex,
                                      chunks=(result.dimension, 1))
        vectors.attrs["first"] = result.kept.start
