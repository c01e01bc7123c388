"""Times `ensemble` by both methods, and shows whether `auto` takes the faster."""
import argparse
import json
import time
from typing import Any

from harness import CORES, ROOT, launch

CIRCUITS = {"floquet": ("--model", "floquet"),
            "localized": ("--model", "floquet", "--coupling", 0.1),
            "kicked-ising": ("--model", "kicked-ising"),
            "heisenberg": ("--drive", ROOT / "configs" / "drives" / "driven_heisenberg.json")}


def ensemble(*flags: object) -> tuple[float, Any]:
    start = time.perf_counter()
    report = json.loads(launch("randdiag", CORES, "ensemble", "--json", "--seed", 1, *flags))
    return time.perf_counter() - start, report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs="+", default=[8, 9, 10, 11])
    parser.add_argument("--observables", default="gap-ratio")
    options = parser.parse_args()
    print("| Circuit | L | Dense | Filter | auto takes | Over the better |\n" + "|---" * 6 + "|")
    for name, circuit in CIRCUITS.items():
        for sites in options.sites:
            flags = (*circuit, "--sites", sites, "--observables", options.observables,
                     "--realizations", CORES * 3**max(0, 11 - sites))
            automatic, report = ensemble(*flags)
            other = "dense" if report["method"] == "filter" else "filter"
            seconds = {report["method"]: automatic, other: ensemble(*flags, "--method", other)[0]}
            print(f"| {name} | {sites} | {seconds['dense']:.1f} s | {seconds['filter']:.1f} s | "
                  f"{report['method']} | {automatic / min(seconds.values()):.2f} |", flush=True)


if __name__ == "__main__":
    main()
