"""Times the filter against the dense method on the floquet model, for the whole command."""
import argparse

from harness import CORES, solve


def timed(sites: int, *flags: object, ranks: int = 1) -> tuple[float, int]:
    """The seconds, and the peak memory in bytes."""
    done = solve("--model", "floquet", "--sites", sites, "--seed", 1, *flags, ranks=ranks)
    return done["wall"], done["memory_bytes"]["peak_total"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs="+", default=[12, 13],
                        help="for all eigenpairs; the last gives the unit D")
    parser.add_argument("--large", type=int, nargs="*", default=[16],
                        help="for eigenvalues and an arc, in units of D")
    parser.add_argument("--large-vectors", type=int, nargs="*", default=[],
                        help="for all eigenvectors in slices, with observables")
    options = parser.parse_args()
    dense, by_filter = ("--method", "dense"), ("--method", "filter")
    print("| Case | L | Filter | Peer | Ratio | Peak memory |\n" + "|---" * 6 + "|")

    def row(case: str, sites: int, peer: float, *flags: object, in_units: bool = False,
            ranks: int = 1) -> None:
        seconds, peak = timed(sites, *by_filter, *flags, ranks=ranks)
        ratio = f"{seconds / peer:.2f} D" if in_units else f"{peer / seconds:.1f} times"
        print(f"| {case} | {sites} | {seconds:.1f} s | {peer:.1f} s | {ratio} | "
              f"{peak / 2**30:.2f} GiB, {peak / 16 / 4**sites:.2f} matrices |", flush=True)

    small = options.sites[0]
    row("Eigenvalues, against dense", small, timed(small, *dense, "--values-only", ranks=CORES)[0],
        "--values-only")
    for sites in options.sites:
        unit = timed(sites, *dense, ranks=CORES)[0]
        row("Eigenpairs, against dense", sites, unit)
    alone = timed(sites, *by_filter, "--threads", 1)[0]
    row("Two threads, against one", sites, alone, "--threads", 2)
    row("Two ranks, against one", sites, alone, ranks=2)
    for sites in options.large:
        row("Eigenvalues", sites, unit, "--values-only", in_units=True)
        row("50 eigenpairs", sites, unit, "--near", 1, "--count", 50, in_units=True)
    for sites in options.large_vectors:
        row("Eigenvectors, observed", sites, unit, "--observables", "gap-ratio,entropy,ipr",
            "--memory", "20G", in_units=True)


if __name__ == "__main__":
    main()
