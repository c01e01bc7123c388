"""`solve` and `matrix` on every kind of system, and what a result can do."""
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator
from scipy.stats import unitary_group

from support.eigenpairs import spectral_distance
from support.package import assert_solves, needs_solver, randdiag
from support.program import ROOT, report
from support.sector_truth import matrix_of

pytestmark = needs_solver
DRIVES = ROOT / "configs" / "drives"
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
U = unitary_group.rvs(8, random_state=1)
STATIC, FIELD = np.kron(Z, Z) + 0.3 * np.kron(X, np.eye(2)), np.kron(np.eye(2), Y)


def assert_is_of(u, result):
    assert_solves(u, result.eigenvalues, result.eigenvectors())


def propagator(hamiltonian, *times):
    """From the first time to the last. It starts anew at each of the others."""
    u = np.eye(len(hamiltonian(0)), dtype=complex)
    for span in zip(times, times[1:]):
        inside = np.array(span) + [1e-13, -1e-13]
        u = solve_ivp(
            lambda t, y: (-1j * hamiltonian(np.clip(t, *inside)) @ y.reshape(u.shape)).ravel(),
            span, u.ravel(), "DOP853", rtol=1e-13, atol=1e-14).y[:, -1].reshape(u.shape)
    return u


def kicked_rotor(n):
    kick = np.exp(-1j * 9 * n / (2 * np.pi) * np.cos(2 * np.pi * (np.arange(n) + 0.2) / n))
    free = np.exp(-1j * np.pi * (np.arange(n) + 0.3) ** 2 / n)
    return LinearOperator((n, n), lambda v: np.fft.ifft(free * np.fft.fft(kick * v)), dtype=complex)


def test_keywords_give_what_the_flags_give():
    path = DRIVES / "xxz_brickwork.json"
    expected = report("solve", "--drive", path, "--sites", 6, "--set", "W=0.5", "--realization", 3,
                      "--sector", "magnetization=0", "--observables", "gap-ratio,ipr", "--seed", 1)
    for system in (path, str(path), json.loads(path.read_text())):
        result = randdiag.solve(system, sites=6, set={"W": 0.5}, realization=np.int64(3), seed=1,
                                sector={"magnetization": 0}, observables=("gap-ratio", "ipr"))
        assert result.numbers == pytest.approx(expected["observables"], abs=1e-12)
        assert result.report.keys() == expected.keys() and result.path is None
    assert_is_of(matrix_of("--drive", path, "--sites", 6, "--set", "W=0.5", "--realization", 3),
                 result)
    assert "20 eigenvalues in a sector of 64" in repr(result) and "gap_ratio" in repr(result)
    assert_allclose(randdiag.matrix("floquet", sites=4),
                    matrix_of("--model", "floquet", "--sites", 4), rtol=0, atol=1e-14)


def test_arrays_files_and_dicts_with_arrays():
    np.save("u.npy", U)
    for system in (U, np.asfortranarray(U), U.tolist(), "u.npy", scipy.sparse.csc_matrix(U),
                   {"sites": 3, "steps": [{"gate": U, "sites": range(3)}]}):
        assert_is_of(U, randdiag.solve(system))
        assert_allclose(randdiag.matrix(system), U, atol=1e-14)
    np.save("field.npy", FIELD)
    drive = {"steps": [
        {"hamiltonian_file": STATIC, "duration": np.float32(0.5)},
        {"duration": 2, "hamiltonian": [
            {"file": Path("field.npy"), "coefficient": 1},
            {"file": scipy.sparse.coo_matrix(STATIC), "coefficient": 0.5j, "hc": True},
            {"operators": [Y], "sites": [0], "coefficient": 0.1}]}]}
    assert_allclose(randdiag.matrix(drive),
                    expm(-2j * (FIELD + 0.1 * np.kron(Y, np.eye(2)))) @ expm(-0.5j * STATIC),
                    atol=1e-13)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_drive_file_is_known_by_its_contents(encoding):
    drive = {"sites": 1, "steps": [{"gate": X.tolist(), "sites": [0]}]}
    Path("drive.txt").write_text(json.dumps(drive, indent=1), encoding)
    assert_allclose(randdiag.matrix("drive.txt"), X)


