"""Reads the HDF5 files that `solve`, `analyze`, `ensemble` and `merge` write."""
from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

NEWEST_FORMAT = 2
NEWEST_ENSEMBLE_FORMAT = 1

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Result:
    """One solve. Its eigenvectors stay on disk until they are asked for."""

    path: Path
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

        They are in the whole space, also for a sector.
        """
        if not self.kept:
            raise ValueError(f"{self.path} holds no eigenvectors")
        first = self.kept.start if first is None else first
        end = self.kept.stop if end is None else end
        if not self.kept.start <= first <= end <= self.kept.stop:
            raise IndexError(f"{self.path} holds eigenvectors {self.kept.start}:{self.kept.stop}, "
                             f"not {first}:{end}")
        with _open(self.path) as file:
            offset = self.kept.start
            stored = np.asarray(file["eigenvectors"][:, first - offset:end - offset])
            if "basis" not in file:
                return stored
            basis = _arrays(file["basis"])
        whole = np.zeros((self.n, end - first), np.complex128)
        whole[basis["states"]] = basis["amplitudes"][:, None] * stored[basis["places"]]
        return whole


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


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Averages over realizations, at each point of a sweep."""

    path: Path
    points: list[Point]
    #: Of the evolution, in periods; None without one.
    times: Reals | None = field(repr=False)
    report: dict[str, Any] = field(repr=False)


def load(path: str | os.PathLike[str]) -> Result | Ensemble:
    """Raises OSError if the file cannot be read, and ValueError if it is not one of randdiag's."""
    location = Path(path).absolute()
    with _open(location) as file:
        if "format" not in file.attrs or "report" not in file.attrs:
            raise ValueError(f"{path} is not a result of randdiag; give a file of --output")
        newest = NEWEST_ENSEMBLE_FORMAT if "ensemble" in file.attrs else NEWEST_FORMAT
        if file.attrs["format"] > newest:
            raise ValueError(f"{path} has format {file.attrs['format']}, and this version reads "
                             f"up to {newest}; use a newer randdiag")
        try:
            if "ensemble" in file.attrs:
                return _ensemble(location, file)
            return _result(location, file)
        except KeyError as missing:
            raise ValueError(f"{path} is not a whole result of format {file.attrs['format']}: "
                             f"{missing}") from missing


def _open(path: Path) -> Any:
    import h5py

    path.open("rb").close()  # Its errors are plainer than HDF5's.
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is not an HDF5 file; give a file of --output")
    return h5py.File(path, "r")


def _arrays(group: Any) -> dict[str, NDArray[Any]]:
    return {name: dataset[()] for name, dataset in group.items()}


def _levels(stored: Any, sites: int | None) -> tuple[int, ...] | None:
    """Only sites that are not all spins have their levels stored."""
    if "local_dimension" in stored:
        return tuple(int(levels) for levels in stored["local_dimension"])
    return (2,) * sites if sites else None


def _result(path: Path, file: Any) -> Result:
    kept = range(0)
    if "eigenvectors" in file:
        first = int(file["eigenvectors"].attrs.get("first", 0))
        kept = range(first, first + file["eigenvectors"].shape[1])
    values = file["eigenvalues"][()]
    n = int(file.attrs["n"]) if file.attrs["format"] > 1 else len(values)
    report = json.loads(file.attrs["report"])
    sites = report.get("sites") or report.get("solve", report).get("input", {}).get("sites")
    return Result(path, values,
                  file["quasienergies"][()] if "quasienergies" in file else None,
                  _arrays(file.get("observables", {})), kept, report,
                  n, int(file.attrs.get("dimension", n)),
                  file["sector"][()] if "sector" in file else None, _levels(file, sites))


def _ensemble(path: Path, file: Any) -> Ensemble:
    descriptions = json.loads(file.attrs["ensemble"])["points"]
    points = [_point(description, file[f"points/{index}"])
              for index, description in enumerate(descriptions)]
    times = file["times"][()].astype(float) if "times" in file else None
    return Ensemble(path, points, times, json.loads(file.attrs["report"]))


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
                 _levels(description, description["sites"]),
                 group["integration_error"][()] if "integration_error" in group else None)
