"""Holds every run against Schur and the guarantee of docs/accuracy.md. Exits 1 if one misses.

Each figure is the worst over all seeds and rank counts, by the exact check.
"""
import argparse
import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from harness import generate, launch, print_table, schur

Runs = dict[tuple[str, str], list[Any]]


class Judge:
    def __init__(self) -> None:
        self.runs = 0
        self.misses = 0

    def solve(self, which: str, n: int, ranks: list[int], seeds: int, extra_seeds: int) -> Runs:
        """The runs of each family and kind of refinement."""
        runs: Runs = defaultdict(list)
        for count in ranks:
            for line in launch("bench_accuracy", count, which, n, seeds, extra_seeds).splitlines():
                run = json.loads(line)
                runs[run["family"], run["refine"]].append(run)
                self.runs += 1
        return runs

    def worst(self, runs: list[Any], key: str, unit: float, limit: float) -> str:
        """The largest figure in that unit, marked if it is above the limit."""
        if not runs:
            return ""
        figures = [run[key] / unit if run[key] else 0 for run in runs]
        misses = sum(not figure <= limit for figure in figures)
        self.misses += misses
        return f"{max(figures):.3g}" + (f" ({misses} MISSED)" if misses else "")


def recovered(runs: list[Any]) -> str:
    return f"{sum(run['rounds'] > 0 for run in runs)} of {len(runs)}"


def against_schur(judge: Judge, cases: list[tuple[str, int, Runs]]) -> None:
    rows = []
    for model, n, runs in cases:
        with tempfile.TemporaryDirectory() as folder:
            peer = schur(np.load(generate(Path(folder), model, n)))
        default = runs[model, "window"]
        rows.append([
            model, n, f"{peer.error:.2e}", judge.worst(default, "error", peer.error, 1),
            judge.worst(default, "orthogonality", peer.orthogonality, 1),
            judge.worst(runs[model, "full"], "error", peer.error, 0.1 if n >= 1000 else 1),
            judge.worst(default, "eigenvalues", 1, 2e-15) if model == "normal" else "",
            recovered(default)])
    print_table(["Model", "n", "Schur's error", "Error / Schur", "Orthogonality / Schur",
                 "`full` / Schur", "Eigenvalues", "Recovered"], rows)


def against_noise(judge: Judge, cases: list[tuple[str, int, Runs]]) -> None:
    rows = []
    for _, _, runs in cases:
        for (family, refine), own in runs.items():
            if refine == "window" and own and (noise := own[0]["noise"]):
                rows.append([family, judge.worst(own, "error", noise, 3),
                             judge.worst(runs[family, "full"], "error", noise, 1)])
    print_table(["A + E", "Error / norm of E", "`full` / norm of E"], rows)


def against_bound(judge: Judge, n: int, runs: Runs) -> None:
    bound = max(1e-14, 2 * np.sqrt(n) * np.finfo(float).eps)
    rows = []
    for (family, _), own in runs.items():
        for run in own:
            run["relative"] = run["error"] / run["norm"] if run["error"] else 0
        rows.append([family, judge.worst(own, "relative", bound, 1),
                     judge.worst(own, "orthogonality", bound * np.sqrt(n), 1), recovered(own)])
    print_table(["Family", "Error / bound", "Orthogonality / bound", "Recovered"], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true",
                        help="2 seeds at n = 512, and no large Floquet operator")
    parser.add_argument("--seeds", type=int, default=20, help="for each family and rank count")
    options = parser.parse_args()
    quick = options.quick
    n, seeds, extra_seeds = (512, 2, 1) if quick else (1024, options.seeds, 2)
    judge = Judge()
    cases = [(model, n, judge.solve(model, n, [1, 2, 4], seeds, extra_seeds))
             for model in ("haar", "floquet", "normal")]
    against_noise(judge, cases)
    against_bound(judge, n, judge.solve("hard", n, [1, 2, 4], seeds, 0))
    if not quick:
        cases.append(("floquet", 4096, judge.solve("floquet", 4096, [2], 3, 0)))
    against_schur(judge, cases)
    print(f"{judge.runs} runs, {judge.misses} misses")
    return 1 if judge.misses else 0


if __name__ == "__main__":
    sys.exit(main())
