"""Holds every combination of symmetries against NumPy's projected block. Exits 1 if one misses."""
import argparse
import contextlib
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Sequence

import numpy as np

from harness import BUILD, CORES, Array, launch

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from support.eigenpairs import (guarantee, loss_of_orthogonality, residual,  # noqa: E402
                                spectral_distance)
from support.sector_truth import (BRICKWORK, PXP, block_spectrum, combinations,  # noqa: E402
                                  projector, xxz_ring)


def errors(u: Array, label: str, flags: Sequence[object]) -> tuple[float, float]:
    """The distance from NumPy's eigenvalues, and the error in units of the guarantee."""
    with tempfile.TemporaryDirectory() as folder:
        values, vectors = Path(folder) / "w.npy", Path(folder) / "v.npy"
        # Without a launcher, which would take most of the time.
        words = [BUILD / "bin" / "randdiag", "solve", *flags, "--sector", label, "--threads", 1,
                 "--eigenvalues", values, "--eigenvectors", vectors]
        done = subprocess.run([str(word) for word in words], capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(f"{label} {flags} failed:\n{done.stderr}")
        w, v = np.load(values), np.load(vectors)
    bound = guarantee(len(u), len(w))
    return (spectral_distance(w, block_spectrum(u, label)),
            max(residual(u, w, v), loss_of_orthogonality(v)) / bound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs="+", default=[5, 8, 9, 10])
    options = parser.parse_args()
    passed = True
    print("| Circuit | L | Sectors | Against NumPy | Of the guarantee |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for sites in options.sites:
            conserving = ["", "parity=1", "parity=-1",
                          *(f"magnetization={sites - 2 * count}" for count in range(sites + 1))]
            circuits = [("XXZ ring", xxz_ring(), conserving, 1),
                        ("PXP", PXP, ["blockade=periodic"], 1)]
            if sites % 2 == 0:
                circuits.append(("brickwork", (*BRICKWORK, "--set", "W=0"), conserving, 2))
            for name, circuit, diagonal, cell in circuits:
                source = (*circuit, "--sites", sites)
                launch("randdiag", 1, "generate", *source, "--output", "u.npy", "--force")
                u = np.load("u.npy")
                ways = [(*source, "--method", "dense"), (*source, "--method", "filter"), ("u.npy",)]
                labels = [label for label in combinations(sites, diagonal, cell)
                          if projector(label, sites).diagonal().sum().real > 0.5]
                with ThreadPoolExecutor(CORES) as pool:
                    runs = [pool.submit(errors, u, label, ways[k % len(ways)])
                            for k, label in enumerate(labels)]
                distance, error = np.max([run.result() for run in runs], axis=0)
                passed &= distance <= 1e-12 and error <= 1
                print(f"| {name} | {sites} | {len(labels)} | {distance:.1e} | {error:.2f} |",
                      flush=True)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
