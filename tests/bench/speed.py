"""Times randdiag and its peers in turn, on the same matrices, cores and BLAS.

Run it with nothing else running. A peer is timed on one core and on all up to --try-up-to, and
beyond that in the way that was faster last. Short runs are repeated, and the best time counts.
Our own solve is in every ratio, so it is timed before, between and after the peers, and the median
counts; so does the median of three draws of --values-only.
"""
import argparse
import csv
import functools
import importlib
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

from harness import BUILD, CORES, Array, generate, print_table, solve, time_peer

MODELS = ("floquet", "haar")

Timer = Callable[[], float]
Figures = dict[str, float]


def papers_method(a: Array) -> Any:
    scaled = complex(*np.random.default_rng().normal(size=2)) / 2 * a
    u = scipy.linalg.eigh(scaled + scaled.conj().T, overwrite_a=True, check_finite=False)[1]
    return np.einsum("ij,ij->j", u.conj(), a @ u)


def time_call(call: Callable[[Array], Any], a: Array, threads: int) -> float:
    with threadpool_limits(threads):
        start = time.perf_counter()
        call(a)
        return time.perf_counter() - start


def peers_on(path: Path, largest: dict[str, int]) -> dict[str, dict[str, Timer]]:
    """Each peer's ways to run, up to its largest size."""
    a = np.load(path)
    partial = functools.partial

    def threaded(call: Callable[[Array], Any]) -> dict[str, Timer]:
        return {f"{count} threads": partial(time_call, call, a, count) for count in {1, CORES}}

    def distributed(*names: str) -> dict[str, Timer]:
        return {f"{name} {rows}x{CORES // rows}": partial(time_peer, path, name, CORES, rows)
                for name in names for rows in {1, CORES}}

    peers = {
        "gemm": threaded(lambda a: a @ a),
        "bare Hermitian": distributed("scalapack", *(["elpa1"] if has_elpa() else [])),
        "SciPy paper": threaded(papers_method),
        "Schur": threaded(partial(scipy.linalg.schur, output="complex", check_finite=False)),
        "numpy eig": threaded(np.linalg.eig),
        "ScaLAPACK QR": distributed("qr"),
    }
    return {name: ways for name, ways in peers.items() if len(a) <= largest.get(name, len(a))}


@functools.cache
def idle_run() -> Any:
    return solve("--model", "haar", "--size", 2)


def has_elpa() -> bool:
    return bool(idle_run()["libraries"]["elpa"])


def repeated(run: Callable[[], Any], seconds: Callable[[Any], float] = float) -> Any:
    """The fastest of up to five runs that start within two seconds."""
    start = time.perf_counter()
    results = [run()]
    while len(results) < 5 and time.perf_counter() - start < 2:
        results.append(run())
    return min(results, key=seconds)


def ours(*arguments: object, ranks: int = CORES) -> Any:
    report = repeated(lambda: solve(*arguments, ranks=ranks), solve_seconds)
    if report["status"] != "ok":
        raise SystemExit(f"{arguments}: {report['warnings']}")
    return report


def python_call(a: Array) -> Figures:
    """In one process, with ours timed before and after NumPy's."""
    sys.path.insert(0, str(BUILD / "python"))
    eig = importlib.import_module("randdiag").eig
    before, numpy, after = (repeated(functools.partial(time_call, call, a, CORES))
                            for call in (eig, np.linalg.eig, eig))
    print(f"  randdiag, NumPy, randdiag: {before, numpy, after}", file=sys.stderr, flush=True)
    return {"numpy eig / `randdiag.eig`": 2 * numpy / (before + after)}


def solve_seconds(report: Any) -> float:
    return float(report["seconds"]["solve"])


def matrices_held(report: Any) -> float:
    above_idle = report["memory_bytes"]["peak_total"] - idle_run()["memory_bytes"]["peak_total"]
    return float(above_idle / (16 * report["n"] ** 2))


