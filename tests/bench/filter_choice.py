"""Times `ensemble` and `solve` by both methods, and shows whether `auto` takes the faster."""
import argparse
import contextlib
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import CORES, ROOT, launch

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from support.hard_circuits import hard_circuits  # noqa: E402

CIRCUITS = {"floquet": ("--model", "floquet"),
            "localized": ("--model", "floquet", "--coupling", 0.1),
            "kicked-ising": ("--model", "kicked-ising"),
            "heisenberg": ("--drive", ROOT / "configs" / "drives" / "driven_heisenberg.json")}


def run(*words: object) -> tuple[float, Any]:
    start = time.perf_counter()
    report = json.loads(launch("randdiag", CORES, *words, "--json", "--seed", 1))
    return time.perf_counter() - start, report


def compare(name: str, sites: int, *words: object) -> None:
    automatic, report = run(*words, "--sites", sites)
    other = "dense" if report["method"] == "filter" else "filter"
    seconds = {report["method"]: automatic,
               other: run(*words, "--sites", sites, "--method", other)[0]}
    print(f"| {words[0]} | {name} | {sites} | {seconds['dense']:.1f} s | "
          f"{seconds['filter']:.1f} s | {report['method']} | "
          f"{automatic / min(seconds.values()):.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs="*", default=[8, 9, 10, 11],
                        help="for ensembles")
    parser.add_argument("--solve-sites", type=int, nargs="*", default=[12],
                        help="for single solves of the ten hard circuits")
    parser.add_argument("--observables", default="gap-ratio")
    parser.add_argument("--values-only", dest="flags", action="append_const", default=[],
                        const="--values-only", help="in the single solves")
    options = parser.parse_args()
    print("| Command | Circuit | L | Dense | Filter | auto takes | Over the better |")
    print("|---" * 7 + "|")
    observed = ("--observables", options.observables)
    for name, circuit in CIRCUITS.items():
        for sites in options.sites:
            compare(name, sites, "ensemble", *circuit, *observed,
                    "--realizations", CORES * 3**max(0, 11 - sites))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for sites in options.solve_sites:
            for name, words in hard_circuits(sites).items():
                compare(name, sites, "solve", *words, *observed, *options.flags)


if __name__ == "__main__":
    main()
