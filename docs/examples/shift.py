"""Diagonalizes the cyclic shift of n sites, whose eigenvalues are the n-th roots of 1."""
import numpy as np
from mpi4py import MPI

import randdiag

comm = MPI.COMM_WORLD
a = np.roll(np.eye(100), 1, axis=0) if comm.rank == 0 else None
result = randdiag.eig(a, comm=comm, seed=1)
w, v = result
if comm.rank == 0:
    print("spacing", np.angle(w[10] / w[11]), "error", result.report["error"]["relative"])
