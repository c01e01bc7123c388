"""Times randdiag and its peers in turn, on the same matrices, cores and BLAS.

Run it with nothing else running. A peer is timed on one core and on all up to --try-up-to, and
beyond that in the way that was faster last. Short runs are repeated, and the best time counts.
Our own time is seconds.total, with the input and the check. It is in every ratio, so it is taken
before, between and after the peers, and the median counts.
"""
import argparse
import csv
import functools
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

from harness import CORES, Array, generate, print_table, solve, time_peer

MODELS = ("floquet", "haar")

Timer = Callable[[], float]
Figures = dict[str, float]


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
        "Schur": threaded(partial(scipy.linalg.schur, output="complex", check_finite=False)),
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
    report = repeated(lambda: solve(*arguments, ranks=ranks), total_seconds)
    if report["status"] != "ok":
        raise SystemExit(f"{arguments}: {report['warnings']}")
    return report


def total_seconds(report: Any) -> float:
    return float(report["seconds"]["total"])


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
        if self.options.only == "one-rank":
            return self.layouts(source, total_seconds(ours(*source)))
        written = solve(*source, *self.outputs)
        report = ours(*source)
        figures = {"whole command, s": report["wall"],
                   "input / total": report["seconds"]["input"] / total_seconds(report),
                   "memory, matrices": matrices_held(written),
                   "error": report["error"]["off_diagonal"]}
        timings = [total_seconds(report)]
        peers = {}
        largest = {"ScaLAPACK QR": 2048}
        for name, ways in peers_on(path, largest).items():
            peers[name] = self.peer_seconds(name, ways, n <= self.options.try_up_to)
            if name in ("bare Hermitian", "Schur"):
                timings.append(total_seconds(ours(*source)))
        print(f"  randdiag: {timings}", file=sys.stderr, flush=True)
        own = statistics.median(timings)

        figures = {"total, s": own} | figures
        for name, seconds in peers.items():
            if name in ("gemm", "bare Hermitian"):
                figures[f"total / {name}"] = own / seconds
            else:
                figures[f"{name} / total"] = seconds / own
        return figures | (self.on_file(path, own) if model == "haar" else self.layouts(source, own))

    def layouts(self, source: list[Any], own: float) -> Figures:
        return {f"one rank of {threads} threads / total":
                total_seconds(ours(*source, "--threads", threads, ranks=1)) / own
                for threads in sorted({1, CORES})}

    def on_file(self, haar: Path, general: float) -> Figures:
        exact = ours(haar, "--check", "exact", *self.outputs)
        figures = {"memory with `--check exact`": matrices_held(exact),
                   "exact check / solve": exact["seconds"]["check"] / exact["seconds"]["solve"]}
        q = np.load(haar)
        path = self.folder / "structured.npy"
        for name, matrix in (("complex symmetric", q.T @ q), ("real symmetric", q.real + q.real.T),
                             ("real orthogonal", np.linalg.qr(q.real)[0])):
            np.save(path, matrix)
            figures[f"total / that of {name} input"] = general / total_seconds(ours(path))
        return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[512, 1024, 2048, 4096])
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--try-up-to", type=int, default=1024, metavar="N")
    parser.add_argument("--only", choices=["one-rank"], help="only the gain over one rank")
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
