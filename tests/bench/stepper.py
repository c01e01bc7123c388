"""Times the steps of circuits on four states, beside the limits of the machine.

The peak is that of a loop of multiply-adds, and the bandwidth that of a pass that reads and writes
the same states in place, on the same threads. A halved step also gives two correlations.
"""
import argparse
import json
from typing import Optional

from harness import CORES, ROOT, launch, print_table

ROW_BYTES = 64
ROW_FLOPS = 16


def multiplications(circuit: str, way: str, sites: int) -> Optional[float]:
    """How often the kernel multiplies, or multiplies and adds, the 8 numbers of a row."""
    if circuit == "floquet":
        return 6 * (sites - 1)
    if circuit == "kicked-ising":
        # The kicks, and then the phases with the cosines or with the products.
        return sites + 2 + sites / 3 if way == "plain" else sites / 2 + 12
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs="+", default=[12, 14, 16, 18, 20])
    parser.add_argument("--threads", type=int, nargs="+", default=sorted({1, min(2, CORES)}))
    parser.add_argument("--circuits", nargs="+", default=["floquet", "kicked-ising"],
                        help=f"models, or drive files such as those in {ROOT}/configs/drives")
    arguments = parser.parse_args()
    rows = []
    for circuit in arguments.circuits:
        for sites in arguments.sites:
            for threads in arguments.threads:
                times = json.loads(launch("bench_stepper", 1, circuit, sites, threads))
                # The least that a step moves: the states, and for products the earlier ones too.
                for way, passes in (("plain", 1), ("halved", 2)):
                    if way not in times:
                        continue
                    count = multiplications(circuit, way, sites)
                    rows.append([
                        circuit, way, sites, f"{2**sites * ROW_BYTES / 2**20:g}", threads,
                        f"{times[way]:.1f}", f"{ROW_FLOPS / times['multiply_add']:.0f}",
                        f"{count * times['multiply_add'] / times[way]:.0%}" if count else "",
                        f"{2 * ROW_BYTES / times['pass']:.0f}",
                        f"{passes * times['pass'] / times[way]:.0%}"])
    print_table(["Circuit", "Step", "L", "MiB", "Threads", "ns for each row", "Peak, GFlop/s",
                 "Of the peak", "Bandwidth, GB/s", "Of the bandwidth"],
                sorted(rows, key=lambda row: str(row[:2])))


if __name__ == "__main__":
    main()
