"""Times the bare Hermitian solve on each backend and layout: what `auto` rests on.

Run it with nothing else running. Figures are multiples of the fastest in their column.
"""
import argparse
import tempfile
from pathlib import Path

import numpy as np

from harness import CORES, generate, print_table, time_peer

KINDS = ("complex", "real", "complex values")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=2048)
    parser.add_argument("--ranks", type=int, default=CORES, help="spare cores become threads")
    parser.add_argument("--rounds", type=int, default=3, help="their median counts")
    options = parser.parse_args()
    ranks = options.ranks
    backends = ["elpa1", "elpa2", "scalapack"] + ["lapack"] * (ranks == 1)
    shapes = [rows for rows in range(1, ranks + 1) if ranks % rows == 0]
    usual = max(rows for rows in shapes if rows * rows <= ranks)
    layouts = [(backend, usual, 32) for backend in backends]
    layouts += [("elpa1", usual, 16), ("elpa1", usual, 64)]
    layouts += [("elpa1", rows, 32) for rows in shapes if rows != usual]

    with tempfile.TemporaryDirectory() as folder:
        path = generate(Path(folder), "floquet", options.size)
        # In turn, so that a slow minute of the machine falls on all alike.
        seconds = np.median([[[time_peer(path, backend, ranks, rows, block, kind) for kind in KINDS]
                              for backend, rows, block in layouts]
                             for _ in range(options.rounds)], axis=0)
    best = [min(column) for column in zip(*seconds)]
    table = [[backend, f"{rows}x{ranks // rows}", block,
              *(f"{time / least:.2f}" for time, least in zip(times, best))]
             for (backend, rows, block), times in zip(layouts, seconds)]
    print_table(["Backend", "Grid", "Block", *KINDS],
                [*table, ["fastest, s", "", "", *(f"{least:.2f}" for least in best)]])


if __name__ == "__main__":
    main()
