#!/usr/bin/env python3
"""Compares the memory that `plan` predicts for the fullest rank with the peak of a real solve.

Usage: tests/bench/plan_memory.py SITES... [--cases NAME,...]
Exits with 1 if a prediction for 12 sites or more is off by over 15%.
"""
import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("RANDDIAG_BUILD_DIR", ROOT / "build")) / "bin" / "randdiag"

# The ranks, and the flags.
CASES = {
    "default": (2, "--model floquet"),
    "values-only": (2, "--model floquet --values-only"),
    "real": (2, "--model kicked-ising"),
    "stored": (2, "--model haar"),
    "wide-grid": (2, "--model floquet --grid 1x2"),
    "one-rank": (1, "--model floquet"),
    "four-ranks": (4, "--model floquet"),
    "scalapack": (2, "--model floquet --backend scalapack"),
    "elpa2": (2, "--model floquet --backend elpa2"),
    "lapack": (1, "--model floquet --backend lapack"),
    "paper": (2, "--model floquet --refine none"),
    "full": (2, "--model floquet --refine full"),
}


def report(ranks: int, *arguments: object) -> Any:
    command = [ROOT / "jobs" / "mpirun.sh", ranks, PROGRAM, *arguments, "--threads", 1, "--json"]
    done = subprocess.run([str(word) for word in command], stdin=subprocess.DEVNULL,
                          capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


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
            flags = [*text.split(), "--sites", sites]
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
