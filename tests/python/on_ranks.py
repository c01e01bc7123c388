"""What test_eig.py runs on every rank."""
import numpy as np
from mpi4py import MPI

import randdiag

world = MPI.COMM_WORLD
last = world.rank == world.size - 1


def unitary(n):
    parts = np.random.default_rng(n).normal(size=(2, n, n))
    return np.linalg.qr(parts[0] + 1j * parts[1])[0]


def check(a, w, v):
    expected = sorted(np.linalg.eigvals(a), key=lambda value: -np.angle(value))
    assert np.abs(w - expected).max() < 1e-12
    assert v is None or np.abs(v * w @ v.conj().T - a).max() < 1e-12


def raises(kind, words, a, call=randdiag.eig, **options):
    try:
        call(a, comm=world, **options)
    except kind as error:
        assert words in str(error), error
    else:
        raise AssertionError(f"no {kind}")


u = unitary(70)
has_matrix = world.rank % 2 == 0
w, v = randdiag.eig(u if has_matrix else None, comm=world)
assert (v is not None) == has_matrix
check(u, w, v)

part, v = randdiag.eig(u if has_matrix else None, comm=world, near=-np.angle(w[40]), count=1)
assert np.abs(part - w[40]).max() < 1e-12
assert v is None or (v.shape == (70, 1) and np.abs(u @ v - v * part).max() < 1e-12 < abs(v).max())

u = unitary(5)
w, v = randdiag.eig(np.array([u, u.T], order="F" if last else "C"), comm=world)
check(u.T, w[1], v[1])

half = world.Split(world.rank % 2)
own = unitary(6 + world.rank % 2)
check(own, randdiag.eigvals(own, comm=half), None)
if last:
    check(u, *randdiag.eig(u))

raises(randdiag.NotNormalError, "not normal", np.triu(u))
raises(np.linalg.LinAlgError, "square", u[1:] if last else u)
raises(np.linalg.LinAlgError, "on rank 0", u if last else None)
raises(ValueError, "differs", u.T if last else u)
raises(np.linalg.LinAlgError, "same options", u, seed=world.rank)
raises(ValueError, "refine", u, refine="more" if last else "full")
raises(ValueError, "same call", u, randdiag.eigvals if last else randdiag.eig)
