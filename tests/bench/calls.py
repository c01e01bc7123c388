"""Times whole calls with their default check, as a user would, on Haar matrices.

Run it with nothing else running. Ours and the peers take turns, and each figure is a median.
"""
import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.linalg

from harness import CORES, Array, generate, package, print_table, solve

Call = Callable[[Array], Any]
#: A call that has taken this many seconds in all is not repeated.
PATIENCE = 120


def haar(*shape: int) -> Array:
    rng = np.random.default_rng(1)
    q, r = np.linalg.qr(rng.normal(size=shape) + 1j * rng.normal(size=shape))
    diagonal = np.einsum("...ii->...i", r)
    return np.asarray(q * (diagonal / abs(diagonal))[..., None, :])


def papers_method(a: Array) -> Any:
    scaled = complex(*np.random.default_rng().normal(size=2)) / 2 * a
    u = scipy.linalg.eigh(scaled + scaled.conj().T, overwrite_a=True, check_finite=False)[1]
    return np.einsum("ij,ij->j", u.conj(), a @ u)


def seconds_of(call: Call, a: Array) -> float:
    """Short calls are repeated for a fifth of a second."""
    start = time.perf_counter()
    count = 0
    while (elapsed := time.perf_counter() - start) < 0.2:
        call(a)
        count += 1
    return elapsed / count


def in_turns(calls: dict[str, Call], a: Array, rounds: int) -> dict[str, float]:
    timings: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            if sum(timings[name]) < PATIENCE:
                timings[name].append(seconds_of(call, a))
    print(a.shape, timings, file=sys.stderr, flush=True)
    return {name: statistics.median(seconds) for name, seconds in timings.items()}


def rounds_for(n: int) -> int:
    return 3 if n > 2048 else 5 if n > 1024 else 9


def from_python(sizes: list[int]) -> None:
    eig = package().eig
    eig(haar(256, 256))  # The first call starts MPI.
    peers: dict[str, Call] = {"numpy.linalg.eig": np.linalg.eig,
                              "the paper's method": papers_method}
    rows = []
    for shape in [(10_000, 4, 4), *((n, n) for n in sizes)]:
        calls = peers if len(shape) == 2 else {"numpy.linalg.eig": np.linalg.eig}
        seconds = in_turns({"ours": eig} | calls, haar(*shape), rounds_for(shape[-1]))
        rows.append([" × ".join(map(str, shape)), f"{seconds['ours']:.3g}",
                     *(f"{seconds[name] / seconds['ours']:.2f}" if name in calls else ""
                       for name in peers)])
    print_table(["input", "randdiag.eig, s", *(f"faster than {name}" for name in peers)], rows)


def from_file(sizes: list[int], folder: Path) -> None:
    rows = []
    for n in sizes:
        path = generate(folder, "haar", n)
        runs = [solve(path) for _ in range(rounds_for(n))]
        total = statistics.median(run["seconds"]["total"] for run in runs)
        ratio = statistics.median(run["seconds"]["total"] / run["seconds"]["hermitian"]
                                  for run in runs)
        rows.append([n, f"{statistics.median(run['wall'] for run in runs):.3g}", f"{total:.3g}",
                     f"{ratio:.3f}"])
    print_table(["n", "the command, s", "seconds.total", "over seconds.hermitian"], rows)


def values_only(n: int, folder: Path) -> None:
    path = generate(folder, "haar", n)
    with_vectors, alone, errors = [], [], []
    for draw in range(10):
        if draw % 4 == 0:
            both = solve(path, "--eigenvalues", folder / "w.npy")
            with_vectors.append(both["seconds"]["total"])
        only = solve(path, "--values-only", "--seed", draw, "--eigenvalues", folder / "alone.npy")
        alone.append(only["seconds"]["total"])
        turns = np.load(folder / "alone.npy") / np.load(folder / "w.npy")
        errors.append(abs(np.angle(turns)).max())
    print(with_vectors, alone, file=sys.stderr, flush=True)
    memory = only["memory_bytes"]["peak_total"] / both["memory_bytes"]["peak_total"]
    print_table(["n", "gain of the mean draw", "slowest / fastest draw", "largest phase error",
                 "memory / that with vectors"],
                [[n, f"{statistics.median(with_vectors) / statistics.mean(alone):.2f}",
                  f"{max(alone) / min(alone):.2f}", f"{max(errors):.0e}", f"{memory:.2f}"]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+",
                        default=[4, 16, 64, 128, 256, 512, 1024, 2048, 4096])
    parser.add_argument("--only", choices=["python", "file", "values-only"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.only in (None, "python"):
            from_python(options.sizes)
        if options.only in (None, "file"):
            from_file([n for n in options.sizes if n >= 512], Path(folder))
        if options.only in (None, "values-only"):
            values_only(max(options.sizes), Path(folder))
    print(f"{CORES} cores")


if __name__ == "__main__":
    main()
