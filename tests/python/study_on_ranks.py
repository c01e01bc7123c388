"""What test_ensembles.py runs on every rank."""
import numpy as np
from mpi4py import MPI
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator

import randdiag

world = MPI.COMM_WORLD
last = world.rank == world.size - 1


def raises(kind, words, call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except kind as error:
        assert words in str(error), error
    else:
        raise AssertionError(f"no {kind}")


def check(u, result):
    vectors = result.eigenvectors()
    assert_allclose(vectors * result.eigenvalues @ vectors.conj().T, u, atol=1e-11)


u = randdiag.matrix("floquet", sites=6, comm=world)
assert_allclose(u, randdiag.matrix("floquet", sites=6), atol=1e-14)
for system in (u, u if world.rank == 0 else None, LinearOperator(u.shape, u.dot, dtype=complex)):
    result = randdiag.solve(system, comm=world)
    check(u, result)
assert result._columns.own.shape[1] <= -(-64 // world.size)
assert_allclose(result.eigenvectors(30, 35), result.eigenvectors()[:, 30:35])
result.save("saved.h5")
check(u, randdiag.load("saved.h5"))
raises(FileExistsError, "saved.h5", result.save, "saved.h5")
raises(ValueError, "same eigenvectors", result.eigenvectors, 0, 1 + last)
check(u, randdiag.solve("floquet", sites=6, comm=world, output="written.h5"))

drive = [np.diag(np.arange(6.0)), [np.ones((6, 6)), np.cos]]
assert_allclose(abs(randdiag.solve(drive, period=2, comm=world).modes(1)),
                abs(randdiag.solve(drive, period=2).modes(1)), atol=1e-9)


def factory(rng, sites):
    return {"steps": [{"gate": "haar", "sites": [0, 1], "repeat": "open"},
                      {"gate": np.diag(np.exp(1j * rng.normal(size=2))), "sites": [0]}]}


def measure(result):
    return {"weights": abs(result.eigenvectors(1, 3)[0]) ** 2}


asked = dict(sites=[3, 4], realizations=5, measure=measure, observables="gap-ratio")
alone = randdiag.ensemble(factory, **asked)
for group in (1, 2):
    shared = randdiag.ensemble(factory, comm=world, group_size=group, **asked)
    for name in ("weights", "gap_ratio"):
        assert_allclose(shared.points[1].values[name], alone.points[1].values[name], atol=1e-10)


def failing_factory(rng, sites):
    if last:
        raise KeyError("mine")
    return factory(rng, sites)


def failing_measure(result):
    result.eigenvectors()
    return {"a": 1 / (result.report["input"]["realization"] - 3)}


calls = []


def failing_step(state):
    calls.append(1)
    if world.rank == 0 and len(calls) > 30:
        raise KeyError("mine")
    return u @ state


for group in (1, 2):
    raises(KeyError, "mine", randdiag.ensemble, failing_factory, comm=world, group_size=group,
           **asked | {"realizations": 12})
    raises(ZeroDivisionError, "zero", randdiag.ensemble, factory, comm=world, group_size=group,
           **asked | {"measure": failing_measure})
raises(KeyError, "mine", randdiag.solve, LinearOperator(u.shape, failing_step, dtype=complex),
       comm=world)
raises(KeyError, "mine", randdiag.solve, failing_factory, sites=3, comm=world)
raises(ValueError, "different systems", randdiag.solve, lambda rng: np.eye(3 + last), comm=world)
raises(ValueError, "same system", randdiag.solve, u.T if last else u, comm=world)
raises(ValueError, "same system", randdiag.solve, "haar", size=3 + last, comm=world)
raises(TypeError, "no keyword", randdiag.solve, u, comm=world, **({"sights": 1} if last else {}))
check(u, randdiag.solve(u, comm=world))
