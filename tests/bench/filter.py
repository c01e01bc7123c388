"""Times the filter against its peers, for the whole command. A time under 30 s is a median of 3.

Each case takes the numbers of sites to run it on. Without any, some quick ones run.
"""
import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median_high
from typing import Any, Callable, Sequence

import numpy as np

from arpack_peer import arpack_arc
from harness import BUILD, CORES, ROOT, package, print_table, solve, solve_for_values

sys.path.insert(0, str(ROOT / "tests"))
from release.test_release import RELEASE  # noqa: E402
from support.eigenpairs import phase_distance  # noqa: E402

DENSE, FILTER = ("--method", "dense"), ("--method", "filter")
VALUES = (*FILTER, "--values-only")
CASES = {"floquet": "all eigenvalues of that model, against the last release",
         "kicked-ising": "the same",
         "statistics": "kicked-ising with its gap ratio and form factor, beside the known ones",
         "dense": "floquet's eigenvalues and eigenpairs, against the dense method",
         "cores": "its eigenpairs on two cores, against one",
         "arc": "50 of them, against ARPACK",
         "sliced": "all of them in 20 GiB, with observables"}
QUICK = "--floquet 12 14 16 --kicked-ising 12 14 --statistics 14 --dense 12"
COLUMNS = ("Case", "L", "Filter", "Peak memory", "Applications", "Lanes", "Peer", "Gain", "Note")
COE_GAP_RATIO = 0.5307


def flags_of(model: str, sites: int) -> tuple[object, ...]:
    return "--model", model, "--sites", sites, "--seed", 1


def in_turns(*runs: Callable[[], Any], rounds: int = 3) -> list[Any]:
    """The median report of each. They take turns, so that a slow minute falls on all of them."""
    reports = [[run() for run in runs]]
    while len(reports) < rounds and min(done["wall"] for done in reports[0]) < 30:
        reports.append([run() for run in runs])
    return [next(done for done in own if done["wall"] == median_high(one["wall"] for one in own))
            for own in zip(*reports)]


def row(case: str, sites: int, own: Any, peer: float | None = None, note: str = "") -> None:
    against = ("", "") if peer is None else (f"{peer:.1f} s", f"{peer / own['wall']:.2f}")
    cells = (case, sites, f"{own['wall']:.1f} s", mebibytes(own),
             f"{own['applications'] / 2**sites:.2f}n", own["lanes"], *against, note)
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def mebibytes(done: Any) -> str:
    return f"{done['memory_bytes']['peak_total'] / 2**20:.0f} MiB"


def built_release() -> Path:
    """From the history of this checkout, once."""
    source = BUILD / f"release-{RELEASE}"
    if not (source / "build" / "bin" / "randdiag").exists():
        source.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        for words in (["-S", ".", "-B", "build", "-DCMAKE_BUILD_TYPE=Release"],
                      ["--build", "build", "-j", str(CORES), "--target", "randdiag_program"]):
            subprocess.run(["cmake", *words], cwd=source, stdout=sys.stderr, check=True)
    return source / "build"


def against_release(model: str, sites: int, ranks: int, release: Path | None) -> None:
    def run_of(build: Path) -> Callable[[], Any]:
        return lambda: solve_for_values(*flags_of(model, sites), *VALUES, ranks=ranks, build=build)

    case = f"Eigenvalues of {model}"
    if release is None:
        return row(case, sites, *in_turns(run_of(BUILD)))
    own, peer = in_turns(run_of(BUILD), run_of(release))
    row(case, sites, own, peer["wall"],
        f"the release: {mebibytes(peer)}, {peer['applications'] / 2**sites:.2f}n, phases within "
        f"{phase_distance(own['values'], peer['values']):.1e}")


def coe_form_factor(times: Any, n: int) -> Any:
    early, late = np.minimum(times, n), np.maximum(times, n)
    return np.where(times < n, 2 * early - early * np.log1p(2 * early / n),
                    2 * n - late * np.log((2 * late + n) / (2 * late - n)))


def with_error(samples: Any) -> str:
    """From the means of 32 blocks, as neighbouring samples may be correlated."""
    means = [block.mean() for block in np.array_split(samples, 32)]
    return f"{samples.mean():.4f} ± {np.std(means, ddof=1) / np.sqrt(len(means)):.4f}"


