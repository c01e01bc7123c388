"""What the benchmarks share: launching the programs, LAPACK's Schur form, and tables."""
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("RANDDIAG_BUILD_DIR", ROOT / "build"))
CORES = len(os.sched_getaffinity(0))

Array = NDArray[Any]


def launch(program: str, ranks: int, *arguments: object, build: Path = BUILD) -> str:
    """The standard output of a program of a build."""
    words = [ROOT / "jobs" / "mpirun.sh", ranks, build / "bin" / program, *arguments]
    done = subprocess.run([str(word) for word in words], stdin=subprocess.DEVNULL,
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{program} {arguments} failed:\n{done.stderr}")
    return done.stdout


def solve(*arguments: object, ranks: int = CORES, build: Path = BUILD) -> Any:
    """The report, with the seconds of the whole command as "wall"."""
    start = time.perf_counter()
    report = json.loads(launch("randdiag", ranks, "solve", "--json", "--force", *arguments,
                               build=build))
    return {**report, "wall": time.perf_counter() - start}


def solve_for_values(*arguments: object, ranks: int, build: Path = BUILD) -> Any:
    """The same, with the eigenvalues as "values"."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "w.npy"
        done = solve(*arguments, "--eigenvalues", path, ranks=ranks, build=build)
        return {**done, "values": np.load(path)}


def package() -> Any:
    """The build's own randdiag."""
    if str(BUILD / "python") not in sys.path:
        sys.path.insert(0, str(BUILD / "python"))
    return importlib.import_module("randdiag")


def generate(folder: Path, model: str, n: int) -> Path:
    path = folder / f"{model}_{n}.npy"
    if not path.exists():
        launch("randdiag", CORES, "generate", "--model", model, "--size", n, "--output", path)
    return path


def time_peer(path: Path, peer: str, ranks: int, rows: int, block: int = 32,
              kind: str = "complex") -> float:
    return float(launch("bench_peers", ranks, path, peer, rows, block, kind))


class Schur(NamedTuple):
    seconds: float
    error: float
    orthogonality: float
    eigenvalues: Array


def schur(a: Array, clock: Callable[[], float] = time.perf_counter) -> Schur:
    start = clock()
    triangle, q = scipy.linalg.schur(a, output="complex")
    seconds = clock() - start
    b = q.conj().T @ (a @ q)
    np.fill_diagonal(b, 0)
    loss = np.linalg.norm(q.conj().T @ q - np.eye(len(a)))
    return Schur(seconds, float(np.linalg.norm(b)), float(loss), np.diag(triangle).copy())


def print_table(header: Sequence[object], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, aligned for a terminal."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")
    print(flush=True)
