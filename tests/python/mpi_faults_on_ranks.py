"""What test_mpi_faults.py runs on every rank."""
import ctypes
import itertools
import os
import sys

import numpy as np
from mpi4py import MPI

import randdiag

world = MPI.COMM_WORLD
stride = int(sys.argv[1])
faults = ctypes.CDLL(os.environ["LD_PRELOAD"])
caller = (ctypes.c_char * 64).in_dll(faults, "failing_caller")
countdown = ctypes.c_int.in_dll(faults, "calls_until_failure")
n = 12 if world.size > 1 else 130  # One rank solves a small matrix without MPI.
shift = np.roll(np.eye(n), 1, axis=0)


def fails(solve, library, call):
    """Whether a call of that number was made. If so it must raise, and if not, solve."""
    caller.value, countdown.value = library, call
    values = error = None
    try:
        values = solve()
    except (RuntimeError, np.linalg.LinAlgError) as raised:
        error = raised
    was_made = world.allreduce(call > 0 and countdown.value == 0)
    countdown.value = 0
    if was_made:
        assert "MPI failed" in str(error), (library, call, error)
    else:
        assert error is None and abs(values ** n - 1).max() < n * 1e-13, (library, call, error)
    return was_made


for solve in (lambda: randdiag.eig(shift, comm=world, seed=1)[0],
              lambda: randdiag.eigvals(shift, comm=world, seed=1),
              lambda: randdiag.solve(shift, comm=world, seed=1).eigenvalues):
    call = next(k for k in itertools.count(1, stride) if not fails(solve, b"/_randdiag", k))
    assert call > 20
    # BLACS ignores the error, on one rank alone.
    assert fails(solve, b"scalapack", int(world.rank == world.size - 1))