def test_a_linear_operator_gets_the_filter():
    rotor = kicked_rotor(300)
    u = np.array([rotor @ column for column in np.eye(300)]).T
    result = randdiag.solve(rotor, period=2, seed=1)
    assert result.method == "filter" and result.report["period"] == 2
    assert_is_of(u, result)
    assert spectral_distance(
        randdiag.solve(rotor, method="dense").eigenvalues, np.linalg.eigvals(u)) < 1e-12
    for wrong in (1.000001 * rotor, scipy.sparse.diags([1, 2, 1.0]),
                  LinearOperator((5, 5), np.conj, dtype=complex)):
        with pytest.raises(randdiag.NotNormalError, match="must be unitary"):
            randdiag.solve(wrong)


@pytest.mark.parametrize("function, breaks", [
    (lambda t: np.cos(2 * np.pi * t / 1.5), []), (lambda t, args: args["A"] * (t > 0.4), [0.4]),
    (lambda t, A: A * abs(t - 0.7), [0.7]), (np.sin, []),
    (lambda t: 40 * np.exp(-((t - 0.9) / 0.004) ** 2), [0.87, 0.9, 0.93])])
def test_functions_of_time_and_their_modes(function, breaks):
    further = getattr(getattr(function, "__code__", None), "co_varnames", "t")[1:]

    def hamiltonian(t):
        return STATIC + FIELD * function(t, *({"args": {"A": 2}, "A": 2}[name] for name in further))

    result = randdiag.solve([scipy.sparse.csr_matrix(STATIC), [FIELD, function]], period=1.5,
                            args={"A": 2} if further else {})
    u = propagator(hamiltonian, 0, *breaks, 1.5)
    vectors = result.eigenvectors()
    error = np.linalg.norm(u @ vectors - vectors * result.eigenvalues, 2)
    assert error < max(result.report["error"]["integration"], 2e-12) <= 1e-10
    expected = propagator(hamiltonian, 0, *breaks, 1.2) @ vectors * np.exp(
        1.2j * result.quasienergies)
    for time in (1.2, 4.2, -0.3):
        assert_allclose(result.modes(time), expected, atol=1e-10)
    assert_array_equal(result.modes(1.5), vectors)


def test_a_complex_function_and_its_conjugate():
    up = (X + 1j * Y) / 2
    system = [Z, [up, lambda t: np.exp(-3j * t)], [up.T, lambda t: np.exp(3j * t)]]
    assert_allclose(randdiag.matrix(system, period=1),
                    expm(-1.5j * Z) @ expm(-1j * (X - 0.5 * Z)), atol=1e-10)
    with pytest.raises(ValueError, match="not Hermitian"):
        randdiag.matrix(system[:2], period=1)


@pytest.mark.parametrize("is_made", [False, True])
def test_modes_between_steps_and_of_a_stored_result(is_made):
    drive = {"sites": 2, "steps": [
        {"duration": 1,
         "hamiltonian": [{"pauli": "ZZ", "sites": [0, 1], "coefficient": {"normal": [1, 1]}}]},
        {"gate": X, "sites": [0]},
        {"duration": 1, "hamiltonian": [{"pauli": "Y", "sites": [1], "coefficient": 1}]}]}
    system, keywords = (lambda rng, W: drive, {"set": {"W": 2}}) if is_made else (drive, {})
    randdiag.solve(system, realization=4, output="r.h5", **keywords)
    result = randdiag.load("r.h5")
    first = randdiag.matrix(drive | {"steps": drive["steps"][:1]}, realization=4)
    for time, part in ((1, first), (1.25, expm(-0.25j * FIELD) @ np.kron(X, np.eye(2)) @ first)):
        assert_allclose(result.modes(time, 1, 3),
                        (part @ result.eigenvectors() *
                         np.exp(1j * time * result.quasienergies))[:, 1:3], atol=1e-13)
    with pytest.raises(ValueError, match="need a drive"):
        randdiag.solve(U).modes(0.5)


