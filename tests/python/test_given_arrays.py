"""Any array is taken, and what happens to it afterwards changes nothing."""
import json
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator

from support.package import needs_solver, randdiag

pytestmark = needs_solver
X, Z = np.array([[0, 1], [1, 0]], complex), np.diag([1., -1])


@pytest.mark.parametrize("form", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
@pytest.mark.parametrize("kind", ["matrix", "array"])
@pytest.mark.filterwarnings("ignore:the matrix falls into")
def test_every_sparse_format(form, kind):
    sparse = getattr(scipy.sparse, f"{form}_{kind}")
    flip = sparse(X)
    assert_allclose(sorted(randdiag.eigvals(flip).real), [-1, 1])
    for system, expected in (
            (flip, X), ([flip, lambda t: 2 * t], expm(-1j * X)),
            ({"sites": 1, "steps": [{"gate": flip, "sites": [0]}]}, X),
            ({"steps": [{"hamiltonian_file": flip, "duration": 1}]}, expm(-1j * X))):
        assert_allclose(randdiag.matrix(system, period=1), expected, atol=1e-10)
    result = randdiag.solve(Z, initial_state=sparse(np.array([[0., 1]])), expectation="Z0")
    assert_allclose(result.observables["evolution_Z0"], -1)
    assert_allclose(abs(result.matrix_elements(flip)), X, atol=1e-14)


@pytest.mark.parametrize("kind", ["array", "term", "sparse", "applied"])
def test_a_function_may_refill_one_array(kind):
    diagonal = scipy.sparse.identity(4, complex, "csr")
    dense = np.zeros((4, 4), complex)
    applied = LinearOperator((4, 4), lambda v: diagonal.data * v, dtype=complex)

    def refill(rng, shift):
        angles = shift + rng.random(4)
        diagonal.data[:] = np.exp(-1j * angles)
        dense[:] = np.diag(angles if kind == "term" else diagonal.data)
        return {"array": dense, "sparse": diagonal, "applied": applied,
                "term": {"steps": [{"hamiltonian_file": dense, "duration": 1}]}}[kind]

    study = randdiag.ensemble(refill, set={"shift": [0, 1, 2]}, realizations=4,
                              store="quasienergies")
    for shift, point in enumerate(study.points):
        expected = [shift + np.sort(np.random.default_rng([0, k]).random(4)) for k in range(4)]
        assert_allclose(point.values["quasienergies"], expected, atol=1e-10)


@pytest.mark.parametrize("kind", ["list", "dict", "swept", "function"])
def test_modes_do_not_follow_later_changes(kind):
    static, state = X.copy(), {"A": 1}
    system, keywords = {
        "list": ([static, [Z, np.cos]], {}),
        "dict": ({"steps": [{"hamiltonian_file": static, "duration": 1}]}, {}),
        "swept": ([static, [Z, lambda t, w: state["A"] * np.cos(w * t)]], {"set": {"w": 2}}),
        "function": (lambda rng, sites: [state["A"] * X, [Z, np.cos]], {"sites": 1})}[kind]
    result = randdiag.solve(system, period=1, **keywords)
    before = result.modes(0.4)
    static *= 2
    state["A"] = 3
    assert_allclose(result.modes(0.4), before, atol=1e-14)
    assert_allclose(pickle.loads(pickle.dumps(result)).modes(0.4), before, atol=1e-14)


@pytest.mark.parametrize("as_file", [False, True])
def test_modes_are_not_taken_from_a_changed_file(as_file):
    np.save("h.npy", X)
    drive = {"steps": [{"hamiltonian_file": "h.npy", "duration": 1},
                       {"gate": Z.tolist(), "sites": [0]}]}
    Path("drive.json").write_text(json.dumps(drive))
    result = randdiag.solve("drive.json" if as_file else drive)
    assert_allclose(result.modes(0.4), expm(-0.4j * X) @ result.eigenvectors()
                    * np.exp(0.4j * result.quasienergies), atol=1e-13)
    for other in (2 * X, (1 + 2 * np.pi) * X):  # The second leaves U as it is.
        np.save("h.npy", other)
        with pytest.raises(ValueError, match="has changed since the solve"):
            result.modes(0.4)


def test_a_study_reads_a_drives_matrix_once_for_all_that_it_measures(monkeypatch):
    np.save("h.npy", X)
    read, read_bytes = [], Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read.append(path.name) or read_bytes(path))
    drive = {"steps": [{"hamiltonian_file": "h.npy", "duration": 1},
                       {"gate": "haar", "sites": [0]}]}
    randdiag.ensemble(drive, realizations=5, measure=lambda result: {"a": 1})
    assert read.count("h.npy") == 1


def test_measure_has_the_modes_of_the_system_that_was_solved():
    own = np.random.default_rng(0)
    study = randdiag.ensemble(
        lambda rng: [own.normal() * Z, [X, np.cos]], period=1, realizations=6,
        measure=lambda result: {"jump": abs(result.modes(1 - 1e-9) - result.modes(0)).max()})
    assert study.points[0].values["jump"].max() < 1e-8


@pytest.mark.parametrize("wrap", [lambda a: a, lambda a: lambda rng: a])
def test_a_plain_solve_copies_no_matrix(wrap):
    a = np.diag(np.exp(1j * np.arange(400)))
    randdiag.solve(Z)
    tracemalloc.start()
    randdiag.solve(wrap(a), values_only=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 2


def test_a_path_may_begin_at_home(monkeypatch):
    Path("home").mkdir()
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    np.save("home/u.npy", X)
    assert randdiag.solve("~/u.npy", output="~/r.h5").path == Path("home/r.h5").absolute()
    assert not Path("~").exists()


@pytest.mark.parametrize("system", ["h.npy",
                                    {"steps": [{"hamiltonian_file": "h.npy", "duration": 1}]}])
def test_a_function_may_write_one_file_again_for_each_realization(system):
    def write(rng, level):
        np.save("h.npy", np.diag([level + rng.uniform(), 0]))
        return system

    def measure(result):
        return {"top": abs(result.eigenvalues if system == "h.npy" else result.quasienergies).max()}

    study = randdiag.ensemble(write, set={"level": [1, 2]}, realizations=30, measure=measure)
    drawn = np.array([np.random.default_rng([0, k]).uniform() for k in range(30)])
    for level, point in enumerate(study.points, 1):
        assert abs(point.values["top"] - level - drawn).max() < 1e-13


def test_transpose_false_takes_a_file_by_rows():
    import h5py

    rotation = np.array([[0.6, 0.8j], [0.8, -0.6j]])
    with h5py.File("u.h5", "w") as file:
        file["U"] = rotation.view([("real", float), ("imag", float)])
    with pytest.raises(ValueError, match="transpose"):
        randdiag.solve("u.h5")
    result = randdiag.solve("u.h5", transpose=False)
    assert_allclose(rotation @ result.eigenvectors(), result.eigenvectors() * result.eigenvalues,
                    atol=1e-13)
