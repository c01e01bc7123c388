"""Saved work is taken up if, and only if, it is that of today's operator and measure."""
import os
import shutil
import types
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.sparse.linalg import aslinearoperator

from support.eigenpairs import haar
from support.package import needs_solver, randdiag
from support.program import failure, report

pytestmark = [needs_solver, pytest.mark.filterwarnings("ignore:nothing is random")]

X, Z = np.array([[0., 1], [1, 0]]), np.diag([1., -1])
STATE = types.SimpleNamespace(value=1)


def drive(t, A):
    return A * np.sin(2 * np.pi * t) ** 2


def phases(n, moved=0):
    angles = np.arange(n) ** 2 / 7
    angles[n // 3] += moved
    return sp.diags(np.exp(1j * angles)).tocsr()[np.roll(np.arange(n), 1)]


def contents():
    return {path.name: path.read_bytes() for path in Path("saved").iterdir()}


# From a value, 1 or 2, to the arguments of an ensemble. Only STATE tells some of them apart.
CHANGES = {
    "args": lambda v: dict(system=lambda rng: [X, [Z, drive]], period=1, args={"A": v}),
    "tolerance": lambda v: dict(system=lambda rng: [X, [Z, lambda t: abs(t - .3) ** 1.5]], period=1,
                                drive_tolerance=[0, .1, 1e-10][v]),
    "sweep from 0": lambda v: dict(system=[X, [Z, lambda t, A: A * np.sin(v * t)]], period=1,
                                   set={"A": [0, 1]}),
    "object": lambda v: dict(system=lambda rng: [STATE.value * X, Z], period=1),
    "sparse": lambda v: dict(system=lambda rng: phases(40, 1e-9 * STATE.value)),
    "period of an array": lambda v: dict(system=lambda rng: haar(3), period=lambda: STATE.value),
    "array": lambda v: dict(system=phases(5, v).toarray()),
    "measure": lambda v: dict(system="haar", size=4, values_only=True,
                              measure=lambda r: {"e": STATE.value * r.quasienergies[0]}),
}


def study(change, value, **more):
    STATE.value = value
    return randdiag.ensemble(**CHANGES[change](value), **dict(store="quasienergies",
                                                              realizations=2) | more)


@pytest.mark.parametrize("change", CHANGES)
def test_a_checkpoint_resumes_only_the_same_ensemble(change):
    first = study(change, 1, checkpoint="saved")
    before = contents()
    with pytest.raises(ValueError, match="another run"):
        study(change, 2, checkpoint="saved")
    assert contents() == before
    assert study(change, 1, checkpoint="saved").report["resumed"] == 2 * len(first.points)


@pytest.mark.parametrize("own", [dict(first_realization=2), dict(model_seed=1)], ids=str)
@pytest.mark.parametrize("change", CHANGES)
def test_only_parts_of_the_same_ensemble_merge(change, own):
    study(change, 1, first_realization=4, output="a.h5")
    study(change, 1, **own, output="b.h5")
    study(change, 2, output="other.h5")
    assert report("merge", "a.h5", "b.h5", "--output", "both.h5")["points"][0]["realizations"] == 4
    assert "not of the same" in failure(2, "merge", "both.h5", "other.h5")


def test_a_change_to_one_realization_is_found():
    matrices = [haar(4, seed=seed) for seed in range(7)]

    def pick(rng):
        return matrices[rng.integers(7)]

    asked = dict(realizations=20, observables="ipr", checkpoint="saved")
    randdiag.ensemble(pick, **asked)
    first, last = (np.random.default_rng([0, k]).integers(7) for k in (0, 19))
    assert first != last
    matrices[last] = matrices[last].T
    with pytest.raises(ValueError, match="another operator"):
        randdiag.ensemble(pick, **asked)


def test_other_code_and_other_rounding_give_the_same_ensemble():
    def hamiltonian(rng):
        g = rng.normal(size=(30, 30))
        return g + g.T

    def by_eigenvectors(rng):
        w, v = np.linalg.eigh(hamiltonian(rng))
        return v * np.exp(-1j * w) @ v.T

    def by_series(rng):
        return expm(-1j * hamiltonian(rng))

    asked = dict(realizations=8, checkpoint="saved")
    randdiag.ensemble(by_eigenvectors, measure=lambda r: {"e": r.quasienergies.max()}, **asked,
                      output="a.h5")
    asked["measure"] = lambda r: {"e": max(r.quasienergies)}
    assert randdiag.ensemble(by_series, **asked).report["resumed"] == 8
    randdiag.ensemble(by_series, measure=asked["measure"], first_realization=8, realizations=8,
                      output="b.h5")
    assert report("merge", "a.h5", "b.h5")["points"][0]["realizations"] == 16


def test_a_measure_that_no_solve_repeats_still_resumes_and_merges():
    shots = np.random.default_rng(0)
    asked = dict(size=4, realizations=2, measure=lambda r: {"noisy": shots.normal(size=3)})
    randdiag.ensemble("haar", **asked, checkpoint="saved", output="a.h5")
    assert randdiag.ensemble("haar", **asked, checkpoint="saved").report["resumed"] == 2
    randdiag.ensemble("haar", **asked, first_realization=2, output="b.h5")
    assert report("merge", "a.h5", "b.h5")["points"][0]["realizations"] == 4


@pytest.mark.filterwarnings("ignore:.*gaps vanish")
@pytest.mark.parametrize("old, new", [
    (lambda r: {"m": abs(r.eigenvectors() ** 4).sum()},
     lambda r: {"m": abs(r.eigenvectors() ** 6).sum()}),
    (lambda r: {"m": sum(abs(r.quasienergies) < 0.01)},
     lambda r: {"m": sum(abs(r.quasienergies) < 0.011)})], ids=["degenerate", "count"])
def test_an_edited_measure_is_refused_where_its_values_cannot_confirm_it(old, new):
    ring = dict(sites=4, set={"disorder": 0, "periodic": 1}, realizations=2)
    randdiag.ensemble("kicked-ising", **ring, measure=old, checkpoint="saved", output="a.h5")
    with pytest.raises(ValueError, match="measure"):
        randdiag.ensemble("kicked-ising", **ring, measure=new, checkpoint="saved")
    for measure, name in (old, "same.h5"), (new, "other.h5"):
        randdiag.ensemble("kicked-ising", **ring, measure=measure, first_realization=2, output=name)
    assert report("merge", "a.h5", "same.h5")["points"][0]["realizations"] == 4
    assert "not of the same" in failure(2, "merge", "a.h5", "other.h5")


def test_a_change_that_spares_realization_0_is_found():
    def dilute(rng):
        return [X + STATE.value * (rng.random() < 0.5) * Z]

    assert np.random.default_rng([0, 0]).random() > 0.5
    for STATE.value in 1, 2:
        randdiag.ensemble(dilute, period=1, store="quasienergies", realizations=6,
                          first_realization=6 * (STATE.value - 1), output=f"{STATE.value}.h5")
    assert "another operator" in failure(2, "merge", "1.h5", "2.h5")


@pytest.mark.parametrize("saving", [dict(checkpoint="saved"), dict(first_realization=5)], ids=str)
def test_a_function_with_a_generator_of_its_own_is_refused_before_the_work(saving):
    own = np.random.default_rng(0)
    with pytest.raises(ValueError, match="from its rng"):
        randdiag.ensemble(lambda rng: np.diag(own.normal(size=3)), observables="ipr", **saving)
    assert os.listdir() == []


@pytest.mark.parametrize("kind", [sp.csr_matrix, aslinearoperator, sp.csr_matrix.toarray])
def test_a_solve_resumes_to_rounding_and_no_further(kind):
    asked = dict(values_only=True, checkpoint="saved")
    randdiag.solve(kind(phases(300)), **asked)
    assert randdiag.solve(kind(phases(300) * (1 + 3e-16)), **asked).report["resumed"] > 0
    with pytest.raises(ValueError, match="other entries"):
        randdiag.solve(kind(phases(300, 1e-9)), **asked)


def save_as_archived(name, a):
    (np.savetxt if name.endswith("csv") else np.save)(name, a)
    os.utime(name, (1e9, 1e9))


@pytest.mark.parametrize("name, flags", [("a.npy", []), ("a.csv", []), ("a.npy", ["--values-only"]),
                                         ("a.npy", ["--sector", "all"])])
@pytest.mark.parametrize("changed", [[1e13, 2, 3, 4], [2e13, 1, 3, 4], [1e13, 1, 3]], ids=str)
def test_a_file_is_known_by_its_entries(name, flags, changed):
    save_as_archived(name, np.diag([1e13, 1, 3, 4]))
    report("solve", name, *flags, "--checkpoint", "saved")
    shutil.copy(name, "moved-" + name)
    save_as_archived(name, np.diag(changed))
    assert "other entries" in failure(2, "solve", name, *flags, "--checkpoint", "saved")
    assert report("solve", "moved-" + name, *flags, "--checkpoint", "saved")["resumed"] > 0


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
@pytest.mark.parametrize("command", [["solve"], ["ensemble", "--realizations", 5]])
def test_so_is_the_file_of_a_drive(command, ranks):
    Path("drive.json").write_text("""{"sites": 3, "steps": [
        {"duration": 1, "hamiltonian_file": "h.npy"}, {"gate": "haar", "sites": [0, 1]}]}""")
    h = haar(8) + haar(8).conj().T
    run = (*command, "--drive", "drive.json", "--observables", "ipr", "--checkpoint", "saved")
    save_as_archived("h.npy", h)
    report(*run, ranks=2)
    assert report(*run, ranks=ranks)["resumed"] > 0
    save_as_archived("h.npy", h * (1 + 3e-16))
    assert report(*run, ranks=ranks)["resumed"] > 0
    save_as_archived("h.npy", h * (1 + 1e-9))
    assert "another run" in failure(2, *run, ranks=ranks)


def test_a_matrix_that_was_refused_does_not_hold_the_folder():
    with pytest.raises(randdiag.NotNormalError):
        randdiag.solve(np.array([[0., 1], [0, 0]]), checkpoint="saved")
    assert_allclose(randdiag.solve(np.diag([1., 2]), checkpoint="saved").eigenvalues, [1, 2])
