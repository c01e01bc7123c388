"""Times solves in symmetry sectors against their peers, for the whole command."""
import argparse
from statistics import median

from harness import CORES, ROOT, solve

RING = ("--model", "kicked-ising", "--set", "disorder=0", "--set", "periodic=1", "--sites", 12,
        "--observables", "gap-ratio")
HALF_FILLED = ("--drive", ROOT / "configs" / "drives" / "xxz_brickwork.json",
               "--sector", "magnetization=0")
FLOQUET = ("--model", "floquet")
#: The flags, those of the peer, and the ranks. A single rank has a thread for each core.
CASES = {
    "ring": ((*RING, "--sector", "all", "--method", "dense"), (*RING, "--method", "dense"), CORES),
    "vectors": ((*HALF_FILLED, "--sites", 16), (*FLOQUET, "--sites", 14), 1),
    "values": ((*HALF_FILLED, "--sites", 18, "--values-only"),
               (*FLOQUET, "--sites", 16, "--values-only"), 1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    options = parser.parse_args()
    print("| Case | In sectors | Peer | Ratio | Peak memory |\n" + "|---" * 5 + "|")
    for name in options.only:
        *both, ranks = CASES[name]
        rounds = [[solve(*flags, "--seed", 1, ranks=ranks) for flags in both]
                  for _ in range(3 if name == "ring" else 1)]
        own, peer = (median(pair[k]["wall"] for pair in rounds) for k in range(2))
        print(f"| {name} | {own:.2f} s | {peer:.1f} s | {own / peer:.3f} | "
              f"{rounds[0][0]['memory_bytes']['peak_total'] / 2**30:.2f} GiB |", flush=True)


if __name__ == "__main__":
    main()
