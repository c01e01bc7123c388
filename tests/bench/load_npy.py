"""Times the loading of a 1 GiB .npy, in both orders, from the page cache."""
import argparse
import os
import tempfile
from pathlib import Path

import numpy as np

from harness import launch


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    ones = np.ones((8192, 8192), complex)
    for order, matrix in (("C", ones), ("F", ones.T)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"order_{order}.npy"
            np.save(path, matrix)
            os.sync()
            for ranks in (1, 2):
                print(launch("bench_load_npy", ranks, path), end="", flush=True)


if __name__ == "__main__":
    main()
