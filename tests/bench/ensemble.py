"""Times the crossover sweep of `ensemble` against the same loop over numpy.linalg.eigvals.

Both use all cores. NumPy gets whichever a short trial finds faster: a process for each core, or
one process with a thread for each. It draws its own matrices of the same model, so the two sets
of gap ratios agree only within their errors, which is checked.
"""
import argparse
import functools
import itertools
import json
import multiprocessing
import os
import sys
import time
from typing import Any

import numpy as np

from harness import CORES, Array, launch

SITES = (8, 9, 10)
COUPLINGS = (0.1, 0.3, 0.5, 0.7, 1)
TARGET = 5

#: The sites, the coupling and the number of a realization.
Task = tuple[int, float, int]


def floquet_matrix(rng: np.random.Generator, sites: int, coupling: float) -> Array:
    def gaussian(size: int) -> Array:
        return rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))

    def haar_gate() -> Any:
        q, r = np.linalg.qr(gaussian(2))
        return q * (np.diag(r) / abs(np.diag(r)))

    u: Array = functools.reduce(np.kron, [haar_gate() for _ in range(sites)])
    for bond in rng.permutation(sites - 1):
        entries = gaussian(4)
        levels, vectors = np.linalg.eigh((entries + entries.conj().T) / (4 * np.sqrt(2)))
        gate = (vectors * np.exp(1j * coupling * levels)) @ vectors.conj().T
        u = (gate @ u.reshape(2**bond, 4, -1)).reshape(u.shape)
    return u


def realization(sites: int, coupling: float, number: int) -> tuple[float, float, float]:
    """The gap ratio, and the seconds in eigvals and in all."""
    start = time.perf_counter()
    u = floquet_matrix(np.random.default_rng([sites, number]), sites, coupling)
    built = time.perf_counter()
    phases = np.sort(np.angle(np.linalg.eigvals(u)))
    end = time.perf_counter()
    gaps = np.diff(phases, append=phases[0] + 2 * np.pi)
    ratios = np.minimum(gaps, np.roll(gaps, 1)) / np.maximum(gaps, np.roll(gaps, 1))
    return ratios.mean(), end - built, end - start


def set_threads(count: int) -> None:
    """For the processes that are started from now on."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = str(count)


def randdiag_sweep(count: int, ranks: int) -> tuple[float, Any]:
    """The seconds, with starting the ranks, and the report's points."""
    set_threads(1)
    start = time.perf_counter()
    report = launch("randdiag", ranks, "ensemble", "--json", "--model", "floquet",
                    "--sites", ",".join(map(str, SITES)),
                    "--coupling", ",".join(map(str, COUPLINGS)), "--realizations", count,
                    "--observables", "gap-ratio")
    return time.perf_counter() - start, json.loads(report)["points"]


def numpy_loop(tasks: list[Task], processes: int, threads: int) -> tuple[float, Array]:
    """The seconds, without starting the processes, and a row for each task."""
    set_threads(threads)
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        pool.starmap(realization, [(4, 1, 0)] * processes, chunksize=1)
        start = time.perf_counter()
        rows = pool.starmap(realization, tasks, chunksize=1)
        return time.perf_counter() - start, np.array(rows)


def compare_values(points: Any, tasks: list[Task], ratios: Array) -> float:
    """Prints both sets of means, and gives their largest distance in standard errors."""
    print("sites  coupling  randdiag           NumPy")
    distances = []
    for point in points:
        theirs = ratios[[task[:2] == (point["sites"], point["coupling"]) for task in tasks]]
        mean, error = theirs.mean(), theirs.std(ddof=1) / np.sqrt(len(theirs))
        ours = point["gap_ratio"]
        print(f"{point['sites']:<6} {point['coupling']:<9} {ours['mean']:.4f} +/- "
              f"{ours['stderr']:.4f}  {mean:.4f} +/- {error:.4f}")
        distances.append(abs(ours["mean"] - mean) / np.hypot(ours["stderr"], error))
    return float(max(distances))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true",
                        help="2 realizations a point: a rough ratio, and no verdict")
    parser.add_argument("--realizations", type=int, default=50, help="at each point")
    parser.add_argument("--cores", type=int, default=CORES)
    options = parser.parse_args()
    count, cores = 2 if options.quick else options.realizations, options.cores

    ours, points = randdiag_sweep(count, cores)

    trial = [(SITES[-1], 1.0, number) for number in range(cores)]
    processes, threads = min({(cores, 1), (1, cores)}, key=lambda way: numpy_loop(trial, *way)[0])
    tasks = list(itertools.product(reversed(SITES), COUPLINGS, range(count)))
    theirs, rows = numpy_loop(tasks, processes, threads)

    distance = compare_values(points, tasks, rows[:, 0])
    print(f"\nranddiag  {ours:7.1f} s on {cores} ranks, with its start\n"
          f"NumPy     {theirs:7.1f} s on {processes} processes of {threads} threads, "
          f"{rows[:, 1].sum() / rows[:, 2].sum():.0%} of it in eigvals\n"
          f"ratio     {theirs / ours:7.2f} (target: at least {TARGET})\n"
          f"The means differ by at most {distance:.1f} standard errors.")
    return 0 if options.quick or (theirs / ours >= TARGET and distance < 5) else 1


if __name__ == "__main__":
    sys.exit(main())
