"""A Hamiltonian that is a function of time, as H(t) = H₀ + Σ f_k(t)·H_k with few terms."""
from __future__ import annotations

import functools
from typing import Any, Iterator

import numpy as np
from numpy.typing import NDArray

from .. import _arrays
from .._libraries import qutip
from .._types import OfTime, Reals
from . import sampling, tracing
from .sampling import Sampled
from .waveforms import Unresolved

_MOST_TERMS = 200
#: A larger matrix is known by its product with a few random states.
_LARGEST_READ_WHOLE = 16
_PROBES = 8
_BATCH = 256
_NOISE = 32 * float(np.finfo(float).eps)


def _require_hermitian(made: Any, time: float) -> None:
    if not _arrays.is_matrix(made) and np.ndim(made) != 2:
        raise TypeError(f"H(t) must return an operator, not a {type(made).__name__}")
    qutip.require_hamiltonian(made)
    matrix = _arrays.as_operator(made) * 1.0
    if abs(matrix - matrix.conj().T).max() > 1e-6 * abs(matrix).max():
        raise Unresolved(f"it is not Hermitian at t = {time:.6g}; return the Hamiltonian, with the "
                         "adjoint of each term")


class Expansion:
    """The H_k are orthonormal, and one is added whenever a sample lies outside of their span."""

    def __init__(self, function: OfTime, traceable: OfTime, period: float, breakpoints: Reals,
                 allowed: float) -> None:
        self._function, self._allowed = function, allowed
        times = sampling.fine_times(period)
        #: As the function returned it.
        self.sample = function(float(times[0]))
        for time in times[::len(times) // 3]:  # Before the many calls.
            _require_hermitian(function(float(time)), time)
        n = self._matrix(times[0]).shape[0]
        self._probes = np.eye(n) if n <= _LARGEST_READ_WHOLE else (
            np.random.default_rng(0).normal(size=(n, _PROBES)) / np.sqrt(_PROBES))
        self._check_times = times[sampling.check_times_among(self._curves(traceable, times))]
        # The smallest, so that its rounding hides nothing.
        some = times[::len(times) // 16]
        calmest = some[np.argmin([abs(self._sketch(time)).max() for time in some])]
        self.constant = self._matrix(calmest).astype(complex)
        self._origin = self._sketch(calmest)
        self._matrices: list[Any] = []
        self._basis = np.empty((0, len(self._origin)))
        self._known: dict[bytes, Reals] = {}
        self._coordinates(self._check_times)
        # A term may be there only at the breakpoints, or between them.
        edges = np.concatenate([[0], breakpoints, [period]])
        self._coordinates(np.append(np.nextafter(breakpoints, np.inf),
                                    edges[:-1] + 0.382 * np.diff(edges)))

    def __len__(self) -> int:
        """The number of terms so far."""
        return len(self._matrices)

    def __iter__(self) -> Iterator[tuple[Any, Sampled]]:
        """Each H_k with its f_k. Sampling one of those may add further terms."""
        for k, matrix in enumerate(self._matrices):
            at = functools.partial(self._coefficient, k)
            yield matrix, Sampled(at, self._check_times, at(self._check_times),
                                  _NOISE * float(np.linalg.norm(self._origin)))

    def _matrix(self, time: float) -> Any:
        made = self._function(float(time))
        if qutip.is_operator(made) and made.shape[0] <= _LARGEST_READ_WHOLE:
            return made.full()  # Many times faster than by way of SciPy.
        return made if type(made) is np.ndarray else _arrays.as_operator(made)

    def _sketch(self, time: float) -> Reals:
        matrix = self._matrix(time)
        is_whole = type(matrix) is np.ndarray and len(matrix) <= _LARGEST_READ_WHOLE
        return np.array(matrix if is_whole else matrix @ self._probes, complex).ravel().view(float)

    def _curves(self, traceable: OfTime, times: Reals) -> list[NDArray[Any]]:
        """Over the fine times. Whatever H does briefly shows in one of them."""
        path_of = np.zeros(len(times))
        curves = [path_of]
        paths = tracing.paths(traceable, times, _arrays.is_matrix)
        for number, (places, made, factors) in enumerate(paths, 1):
            if not _arrays.is_matrix(made):
                break
            path_of[places] = number
            curves += [np.zeros(len(times), complex) for _ in factors[len(curves) - 1:]]
            for curve, factor in zip(curves[1:], factors):
                curve[places] = factor
        mixture = np.random.default_rng(0).normal(size=len(self._sketch(times[0])))
        rest = np.zeros(len(times))
        rest[path_of == 0] = [self._sketch(time).dot(mixture)
                              for time in times[path_of == 0].tolist()]
        return [*curves, rest]

    def _coefficient(self, k: int, times: Reals) -> Reals:
        coordinates = self._coordinates(times)
        return coordinates[:, k] if k < coordinates.shape[1] else np.zeros(len(times))

    def _coordinates(self, times: Reals) -> Reals:
        key = times.tobytes()
        if key not in self._known:
            # Each batch is spread over all the times, so that it holds the largest changes.
            stride = -(-len(times) // _BATCH)
            batches = [self._projected(times[first::stride]) for first in range(stride)]
            self._known[key] = np.zeros((len(times), len(self)))
            for first, batch in enumerate(batches):
                self._known[key][first::stride, :batch.shape[1]] = batch
        return self._known[key]

    def _projected(self, times: Reals) -> Reals:
        sketches = np.array([self._sketch(time) for time in times.tolist()])
        if not np.isfinite(sketches).all():
            time = times[~np.isfinite(sketches).all(axis=1)][0]
            raise Unresolved(f"it is not finite at t = {time:.6g}")
        bounds = np.maximum(self._allowed, _NOISE * (np.linalg.norm(sketches, axis=1)
                                                     + np.linalg.norm(self._origin)))
        rests = sketches - self._origin
        coordinates = np.zeros((len(times), len(self)))
        while True:
            for _ in range(2):  # Once leaves too much of a long vector in a short rest.
                parts = np.einsum("tj,kj->tk", rests, self._basis)
                rests -= np.einsum("tk,kj->tj", parts, self._basis)
                coordinates += parts
            lengths = np.linalg.norm(rests, axis=1)
            worst = np.argmax(lengths * (lengths > bounds))
            if lengths[worst] <= bounds[worst]:
                return coordinates
            if len(self) == _MOST_TERMS:
                raise Unresolved(f"it is no sum of {_MOST_TERMS} operators with coefficients; "
                                 "leave the rotating frame, or raise drive_tolerance")
            rest = self._matrix(times[worst]) - self.constant
            for weight, matrix in zip(coordinates[worst], self._matrices):
                rest = rest - weight * matrix
            self._matrices.append(rest / lengths[worst])
            self._basis = np.vstack([self._basis, rests[worst] / lengths[worst]])
            coordinates = np.pad(coordinates, ((0, 0), (0, 1)))
