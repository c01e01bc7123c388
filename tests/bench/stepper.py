"""Times one step of each circuit on four states, as the filter takes it, on one thread."""
import argparse

from harness import ROOT, launch


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, nargs="+", default=[10, 12, 13, 14, 16, 18])
    sites = parser.parse_args().sites
    drives = ROOT / "configs" / "drives"
    for circuit in ("floquet", "kicked-ising", drives / "time_crystal.json",
                    drives / "driven_heisenberg.json"):
        print(launch("bench_stepper", 1, circuit, *sites), end="", flush=True)


if __name__ == "__main__":
    main()
