"""Runs the filter on hard spectra, and gives its worst errors. It fails if one is past its bound.

Phases are held to 1e-13 of the dense method's, and eigenvectors to the guarantee, in whose units
their errors are. With --free-fermions, each level is held to 1e-12 of its exact value instead.
"""
import argparse
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np

from harness import CORES, ROOT, Array, solve_for_values

sys.path.insert(0, str(ROOT / "tests"))
from support import free_fermions  # noqa: E402
from support.eigenpairs import guarantee, phase_distance  # noqa: E402
from support.hard_circuits import hard_circuits  # noqa: E402

#: Above this, an exact check would take longer than both solves.
MOST_SITES_FOR_EXACT = 12
VECTORS, DEFAULT = "vectors", "default"


class Outcome(NamedTuple):
    distance: float
    applications: float
    lanes: int
    residual: float
    orthogonality: float
    is_repaired: bool


def mode_of(word: str) -> str:
    if word not in (VECTORS, DEFAULT) and not word.isdigit():
        raise argparse.ArgumentTypeError(f"takes {VECTORS}, {DEFAULT} or a number of lanes")
    return word


def flags_of(mode: str, sites: int) -> tuple[object, ...]:
    if mode == VECTORS:
        return "--check", "exact" if sites <= MOST_SITES_FOR_EXACT else "estimate"
    return ("--values-only",) if mode == DEFAULT else ("--values-only", "--lanes", mode)


def on_one_core(*flags: object) -> Any:
    return solve_for_values(*flags, "--threads", 1, ranks=1)


def dense_values(flags: Sequence[object], path: Path) -> Array:
    """From a solve with vectors, which is the more accurate."""
    if not path.exists():
        done = on_one_core(*flags, "--method", "dense", "--check", "estimate", "--seed", 0)
        np.save(path, done["values"])
    return np.asarray(np.load(path))


def outcome_of(flags: Sequence[object], dense: Array) -> Outcome | None:
    try:
        done = on_one_core(*flags, "--method", "filter")
    except SystemExit as failure:
        print(failure, file=sys.stderr)
        return None
    n = len(dense)
    residual, orthogonality = ((done["error"][key] or 0) / guarantee(n, n)
                               for key in ("off_diagonal", "orthogonality"))
    return Outcome(phase_distance(done["values"], dense), done["applications"] / n, done["lanes"],
                   residual, orthogonality, done["passes"] > 1)


def compare(name: str, circuit: Sequence[object], seeds: range,
            options: argparse.Namespace) -> dict[str, list[Outcome | None]]:
    """The first seed draws the circuit, and each draws the filter's lanes."""
    flags = (*circuit, "--sites", options.sites, "--realization", seeds[0])
    dense = dense_values(flags, options.dense_folder / f"{name}, {options.sites}, {seeds[0]}.npy")
    runs = {**{mode: range(1) for mode in options.once if seeds[0] == 0},
            **{mode: seeds for mode in options.modes}}
    return {mode: [outcome_of((*flags, *flags_of(mode, options.sites), "--seed", seed), dense)
                   for seed in own] for mode, own in runs.items()}


def judge(name: str, mode: str, outcomes: Sequence[Outcome | None]) -> bool:
    solved = [one for one in outcomes if one]
    cells = [name, mode, f"{len(solved)} of {len(outcomes)}"]
    worst = Outcome(*np.max(solved, axis=0)) if solved else None
    if worst:
        cells += [f"{worst.distance:.1e}",
                  f"{np.median([one.applications for one in solved]):.2f}n, "
                  f"at most {worst.applications:.2f}n", f"{worst.lanes:.0f}",
                  str(sum(one.is_repaired for one in solved))]
    if worst and mode == VECTORS:
        cells += [f"{worst.residual:.2f}", f"{worst.orthogonality:.2f}"]
    print("| " + " | ".join(cells) + " |", flush=True)
    return (worst is not None and all(outcomes) and worst.distance <= 1e-13
            and max(worst.residual, worst.orthogonality) <= 1)


def against_dense(options: argparse.Namespace) -> bool:
    circuits = hard_circuits(options.sites)
    if set(options.only or ()) - set(circuits):
        raise SystemExit("the circuits are " + ", ".join(circuits))
    draws = min(options.draws or options.seeds, options.seeds)
    passed = True
    print("| Circuit | Mode | Solved | Against dense | Applications | Most lanes | Began again "
          "| Residual | Orthogonality |\n" + "|---" * 9 + "|")
    with ThreadPoolExecutor(CORES) as pool:
        runs = {name: [pool.submit(compare, name, circuits[name],
                                   range(first, options.seeds, draws), options)
                       for first in range(draws)] for name in options.only or circuits}
        for name, futures in runs.items():
            for mode in dict.fromkeys([*options.modes, *options.once]):
                passed &= judge(name, mode, [one for future in futures
                                             for one in future.result().get(mode, [])])
    return passed


def against_exact(sizes: Sequence[int]) -> bool:
    """On all cores."""
    passed = True
    print("| L | Levels | Largest error | Reported | Applications | Lanes | Time | Peak memory |\n"
          + "|---" * 8 + "|")
    for sites in sizes:
        done = solve_for_values("--drive", free_fermions.DRIVE, "--sites", sites, "--method",
                                "filter", "--values-only", "--seed", 1, ranks=1)
        distance = phase_distance(done["values"], free_fermions.exact_eigenvalues(sites))
        passed &= distance <= 1e-12
        print(f"| {sites} | {done['count']:,} | {distance:.1e} | {done['error']['relative']:.1e} | "
              f"{done['applications'] / 2**sites:.2f}n | {done['lanes']} | {done['wall']:.0f} s | "
              f"{done['memory_bytes']['peak_total'] / 2**20:.0f} MiB |", flush=True)
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=11)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--draws", type=int,
                        help="draw each circuit only so often, to save dense solves")
    parser.add_argument("--modes", type=mode_of, nargs="*", default=[VECTORS, DEFAULT, "8", "32"],
                        help=f"for every seed: {VECTORS}, or --values-only on the {DEFAULT} lanes "
                        "or on so many (default: %(default)s)")
    parser.add_argument("--once", type=mode_of, nargs="*", default=["128"], metavar="MODES",
                        help="for the first seed only (default: %(default)s)")
    parser.add_argument("--only", nargs="+", help="the names of some circuits")
    parser.add_argument("--dense-folder", type=Path,
                        help="keep the dense method's eigenvalues there, for later runs")
    parser.add_argument("--free-fermions", type=int, nargs="+", metavar="SITES")
    options = parser.parse_args()
    if options.free_fermions:
        sys.exit(0 if against_exact(options.free_fermions) else 1)
    with tempfile.TemporaryDirectory() as folder:
        options.dense_folder = (options.dense_folder or Path(folder)).resolve()
        options.dense_folder.mkdir(parents=True, exist_ok=True)
        os.chdir(folder)
        sys.exit(0 if against_dense(options) else 1)


if __name__ == "__main__":
    main()
