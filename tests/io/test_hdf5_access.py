"""HDF5 files that are in use, that lead to others, or that a later HDF5 wrote."""
import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.package import needs_solver, python
from support.program import ROOT, failure, run

# Opens the files through the very library that randdiag has loaded, as h5py does where the two
# share one.
HOLDING = r"""
import ctypes, re, numpy as np, randdiag
randdiag.solve(np.eye(2))
loaded = set(re.findall(r"/\S*/libhdf5(?:_openmpi|_mpich|_serial)?\.so\S*",
                        open("/proc/self/maps").read()))
for path in loaded:
    library = ctypes.CDLL(path)
    library.H5Fopen.restype = ctypes.c_int64
    assert library.H5Fopen({name!r}, 0, ctypes.c_int64(0)) > 0
assert loaded
assert np.allclose(np.sort(randdiag.solve("{solved}").eigenvalues.real), [1, 2, 3])
"""


def write_virtual(name="U"):
    with h5py.File("part.h5", "w") as file:
        file[name] = np.diag([1.0, 2, 3])
    layout = h5py.VirtualLayout((3, 3), float)
    layout[:] = h5py.VirtualSource("part.h5", "U", (3, 3))
    with h5py.File("whole.h5", "w") as file:
        file.create_virtual_dataset("U", layout)


@needs_solver
@pytest.mark.parametrize("solved", ["part.h5", "whole.h5"])
def test_a_file_that_the_caller_has_open(solved):
    write_virtual()
    python(HOLDING.format(name=b"part.h5", solved=solved))


def test_a_file_that_is_open_for_writing():
    with h5py.File("a.h5", "w", libver=("v110", "v110")) as file:
        file["U"] = np.eye(2)
        file.flush()
        message = failure(2, "solve", "a.h5")
    assert "close it first" in message and "damaged" not in message


def test_a_virtual_dataset_is_not_filled_with_zeros():
    write_virtual("renamed")
    assert "part.h5: lacks the dataset 'U'" in failure(2, "solve", "whole.h5")
    Path("part.h5").write_bytes(Path("part.h5").read_bytes()[:900])
    assert "part.h5: HDF5 cannot use it" in failure(2, "solve", "whole.h5")


def test_a_file_of_a_later_hdf5():
    """HDF5 2.2 wrote it for h5py 3.16, with libver="latest"."""
    done = run("inspect", ROOT / "tests/data/cases/newer_hdf5.h5", "--json")
    if re.search(r"HDF5 +1\.", run("--version").stdout):
        assert done.returncode == 2 and "'U' needs a newer HDF5" in done.stderr
    else:
        assert json.loads(done.stdout)["top_left"] == [[[0, 0], [0, 1]], [[1, 0], [0, 0]]]
