"""Other builds of the BLAS, for a process under test."""
import os
import sys
from pathlib import Path

import pytest


def openmp_blas():
    """The variables that give a process an OpenBLAS on OpenMP."""
    if Path(sys.prefix, "conda-meta").exists():
        return {}  # Its ELPA brings one.
    folder = next(Path("/usr/lib").glob("*/openblas-openmp"), None)
    if folder is None:
        pytest.skip("needs Debian's libopenblas0-openmp")
    return {"LD_LIBRARY_PATH": f"{folder}:{os.environ.get('LD_LIBRARY_PATH', folder)}"}