def statistics(sites: int, ranks: int) -> list[Sequence[object]]:
    """The self-dual chain in a random field is complex symmetric, and follows the COE.

    One spectrum's K(t) scatters by as much as its mean, so only windows of time can be compared.
    """
    n = 2**sites
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "result.h5"
        done = solve(*flags_of("kicked-ising", sites), *VALUES, "--observables",
                     "gap-ratio,form-factor", "--output", path, ranks=ranks)
        result = package().load(path)
        phases, curve = np.sort(result.quasienergies), result.observables["form_factor"]
    row("Eigenvalues and statistics of kicked-ising", sites, done, note="; ".join(done["warnings"]))
    gaps = np.diff(phases, append=phases[0] + 2 * np.pi / done["period"])
    ratios = np.minimum(gaps, np.roll(gaps, 1)) / np.maximum(gaps, np.roll(gaps, 1))
    if abs(ratios.mean() - done["observables"]["gap_ratio"]) > 1e-8:
        raise SystemExit("the report's gap ratio is not that of all the result's levels")
    rows: list[Sequence[object]] = [(sites, "Gap ratio", with_error(ratios), COE_GAP_RATIO)]
    ends = [8, *(end for end in (n // 2048, n // 256, n // 32, n // 4) if end >= 64), n, 2 * n]
    for first, end in zip(ends, ends[1:]):
        times = np.arange(first, end)
        rows.append((sites, f"K(t) over the COE's, for t from {first} to {end - 1}",
                     with_error(curve[times] / coe_form_factor(times, n)), 1))
    return rows


def against_dense(case: str, sites: int, *more: object) -> None:
    flags = (*flags_of("floquet", sites), *more)
    own, dense = in_turns(lambda: solve(*flags, *FILTER, ranks=1), lambda: solve(*flags, *DENSE))
    row(f"{case}, against dense", sites, own, dense["wall"])


def against_one_core(sites: int) -> None:
    def run_on(ranks: int, threads: int) -> Callable[[], Any]:
        return lambda: solve(*flags_of("floquet", sites), *FILTER, "--threads", threads,
                             ranks=ranks)

    alone, two_threads, two_ranks = in_turns(run_on(1, 1), run_on(1, 2), run_on(2, 1), rounds=7)
    row("Two threads, against one", sites, two_threads, alone["wall"])
    row("Two ranks, against one", sites, two_ranks, alone["wall"])


def against_arpack(sites: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "u.npy"
        [own] = in_turns(lambda: solve(*flags_of("floquet", sites), *FILTER, "--near", 1, "--count",
                                       50, "--eigenvectors", path, ranks=1))
        vectors = np.load(path)
    peer = arpack_arc(sites, 1, 50)
    if np.abs(vectors.conj().T @ peer.vectors).max(axis=0).min() < 1 - 1e-9:
        raise SystemExit("ARPACK found other eigenvectors")
    row("50 eigenpairs, against ARPACK", sites, own, peer.seconds,
        f"ARPACK: {peer.applications / 2**sites:.1f}n")


def parsed_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, what in CASES.items():
        parser.add_argument(f"--{name}", type=int, nargs="+", default=[], metavar="SITES",
                            help=what)
    parser.add_argument("--ranks", type=int, default=1,
                        help="of the first three cases; spare cores become threads")
    peer = parser.add_mutually_exclusive_group()
    peer.add_argument("--release-build", type=Path, metavar="FOLDER",
                      help="with the release's bin/randdiag; by default it is built from git")
    peer.add_argument("--no-release", action="store_true", help="leave its runs out")
    options = parser.parse_args()
    if any(getattr(options, name.replace("-", "_")) for name in CASES):
        return options
    return parser.parse_args(QUICK.split(), options)


def main() -> None:
    options = parsed_options()
    compares = (options.floquet or options.kicked_ising) and not options.no_release
    release = (options.release_build or built_release()) if compares else None
    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    for model, sizes in ("floquet", options.floquet), ("kicked-ising", options.kicked_ising):
        for sites in sizes:
            against_release(model, sites, options.ranks, release)
    known = [one for sites in options.statistics for one in statistics(sites, options.ranks)]
    for sites in options.dense:
        against_dense("Eigenvalues", sites, "--values-only")
        against_dense("Eigenpairs", sites)
    for sites in options.cores:
        against_one_core(sites)
    for sites in options.arc:
        against_arpack(sites)
    for sites in options.sliced:
        row("Eigenvectors, observed", sites,
            solve(*flags_of("floquet", sites), *FILTER, "--observables", "gap-ratio,entropy,ipr",
                  "--keep", "none", "--memory", "20G", ranks=1))
    if known:
        print()
        print_table(("L", "Statistic", "Found", "COE"), known)


if __name__ == "__main__":
    main()
