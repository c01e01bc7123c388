"""Reproduces the tables and the error-growth plot of He and Kressner's RandDiag paper.

The paper's algorithm (--refine none), the default and LAPACK's Schur form stand side by side.
Each run takes one core, and is timed by that core's clock: a whole call of randdiag.eig, with its
default check.
"""
import argparse
import functools
import multiprocessing
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

from harness import CORES, Array, Schur, generate, package, print_table, schur

METHODS = ("none", "window")
#: The paper's mean errors: its algorithm's, then Schur's.
PUBLISHED = {("haar", 500): (1.42e-10, 2.58e-13), ("haar", 1000): (7.88e-10, 4.84e-13),
             ("haar", 1500): (1.24e-9, 6.72e-13), ("floquet", 2048): (1.26e-9, 9.24e-13)}
PUBLISHED_EIGENVALUES = {500: (1.12e-15, 4.74e-15), 1000: (1.57e-15, 5.91e-15),
                         1500: (1.49e-15, 6.61e-15)}


def one_run(path: Path, refine: str, check: str, seed: int) -> tuple[float, float, Array]:
    """The seconds, the error and the eigenvalues."""
    a = np.load(path)
    eig = package().eig
    eig(np.eye(2), backend="scalapack")  # Loads the solver's BLAS, and starts MPI.
    # An unlucky draw of the paper's algorithm is a figure here, not a failure.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = time.process_time()
        result = eig(a, refine=refine, check=check, seed=seed, tolerance=1)
        return time.process_time() - start, result.report["error"]["off_diagonal"], result[0]


def all_runs(path: Path, refine: str, runs: int, check: str = "auto") -> list[Any]:
    with multiprocessing.Pool(CORES) as pool:
        return pool.map(functools.partial(one_run, path, refine, check), range(runs), chunksize=1)


@functools.cache
def measure(folder: Path, model: str, n: int, runs: int) -> tuple[dict[str, Array], Schur]:
    """The seconds and the error of each run of each method, and Schur's."""
    path = generate(folder, model, n)
    figures = {refine: np.array([run[:2] for run in all_runs(path, refine, runs)])
               for refine in METHODS}
    with threadpool_limits(1):
        return figures, schur(np.load(path), time.process_time)


def error_table(folder: Path, cases: list[tuple[str, int]], runs: int) -> None:
    rows: list[list[object]] = []
    for model, n in cases:
        figures, peer = measure(folder, model, n, runs)
        theirs, their_schur = PUBLISHED[model, n]
        for refine, published in zip(METHODS, (f"{theirs:.2e}", "")):
            seconds, errors = figures[refine].T
            spread = errors.mean(), errors.std(), errors.min(), errors.max()
            rows.append([f"{model}, n = {n}", f"`{refine}`", f"{np.median(seconds):.2f}",
                         *(f"{figure:.2e}" for figure in spread), published])
        rows.append([f"{model}, n = {n}", "Schur", f"{peer.seconds:.2f}", f"{peer.error:.2e}",
                     "", "", "", f"{their_schur:.2e}"])
    print_table(["Matrix", "Method", "Time, s", "Error: mean", "std", "min", "max", "Paper's mean"],
                rows)


def matched_error(found: Array, true: Array) -> float:
    rows, columns = linear_sum_assignment(abs(found[:, None] - true) ** 2)
    return float(np.linalg.norm(found[rows] - true[columns]) / np.linalg.norm(true))


def eigenvalue_table(folder: Path, sizes: list[int], runs: int) -> None:
    rows = []
    path = folder / "normal.npy"
    for n in sizes:
        u = np.load(generate(folder, "haar", n))
        true = np.random.default_rng(n).normal(size=2 * n).view(complex)
        a = (u * true) @ u.conj().T
        np.save(path, a)
        errors = [matched_error(run[2], true) for refine in METHODS
                  for run in all_runs(path, refine, runs, "estimate")]
        means = [np.mean(errors[:runs]), np.mean(errors[runs:]),
                 matched_error(schur(a).eigenvalues, true), *PUBLISHED_EIGENVALUES[n]]
        rows.append([str(n), *(f"{mean:.2e}" for mean in means)])
    print_table(["n", "`none`", "`window`", "Schur", "Paper's RandDiag", "Paper's Schur"], rows)


def growth_plot(folder: Path, sizes: list[int], runs: int, output: Path) -> None:
    results = [measure(folder, "haar", n, runs) for n in sizes]
    figure = Figure(figsize=(5, 3.6), layout="constrained")
    axes = figure.subplots()
    for refine, label in zip(METHODS, ("paper's algorithm (--refine none)", "randdiag (default)")):
        errors = np.array([figures[refine][:, 1] for figures, _ in results])
        axes.loglog(sizes, errors.mean(axis=1), "o-", markersize=4, label=label)
        axes.fill_between(sizes, errors.min(axis=1), errors.max(axis=1), alpha=0.2)
    axes.loglog(sizes, [peer.error for _, peer in results], "s-", markersize=4, label="Schur")
    axes.loglog(sizes, 4e-16 * np.square(sizes), "k:", label="$\\propto n^2$")
    axes.set(xlabel="$n$", ylabel="$\\|\\mathrm{offdiag}(U^*AU)\\|_F$",
             title=f"Haar unitaries: mean and range of {runs} runs")
    axes.legend(frameon=False)
    figure.savefig(output, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 runs, up to n = 512")
    parser.add_argument("--runs", type=int, default=100, help="for each row; the paper has 100")
    parser.add_argument("--largest", type=int, default=2048, metavar="N")
    parser.add_argument("--figure", type=Path, default=Path("error_growth.png"))
    options = parser.parse_args()
    runs, largest = (3, 512) if options.quick else (options.runs, options.largest)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        error_table(folder, [case for case in PUBLISHED if case[1] <= largest], runs)
        eigenvalue_table(folder, [n for n in PUBLISHED_EIGENVALUES if n <= largest], runs)
        # The tables' sizes stand in for the powers of two beside them.
        sizes = [8, 16, 32, 64, 128, 256, 500, 1000, 1500, 4096]
        growth_plot(folder, [n for n in sizes if n <= largest], runs, options.figure)
    print(f"wrote {options.figure}")


if __name__ == "__main__":
    main()
