"""Runs the filter on hard spectra, and gives its worst errors in units of the guarantee."""
import argparse
import contextlib
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np

from harness import CORES, Array, solve

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from support.eigenpairs import guarantee  # noqa: E402
from support.hard_circuits import hard_circuits  # noqa: E402

#: Above this, an exact check would take longer than both solves.
MOST_SITES_FOR_EXACT = 12


class Outcome(NamedTuple):
    residual: float
    orthogonality: float
    distance: float
    is_repaired: bool
    share_of_circle: float


def phase_distance(one: Array, other: Array) -> float:
    """Rounding may put eigenvalues at −1 on either side of the cut, so it is moved to a gap."""
    phases = np.sort(np.angle(other))
    gaps = np.diff(phases, append=phases[0] + 2 * np.pi)
    turn = -np.exp(-1j * (phases + gaps / 2)[gaps.argmax()])
    return float(np.abs(np.sort(np.angle(one * turn)) - np.sort(np.angle(other * turn))).max())


def solved(flags: Sequence[object]) -> tuple[Any, Array]:
    """On one core: the report and the eigenvalues."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "w.npy"
        return solve(*flags, "--threads", 1, "--eigenvalues", path, ranks=1), np.load(path)


def compare(circuit: Sequence[object], sites: int, seeds: range) -> list[Outcome]:
    """The first seed draws the circuit, and each draws the filter's lanes."""
    flags = (*circuit, "--sites", sites, "--realization", seeds[0])
    check = "exact" if sites <= MOST_SITES_FOR_EXACT else "estimate"
    _, dense = solved((*flags, "--method", "dense", "--check", "estimate", "--seed", seeds[0]))
    flags = (*flags, "--method", "filter", "--check", check)
    return [outcome(*solved((*flags, "--seed", seed)), dense) for seed in seeds]


def outcome(done: Any, values: Array, dense: Array) -> Outcome:
    n = len(dense)
    bound = guarantee(n, n)
    phases = np.sort(np.angle(values))
    widest_gap = np.diff(phases, append=phases[0] + 2 * np.pi).max()
    return Outcome(done["error"]["off_diagonal"] / bound, done["error"]["orthogonality"] / bound,
                   phase_distance(values, dense), done["passes"] > 1, 1 - widest_gap / (2 * np.pi))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=11)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--draws", type=int,
                        help="draw each circuit only so often, to save dense solves")
    parser.add_argument("--only", nargs="+", help="the names of some circuits")
    options = parser.parse_args()
    draws = min(options.draws or options.seeds, options.seeds)
    passed = True
    print("| Circuit | Residual | Orthogonality | Against dense | Repaired | Share of the circle |")
    print("|---" * 6 + "|")
    with contextlib.ExitStack() as stack:
        os.chdir(stack.enter_context(tempfile.TemporaryDirectory()))
        pool = stack.enter_context(ThreadPoolExecutor(CORES))
        runs = {name: [pool.submit(compare, circuit, options.sites,
                                   range(first, options.seeds, draws))
                       for first in range(draws)]
                for name, circuit in hard_circuits(options.sites).items()
                if name in (options.only or [name])}
        if len(runs) < len(options.only or []):
            parser.error("the circuits are " + ", ".join(hard_circuits()))
        for name, futures in runs.items():
            outcomes = [one for future in futures for one in future.result()]
            worst = Outcome(*np.max(outcomes, axis=0))
            passed &= max(worst.residual, worst.orthogonality) <= 1 and worst.distance <= 1e-13
            print(f"| {name} | {worst.residual:.2f} | {worst.orthogonality:.2f} | "
                  f"{worst.distance:.1e} | {sum(one.is_repaired for one in outcomes)} of "
                  f"{len(outcomes)} | {worst.share_of_circle:.2f} |", flush=True)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
