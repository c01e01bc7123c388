"""Runs the filter on hard spectra, and gives its worst errors in units of the guarantee."""
import argparse
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from support.hard_circuits import hard_circuits  # noqa: E402
from support.program import report  # noqa: E402


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=11)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--only", nargs="+", help="the names of some circuits")
    options = parser.parse_args()
    n = 2**options.sites
    guarantee = max(1e-14, 2 * n**0.5 * 2.0**-52)
    passed = True
    print("| Circuit | Residual | Orthogonality | Against dense | Repaired |\n" + "|---" * 5 + "|")
    for name, flags in hard_circuits().items():
        if options.only and name not in options.only:
            continue
        rows = []
        for seed in range(options.seeds):
            solve = ("solve", *flags, "--sites", options.sites, "--realization", seed, "--seed",
                     seed, "--force", "--eigenvalues")
            done = report(*solve, "w.npy", "--method", "filter", "--check", "exact", timeout=None)
            report(*solve, "dense.npy", "--method", "dense", "--values-only", timeout=None)
            rows.append((done["error"]["relative"] / guarantee,
                         done["error"]["orthogonality"] / n**0.5 / guarantee,
                         np.abs(np.load("w.npy") - np.load("dense.npy")).max(), done["passes"] > 1))
        residual, loss, distance, _ = np.max(rows, axis=0)
        passed &= max(residual, loss) <= 1 and distance <= 1e-13
        print(f"| {name} | {residual:.2f} | {loss:.2f} | {distance:.1e} | "
              f"{sum(row[3] for row in rows)} of {len(rows)} |", flush=True)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