class Benchmark:
    def __init__(self, folder: Path, options: argparse.Namespace) -> None:
        self.folder = folder
        self.options = options
        self.best_way: dict[str, str] = {}
        self.outputs = ["--eigenvalues", folder / "w.npy", "--eigenvectors", folder / "u.npy"]

    def peer_seconds(self, name: str, ways: dict[str, Timer], try_all: bool) -> float:
        if not try_all and name in self.best_way:
            ways = {self.best_way[name]: ways[self.best_way[name]]}
        seconds = {way: float(repeated(timer)) for way, timer in ways.items()}
        self.best_way[name] = min(seconds, key=seconds.__getitem__)
        print(f"  {name}: {seconds}", file=sys.stderr, flush=True)
        return min(seconds.values())

    def measure(self, model: str, n: int) -> Figures:
        print(f"{model}, n = {n}", file=sys.stderr, flush=True)
        path = generate(self.folder, model, n)
        source: list[Any] = [path] if model == "haar" else [
            "--model", model, "--size", n, "--method", "dense"]
        if self.options.only == "python":
            return python_call(np.load(path))
        report = ours(*source, *self.outputs)
        if self.options.only == "values-only":
            return self.values_only(source, solve_seconds(report))
        if self.options.only == "one-rank":
            return self.layouts(source, solve_seconds(report))
        figures = {"whole command, s": report["wall"],
                   "solve / its own Hermitian part":
                       solve_seconds(report) / report["seconds"]["hermitian"],
                   "input / solve": report["seconds"]["input"] / solve_seconds(report),
                   "memory, matrices": matrices_held(report),
                   "error": report["error"]["off_diagonal"]}
        timings = [solve_seconds(report)]
        peers = {}
        largest = {"ScaLAPACK QR": 2048, "numpy eig": self.options.eig_up_to}
        for name, ways in peers_on(path, largest).items():
            peers[name] = self.peer_seconds(name, ways, n <= self.options.try_up_to)
            if name in ("bare Hermitian", "Schur"):
                timings.append(solve_seconds(ours(*source)))
        print(f"  randdiag: {timings}", file=sys.stderr, flush=True)
        own = statistics.median(timings)

        figures = {"solve, s": own} | figures
        for name, seconds in peers.items():
            if name in ("gemm", "bare Hermitian"):
                figures[f"solve / {name}"] = own / seconds
            else:
                figures[f"{name} / solve"] = seconds / own
        figures |= self.values_only(source, own)
        return figures | (self.on_file(path, own) if model == "haar" else self.layouts(source, own))

    def values_only(self, source: list[Any], general: float) -> Figures:
        path = self.folder / "alone.npy"
        timings, errors = [], []
        for _ in range(3):
            timings.append(solve_seconds(ours(*source, "--values-only", "--eigenvalues", path)))
            errors.append(abs(np.angle(np.load(path) / np.load(self.folder / "w.npy"))).max())
        print(f"  --values-only: {timings}", file=sys.stderr, flush=True)
        return {"solve / `--values-only`": general / statistics.median(timings),
                "largest phase error of that": float(max(errors))}

    def layouts(self, source: list[Any], own: float) -> Figures:
        return {f"one rank of {threads} threads / solve":
                solve_seconds(ours(*source, "--threads", threads, ranks=1)) / own
                for threads in sorted({1, CORES})}

    def on_file(self, haar: Path, general: float) -> Figures:
        exact = ours(haar, "--check", "exact", *self.outputs)
        figures = {"memory with `--check exact`": matrices_held(exact),
                   "exact check / solve": exact["seconds"]["check"] / solve_seconds(exact)}
        q = np.load(haar)
        path = self.folder / "structured.npy"
        for name, matrix in (("complex symmetric", q.T @ q), ("real symmetric", q.real + q.real.T),
                             ("real orthogonal", np.linalg.qr(q.real)[0])):
            np.save(path, matrix)
            figures[f"solve / that of {name} input"] = general / solve_seconds(ours(path))
        return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[512, 1024, 2048, 4096])
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--try-up-to", type=int, default=1024, metavar="N")
    parser.add_argument("--eig-up-to", type=int, default=4096, metavar="N",
                        help="leave out numpy.linalg.eig, the slowest on one node, above this size")
    parser.add_argument("--only", choices=["values-only", "one-rank", "python"],
                        help="only the gain of --values-only, the gain over one rank, or "
                             "randdiag.eig against NumPy")
    parser.add_argument("--csv", type=Path, default=Path("speed.csv"))
    options = parser.parse_args()

    columns: dict[tuple[str, int], Figures] = {}
    with tempfile.TemporaryDirectory() as folder, options.csv.open("w", newline="") as file:
        benchmark = Benchmark(Path(folder), options)
        writer = csv.writer(file)
        writer.writerow(["matrix", "n", "figure", "value"])
        for n in options.sizes:
            for model in options.models:
                columns[model, n] = benchmark.measure(model, n)
                writer.writerows([model, n, *figure] for figure in columns[model, n].items())
                file.flush()

    names = dict.fromkeys(name for figures in columns.values() for name in figures)
    print_table(["", *(f"{model} {n}" for model, n in columns)],
                [[name, *(f"{figures[name]:.3g}" if name in figures else ""
                          for figures in columns.values())] for name in names])
    print(f"{CORES} cores, {idle_run()['libraries']}; peers ran as {benchmark.best_way}")


if __name__ == "__main__":
    main()
