"""Times the filter against its peers on the floquet model, for the whole command."""
import argparse
import tempfile
from pathlib import Path
from statistics import median_high

import numpy as np

from arpack_peer import arpack_arc
from harness import CORES, solve

DENSE, FILTER = ("--method", "dense"), ("--method", "filter")


def once(sites: int, *flags: object, ranks: int = 1) -> tuple[float, int]:
    """The seconds, and the peak memory in bytes."""
    done = solve("--model", "floquet", "--sites", sites, "--seed", 1, *flags, ranks=ranks)
    return done["wall"], done["memory_bytes"]["peak_total"]


def timed(sites: int, *flags: object, ranks: int = 1) -> tuple[float, int]:
    """A short run gives the median of three."""
    runs: list[tuple[float, int]] = []
    while len(runs) < 3 and all(seconds < 30 for seconds, _ in runs):
        runs.append(once(sites, *flags, ranks=ranks))
    return median_high(runs)


def row(case: str, sites: int, own: tuple[float, int], peer: float, in_units: bool = False) -> None:
    seconds, peak = own
    ratio = f"{seconds / peer:.2f} D" if in_units else f"{peer / seconds:.2f} times"
    print(f"| {case} | {sites} | {seconds:.1f} s | {peer:.1f} s | {ratio} | "
          f"{peak / 2**30:.2f} GiB, {peak / 16 / 4**sites:.2f} matrices |", flush=True)


def against_dense(case: str, sites: int, *flags: object) -> float:
    dense = timed(sites, *DENSE, *flags, ranks=CORES)[0]
    row(f"{case}, against dense", sites, timed(sites, *FILTER, *flags), dense)
    return dense


def against_one_core(sites: int, rounds: int = 7) -> None:
    """The layouts take turns, so that a slow minute of the machine falls on all of them."""
    runs = [[once(sites, *FILTER, "--threads", threads, ranks=ranks)
             for ranks, threads in ((1, 1), (1, 2), (2, 1))] for _ in range(rounds)]
    alone, two_threads, two_ranks = (median_high([run[k] for run in runs]) for k in range(3))
    row("Two threads, against one", sites, two_threads, alone[0])
    row("Two ranks, against one", sites, two_ranks, alone[0])


def against_arpack(sites: int, unit: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "u.npy"
        own = timed(sites, *FILTER, "--near", 1, "--count", 50, "--eigenvectors", path)
        vectors = np.load(path)
    row("50 eigenpairs", sites, own, unit, in_units=True)
    peer = arpack_arc(sites, 1, 50)
    if np.abs(vectors.conj().T @ peer.vectors).max(axis=0).min() < 1 - 1e-9:
        raise SystemExit("ARPACK found other eigenvectors")
    row(f"The same, against ARPACK with {peer.applications / 2**sites:.1f}n applications", sites,
        own, peer.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs=2, default=[12, 13],
                        help="for all eigenpairs; the dense solve of the second is the unit D")
    for name, default, what in (("values", [16], "all eigenvalues"), ("arc", [16], "50 eigenpairs"),
                                ("sliced", [], "all eigenvectors in 20 GiB, with observables"),
                                ("more", [], "all eigenpairs, against dense")):
        parser.add_argument(f"--{name}", type=int, nargs="*", default=default, metavar="SITES",
                            help=f"for {what}")
    options = parser.parse_args()
    print("| Case | L | Filter | Peer | Ratio | Peak memory |\n" + "|---" * 6 + "|")
    small, medium = options.sites
    against_dense("Eigenvalues", small, "--values-only")
    against_dense("Eigenpairs", small)
    unit = against_dense("Eigenpairs", medium)
    against_one_core(medium)
    for sites in options.arc:
        against_arpack(sites, unit)
    for sites in options.values:
        row("Eigenvalues", sites, timed(sites, *FILTER, "--values-only"), unit, in_units=True)
    for sites in options.sliced:
        observed = timed(sites, *FILTER, "--observables", "gap-ratio,entropy,ipr", "--keep", "none",
                         "--memory", "20G")
        row("Eigenvectors, observed", sites, observed, unit, in_units=True)
    for sites in options.more:
        against_dense("Eigenpairs", sites)


if __name__ == "__main__":
    main()
