"""`ensemble`, with the user's own functions."""
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator
from scipy.stats import unitary_group

from support.package import ENVIRONMENT, needs_solver, randdiag
from support.program import command, report

pytestmark = needs_solver


def random_power(rng, size, power):
    return np.linalg.matrix_power(unitary_group.rvs(size, random_state=rng), power)


def traces(result):
    vectors = result.eigenvectors()
    u = vectors * result.eigenvalues @ vectors.conj().T
    return {"trace": abs(np.trace(u)) ** 2, "corner": abs(u[:2, :3]), "size": len(u)}


@pytest.mark.parametrize("threads", [1, 2])
def test_it_gives_what_the_program_gives(threads):
    report("ensemble", "--model", "floquet", "--sites", "4,5", "--coupling", "0.25:0.75:0.5",
           "--seed", 2, "--realizations", 7, "--observables", "gap-ratio,entropy", "--output",
           "e.h5")
    study = randdiag.ensemble("floquet", sites=range(4, 6), coupling=np.array([0.25, 0.75]), seed=2,
                              realizations=7, observables=["gap-ratio", "entropy"], threads=threads)
    for ours, theirs in zip(study.points, randdiag.load("e.h5").points, strict=True):
        assert_array_equal(ours.seed, theirs.seed)
        for name, values in theirs.values.items():
            assert_allclose(ours.values[name], values, atol=1e-11)
    assert study.path is None and "4 × 7 realizations" in repr(study)


def test_a_factory_and_a_measure_keep_seeds_and_error_bars():
    asked = dict(size=[4, 6], set={"power": [1, 3]}, model_seed=9, measure=traces, realizations=5)
    study = randdiag.ensemble(random_power, **asked)
    for point in study.points:
        matrices = np.array([
            random_power(np.random.default_rng([9, k]), point.n, int(point.parameters["power"]))
            for k in range(5)
        ])
        values = abs(np.trace(matrices, axis1=1, axis2=2)) ** 2
        assert_allclose(point.values["trace"], values, atol=1e-12)
        assert point.stderr["trace"] == pytest.approx(values.std(ddof=1) / np.sqrt(5))
        assert_allclose(point.mean["corner"], abs(matrices[:, :2, :3]).mean(axis=0), atol=1e-12)
    again = randdiag.solve(random_power, size=6, set={"power": 3}, model_seed=9, realization=4)
    assert traces(again)["trace"] == pytest.approx(values[4])
    study.save("0.h5")
    randdiag.ensemble(random_power, first_realization=5, output="1.h5", **asked)
    report("merge", "0.h5", "1.h5", "--output", "both.h5")
    assert randdiag.load("both.h5").points[0].values["corner"].shape == (10, 2, 3)


def test_functions_may_call_the_package_and_never_run_at_once():
    inside, threads = [], set()

    def system(rng, sites):
        assert randdiag.matrix("haar", sites=sites).shape == (2**sites, 2**sites)
        return [np.diag(rng.normal(size=2**sites)), [np.ones((2**sites, 2**sites)), np.cos]]

    def measure(result):
        inside.append(1)
        threads.add(threading.get_ident())
        modes = result.modes(0.3)
        norm = abs(randdiag.eigvals(np.kron(modes, np.eye(40)))).mean()
        assert inside.pop() and not inside
        return {"norm": norm, "z": np.trace(result.matrix_elements("Z0"))}

    study = randdiag.ensemble(system, sites=2, period=1, realizations=12, measure=measure)
    assert_allclose(study.points[0].values["norm"], 1)
    assert len(threads) == min(study.report["threads"], 12)


