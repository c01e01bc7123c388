"""What results and ensembles hold, and the reader of their HDF5 files."""
from __future__ import annotations

import hashlib
import io
import json
import os
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, Callable, Iterator, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._descriptions import Origin
from ._types import Complexes, Reals

NEWEST_FORMAT = 2
NEWEST_ENSEMBLE_FORMAT = 1

#: Gives the kept eigenvectors from one to another, counted from the first that is kept.
Columns = Callable[[int, int], Complexes]


class SectorBasis(NamedTuple):
    """As /basis in docs/results.md."""

    label: str
    states: NDArray[np.int64]
    places: NDArray[np.int64]
    amplitudes: Complexes


@dataclass(frozen=True)
class StoredFile:
    """A file as it was loaded. Another may have taken its name since."""

    path: Path
    stamp: bytes
    #: By the ranks of a `comm`, which may all save it under one name.
    is_shared: bool = False

    @contextmanager
    def reopened(self) -> Iterator[tuple[Any, IO[bytes]]]:
        """Gives it as HDF5 and as bytes, both from one opening."""
        import h5py

        with self.path.open("rb") as raw, h5py.File(raw, "r") as file:
            if _stamp_of(file) != self.stamp:
                raise OSError(f"{self.path} has been replaced since this result was read from it; "
                              "load it again for the new one, or give each its own output")
            yield file, raw


def _stamp_of(file: Any) -> bytes:
    """The report tells runs apart, by their command, seed and times."""
    return hashlib.sha256(json.dumps(file.attrs.get("report")).encode()).digest()


@dataclass(frozen=True, eq=False, repr=False)
class ResultData:
    """One solve. Eigenvectors in a file stay there until they are asked for."""

    #: None if it is held in memory.
    path: Path | None
    eigenvalues: Complexes = field(repr=False)
    #: None unless the matrix is unitary.
    quasienergies: Reals | None = field(repr=False)
    observables: dict[str, Reals] = field(repr=False)
    #: The eigenvalues whose vectors are stored.
    kept: range
    report: dict[str, Any] = field(repr=False)
    #: The size of the whole space, and that of the sector or else the same.
    n: int
    dimension: int
    #: Of a solve by sectors: the place of each eigenvalue's in report["sectors"].
    sector: NDArray[np.int64] | None = field(repr=False)
    #: The levels of each site; None unless the sites were given or assumed.
    local_dimension: tuple[int, ...] | None = None
    _columns: Columns | None = None
    _basis: SectorBasis | None = None
    _origin: Origin = Origin()
    _file: StoredFile | None = None

    @property
    def numbers(self) -> dict[str, float]:
        """The observables that are single numbers, such as "gap_ratio"."""
        return dict(self.report.get("observables", {}))

    @property
    def count(self) -> int:
        """The number of eigenvalues; below `n` for part of a spectrum."""
        return len(self.eigenvalues)

    @property
    def method(self) -> str:
        """What solved it: "dense" or "filter"."""
        return str(self.report.get("solve", self.report).get("method", "dense"))

    def eigenvectors(self, first: int | None = None, end: int | None = None) -> Complexes:
        """The columns that belong to eigenvalues[first:end]; by default, all that are stored.

        They are in the whole space, also for a sector. If the ranks of a `comm` hold them, all
        those must ask together, as for `matrix_elements`, `modes` and `save`.
        """
        wanted = self._among_kept(first, end)
        start, stop = wanted.start - self.kept.start, wanted.stop - self.kept.start
        basis = self._basis
        if self._file is None:
            assert self._columns is not None
            stored = self._columns(start, stop)
        else:
            with self._file.reopened() as (file, _):
                stored = np.asarray(file["eigenvectors"][:, start:stop])
                basis = SectorBasis("", **_arrays(file["basis"])) if "basis" in file else None
        if basis is None:
            return stored if stored.flags.writeable else stored.copy("F")
        whole = np.zeros((self.n, len(wanted)), np.complex128)
        whole[basis.states] = basis.amplitudes[:, None] * stored[basis.places]
        return whole

    def _among_kept(self, first: int | None, end: int | None) -> range:
        holder = self.path or "this result"
        if not self.kept:
            raise ValueError(f"{holder} holds no eigenvectors")
        first = self.kept.start if first is None else first
        end = self.kept.stop if end is None else end
        if not self.kept.start <= first <= end <= self.kept.stop:
            raise IndexError(f"{holder} holds eigenvectors {self.kept.start}:{self.kept.stop}, "
                             f"not {first}:{end}")
        return range(first, end)


