"""Compares the memory that `plan` predicts for the fullest rank with the peak of a real solve.

Exits with 1 if a prediction for 12 sites or more is off by over 15%.
"""
import argparse
import json
import sys
from typing import Any

from harness import launch

# The ranks, and the flags.
CASES = {
    "default": (2, "--model floquet"),
    "values-only": (2, "--model floquet --values-only"),
    "real": (2, "--model kicked-ising"),
    "stored": (2, "--model haar"),
    "tall-grid": (2, "--model floquet --grid 2x1"),
    "one-rank": (1, "--model floquet"),
    "four-ranks": (4, "--model floquet"),
    "scalapack": (2, "--model floquet --backend scalapack"),
    "elpa2": (2, "--model floquet --backend elpa2"),
    "lapack": (1, "--model floquet --backend lapack"),
    "paper": (2, "--model floquet --refine none"),
    "full": (2, "--model floquet --refine full"),
}


def report(ranks: int, *arguments: object) -> Any:
    return json.loads(launch("randdiag", ranks, *arguments, "--threads", 1, "--json"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=int, nargs="+")
    parser.add_argument("--cases", default=",".join(CASES), help="default: %(default)s")
    arguments = parser.parse_args()
    print("| L | Case | Ranks | Predicted, MiB | Measured, MiB | Ratio |")
    print("|---|---|---|---|---|---|")
    missed = False
    for sites in arguments.sites:
        for name in arguments.cases.split(","):
            ranks, text = CASES[name]
            flags = [*text.split(), "--sites", sites, "--method", "dense"]
            plan = report(1, "plan", *flags, "--cores-per-node", ranks, "--nodes", 1,
                          "--no-calibration")
            predicted = plan["memory_bytes"]["peak_rank"] / 2**20
            measured = report(ranks, "solve", *flags)["memory_bytes"]["peak_rank"] / 2**20
            print(f"| {sites} | {name} | {ranks} | {predicted:.0f} | {measured:.0f} "
                  f"| {predicted / measured:.2f} |", flush=True)
            missed |= sites >= 12 and abs(predicted / measured - 1) > 0.15
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