def test_matrix_elements():
    sums = {"field": [{"pauli": "Y", "sites": ["L - 1"], "coefficient": 1}]}
    result = randdiag.solve(U, operators=sums)
    vectors, operator = result.eigenvectors(), np.kron(np.eye(2), FIELD)
    for given in ("Y2", "Y(L-1)", "field", operator, operator.tolist(),
                  scipy.sparse.csr_matrix(operator)):
        assert_allclose(result.matrix_elements(given),
                        vectors.conj().T @ operator @ vectors, atol=1e-14)
    assert result.matrix_elements("Z0", 2, 5).shape == (3, 3)
    for wrong in ("Z3", np.eye(4)):
        with pytest.raises(ValueError):
            result.matrix_elements(wrong)


@pytest.mark.parametrize("keywords", [
    {}, {"keep": range(3, 9)}, {"keep": "none"}, {"near": 0.5, "count": 5}, {"sector": "all"},
    {"sector": {"magnetization": 0}}, {"method": "filter", "values_only": True}])
@pytest.mark.filterwarnings("ignore:the matrix falls into")
def test_a_saved_result_is_one_of_the_program(keywords):
    source = DRIVES / "xxz_brickwork.json"
    asked = dict(sites=6, observables="gap-ratio", seed=1, **keywords)
    held = randdiag.solve(source, **asked)
    held.save("saved.h5")
    report("verify", "saved.h5", "--drive", source, "--sites", 6)
    for other in (randdiag.load("saved.h5"), randdiag.solve(source, output="written.h5", **asked),
                  pickle.loads(pickle.dumps(held))):
        assert (other.kept, other.n, other.dimension,
                other.numbers) == (held.kept, 64, held.dimension, held.numbers)
        assert_array_equal(other.quasienergies, held.quasienergies)
        assert_array_equal(other.sector, held.sector)
        if held.kept:
            assert_allclose(other.eigenvectors(), held.eigenvectors(), atol=1e-13)
    with pytest.raises(FileExistsError, match="force=True"):
        held.save("written.h5")


def test_eigenvectors_come_whole_through_slices():
    ring = {"sites": 10, "set": {"periodic": 1, "disorder": 0, "kick": 0.7}}
    result = randdiag.solve("kicked-ising", sector="all", keep=slice(100, 900), **ring)
    vectors = result.eigenvectors()
    assert_allclose(
        randdiag.matrix("kicked-ising", **ring) @ vectors, vectors * result.eigenvalues[100:900],
        atol=1e-12)


@pytest.mark.parametrize("system, keywords, kind, words", [
    ("floqet", {}, FileNotFoundError, "the models are"),
    ("floquet", {"site": 3}, TypeError, "mean sites"),
    ("floquet", {"sites": 2.5}, ValueError, "sites takes"),
    (U, {"sites": 4}, ValueError, "8 rows"),
    (U, {"values_only": "no"}, TypeError, "True or False"),
    (np.triu(U), {}, randdiag.NotNormalError, "normal"),
    (U, {"values_only": True, "observables": "ipr"}, ValueError, "values_only and"),
    (U, {"set": {"W": 1}}, ValueError, "no parameter"),
    ([U, U], {}, TypeError, "needs period"),
    (np.array([U, U]), {}, ValueError, "one matrix"),
    (U, {"transpose": True}, TypeError, "matrix file"),
    ([Z, [X, lambda t: 1 / (t - t)]], {"period": 1}, ZeroDivisionError, "zero"),
    ([Z, [X, lambda t: np.nan]], {"period": 1}, ValueError, "entry 2"),
    ({"steps": [{"gate": print}]}, {}, TypeError, "cannot hold"),
    (lambda rng: None, {}, TypeError, "must return a system"),
    ("floquet", {"sites": 20}, MemoryError, "keep none")])
def test_mistakes(system, keywords, kind, words):
    with pytest.raises(kind, match=words):
        randdiag.solve(system, **keywords)


def test_progress_is_shown_on_request(capsys):
    randdiag.solve(U)
    assert capsys.readouterr().err == ""
    randdiag.solve(U, progress=True)
    randdiag.ensemble("haar", size=4, realizations=3, observables="ipr", progress=True)
    shown = capsys.readouterr().err
    assert "Hermitian solve" in shown and "3 of 3 realizations" in shown