@dataclass(frozen=True, eq=False)
class Point:
    """The realizations of one size and one value of each parameter."""

    #: As in a Result.
    n: int
    dimension: int
    sites: int | None
    parameters: dict[str, float]
    #: One entry for each realization: `solve` repeats it from the first three.
    realization: NDArray[np.uint64] = field(repr=False)
    model_seed: NDArray[np.uint64] = field(repr=False)
    seed: NDArray[np.uint64] = field(repr=False)
    error: Reals = field(repr=False)
    #: By observable, with a row for each realization.
    values: dict[str, Reals] = field(repr=False)
    #: By observable, in the shape of one row.
    mean: dict[str, Reals] = field(repr=False)
    stderr: dict[str, Reals] = field(repr=False)
    #: As in a Result.
    local_dimension: tuple[int, ...] | None = None
    #: For each realization of a drive that depends on time, the estimated error in U.
    integration_error: Reals | None = field(default=None, repr=False)
    #: The sites before the entropy's cut, if one was asked for.
    cut: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class EnsembleData:
    """Averages over realizations, at each point of a sweep."""

    #: None if it is held in memory.
    path: Path | None
    points: list[Point]
    #: Of the evolution and the autocorrelations, in periods; None without any.
    times: Reals | None
    report: dict[str, Any]
    #: What `load` read, or else the bytes of its file.
    _file: StoredFile | bytes = b""
    #: Whether this rank is the one that saves.
    _is_first: bool = True


def read(path: str | os.PathLike[str]) -> ResultData | EnsembleData:
    location = Path(path).expanduser().absolute()
    with _open(location) as file:
        if "format" not in file.attrs or "report" not in file.attrs:
            raise ValueError(f"{path} is not a result of randdiag; give a file of --output")
        newest = NEWEST_ENSEMBLE_FORMAT if "ensemble" in file.attrs else NEWEST_FORMAT
        if file.attrs["format"] > newest:
            raise ValueError(f"{path} has format {file.attrs['format']}, and this version reads "
                             f"up to {newest}; use a newer randdiag")
        try:
            stored = StoredFile(location, _stamp_of(file))
            if "ensemble" in file.attrs:
                return replace(_ensemble(location, file), _file=stored)
            return replace(_result(location, file), _file=stored)
        except KeyError as missing:
            raise ValueError(f"{path} is not a whole result of format {file.attrs['format']}: "
                             f"{missing}") from missing


def ensemble_from_image(image: bytes, path: str | os.PathLike[str] | None,
                        is_first: bool) -> EnsembleData:
    import h5py

    with h5py.File(io.BytesIO(image), "r") as file:
        ensemble = _ensemble(None if path is None else Path(path).absolute(), file)
    return replace(ensemble, _file=image, _is_first=is_first)


def _open(path: Path) -> Any:
    import h5py

    path.open("rb").close()  # Its errors are plainer than HDF5's.
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is not an HDF5 file; give a file of --output")
    return h5py.File(path, "r")


def _arrays(group: Any) -> dict[str, NDArray[Any]]:
    """A name with a "/" in it, as in Z(L/2), is a path through groups."""
    arrays: dict[str, NDArray[Any]] = {}
    for name, member in group.items():
        if hasattr(member, "items"):
            arrays |= {f"{name}/{rest}": array for rest, array in _arrays(member).items()}
        else:
            arrays[name] = member[()]
    return arrays


def levels_in(stored: Any, sites: int | None) -> tuple[int, ...] | None:
    """Only sites that are not all spins have their levels stored."""
    if "local_dimension" in stored:
        return tuple(int(levels) for levels in stored["local_dimension"])
    return (2,) * sites if sites else None


def _result(path: Path, file: Any) -> ResultData:
    kept = range(0)
    if "eigenvectors" in file:
        first = int(file["eigenvectors"].attrs.get("first", 0))
        kept = range(first, first + file["eigenvectors"].shape[1])
    values = file["eigenvalues"][()]
    n = int(file.attrs["n"]) if file.attrs["format"] > 1 else len(values)
    report = json.loads(file.attrs["report"])
    sites = report.get("sites") or report.get("solve", report).get("input", {}).get("sites")
    return ResultData(path, values,
                      file["quasienergies"][()] if "quasienergies" in file else None,
                      _arrays(file.get("observables", {})), kept, report,
                      n, int(file.attrs.get("dimension", n)),
                      file["sector"][()] if "sector" in file else None, levels_in(file, sites))


def _ensemble(path: Path | None, file: Any) -> EnsembleData:
    descriptions = json.loads(file.attrs["ensemble"])["points"]
    points = [_point(description, file[f"points/{index}"])
              for index, description in enumerate(descriptions)]
    times = file["times"][()].astype(float) if "times" in file else None
    return EnsembleData(path, points, times, json.loads(file.attrs["report"]))


def _point(description: dict[str, Any], group: Any) -> Point:
    values = _arrays(group["values"])

    def averages(kind: str) -> dict[str, Reals]:
        return {name: array.reshape(values[name].shape[1:])[()]
                for name, array in _arrays(group[kind]).items()}

    realization, model_seed, seed = (group[name][()].astype(np.uint64)
                                     for name in ("realization", "model_seed", "seed"))
    n = description["size"]
    return Point(n, description.get("dimension", n), description["sites"],
                 description["parameters"],
                 realization, model_seed, seed, group["error"][()],
                 values, averages("mean"), averages("stderr"),
                 levels_in(description, description["sites"]),
                 group["integration_error"][()] if "integration_error" in group else None,
                 description.get("cut"))