@pytest.mark.parametrize("how", ["exception", "Ctrl-C"])
def test_an_interrupted_study_resumes_from_its_checkpoint(how):
    calls, is_armed = [], [True]

    def measure(result):
        calls.append(result.report["input"]["realization"])
        if len(calls) == 6 and is_armed:
            if how == "exception":
                raise KeyError("mine")
            os.kill(os.getpid(), signal.SIGINT)
        return traces(result)

    asked = dict(size=40, realizations=60, measure=measure)
    with pytest.raises(KeyError if how == "exception" else KeyboardInterrupt):
        randdiag.ensemble("haar", checkpoint="saved", **asked)
    before = len(calls)
    is_armed.clear()
    study = randdiag.ensemble("haar", checkpoint="saved", **asked)
    assert 5 <= study.report["resumed"] <= before < 60
    resumed = study.report["resumed"]
    # Up to 16 saved realizations are measured again, to confirm the function.
    assert len(calls) == before + 60 - resumed + min(resumed, 16)
    assert_allclose(study.points[0].values["trace"],
                    randdiag.ensemble("haar", **asked).points[0].values["trace"], atol=1e-10)
    with pytest.raises(ValueError, match="measure"):
        randdiag.ensemble("haar", checkpoint="saved", **asked | {"measure": lambda _: {"a": 1}})


def test_an_exception_within_a_series_reaches_the_caller():
    calls = []

    def shift(state):
        calls.append(1)
        if len(calls) > 200:
            raise KeyError("mine")
        return np.roll(state, 1)

    with pytest.raises(KeyError, match="mine"):
        randdiag.solve(LinearOperator((200, 200), shift, dtype=complex))
    assert len(calls) == 201


@pytest.mark.parametrize("measure, kind, words", [
    (lambda result: 1, TypeError, "must return a dict"),
    (lambda result: {"a/b": 1}, ValueError, "name"),
    (lambda result: {"a": 1j}, TypeError, "complex"),
    (lambda result: {"a": np.nan}, ValueError, "NaN"),
    (lambda result: {"a": "1"}, TypeError, "give numbers"),
    (lambda result: {"ipr": 1}, ValueError, "observable"),
    (lambda result: {"a": np.ones(1 + result.report["input"]["realization"])}, ValueError,
     "same shapes")])
def test_what_cannot_be_averaged_is_refused(measure, kind, words):
    with pytest.raises(kind, match=words):
        randdiag.ensemble("haar", size=4, realizations=3, observables="ipr", measure=measure)


def test_a_result_that_outlives_its_measure_has_no_vectors():
    kept = []
    randdiag.ensemble("haar", size=4, measure=lambda result: kept.append(result) or {"a": 1})
    with pytest.raises(ValueError, match="only while"):
        kept[0].eigenvectors()


def test_a_factory_must_keep_its_size():
    with pytest.raises(ValueError, match="same sites"):
        randdiag.ensemble(lambda rng: np.eye(rng.integers(3, 50)), realizations=4,
                          observables="ipr")


@pytest.mark.parametrize("ranks", [2, 4, 6])
def test_on_several_ranks(ranks):
    pytest.importorskip("mpi4py")
    words = command("-B", "-m", "mpi4py", Path(__file__).with_name("study_on_ranks.py"),
                    ranks=ranks, program=sys.executable)
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr


def test_a_missing_h5py_is_named_before_the_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match="pip install h5py"):
        randdiag.ensemble(lambda rng: 1 / 0)
    with pytest.raises(ImportError, match="pip install h5py"):
        randdiag.solve("floquet", sites=3, output="r.h5")
    assert not Path("r.h5").exists()
    assert len(randdiag.solve("floquet", sites=3).eigenvalues) == 8


FAILS_ALONE = """
from mpi4py import MPI
import randdiag
from randdiag import _native, _ranks

def fail(*arguments):
    raise MemoryError("mine")

_ranks._PATIENCE = 0.5
if MPI.COMM_WORLD.rank == 1:
    _native.solver().solve = _native.studies().solve = fail
randdiag.{call}([[0, 1], [1, 0]], comm=MPI.COMM_WORLD)
"""


@pytest.mark.parametrize("call", ["eig", "solve"])
def test_a_rank_that_fails_alone_ends_the_job(call):
    pytest.importorskip("mpi4py")
    words = command("-B", "-c", FAILS_ALONE.format(call=call), ranks=2, program=sys.executable)
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert "rank 1 failed alone, with MemoryError('mine')" in done.stderr
