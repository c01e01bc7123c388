"""How evenly --values-only shares its work among ranks, what they send, and what each holds.

It counts, and times nothing, so the ranks may outnumber the cores. It fails if the busiest rank has
more than 1.15 of the mean, or if a series sends more than a few numbers in one message.
"""
import argparse
import json
import sys
import tempfile
from pathlib import Path

from harness import launch

COLUMNS = ("Ranks", "Lanes", "Applications: busiest over mean", "Arcs", "Busiest over mean",
           "Series: messages", "Bytes", "Largest", "After it: MiB sent")


def balance(sites: int, ranks: int) -> bool:
    """Four lanes for each rank. The traffic is that of the rank that sends most."""
    found = json.loads(launch("bench_traffic", ranks, sites, "balance", 4 * ranks))
    applications, arcs = (max(found[key]) * ranks / sum(found[key])
                          for key in ("applications", "arcs"))
    series = found["series"]
    print(f"| {ranks} | {found['lanes']} | {applications:.3f} | {sum(found['arcs'])} | "
          f"{arcs:.3f} | {series['messages']:.0f} | {series['bytes']:.0f} | "
          f"{series['largest']:.0f} | {found['rest']['bytes'] / 2**20:.2f} |", flush=True)
    return bool(max(applications, arcs) <= 1.15 and series["largest"] <= 64)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=12)
    parser.add_argument("--ranks", type=int, nargs="*", default=[4, 8, 16, 32, 64])
    parser.add_argument("--memory", type=int, nargs="*", default=[8, 16], metavar="SITES",
                        help="each rank's peak in a whole solve with observables and a result, on "
                        "four ranks of which only the first has lanes; a small one shows what "
                        "the process takes (default: %(default)s)")
    options = parser.parse_args()
    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    passed = [balance(options.sites, ranks) for ranks in options.ranks]
    for sites in options.memory:
        with tempfile.TemporaryDirectory() as folder:
            lines = launch("bench_traffic", 4, sites, Path(folder) / "run", "values").splitlines()
        print(f"L = {sites}, {lines[-1]}", flush=True)
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
