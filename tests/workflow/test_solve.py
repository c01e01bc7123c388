"""NumPy confirms the results and the reports of solve, from the output files.

RANDDIAG_FULL_TESTS=1 runs every size on every rank count with every backend.
"""
import itertools
import json
import os

import h5py
import numpy as np
import pytest
from support.eigenpairs import (guarantee, haar, loss_of_orthogonality, off_diagonal, residual,
                                spectral_distance, with_spectrum)
from support.program import report, run

FILES = ("--eigenvalues", "w.npy", "--eigenvectors", "U.npy")
BACKENDS = ("elpa1", "elpa2", "scalapack")
LAYOUTS = [(1, 4, "elpa1"), (2, 6, "scalapack"), (5, 3, "elpa2"), (212, 1, "lapack"),
           (212, 2, "elpa1"), (212, 4, "elpa2"), (212, 3, "scalapack"), (212, 6, "auto")]
if os.environ.get("RANDDIAG_FULL_TESTS"):
    LAYOUTS = list(itertools.product((1, 2, 5, 212, 1000), (1, 2, 3, 4, 6), BACKENDS))


def solve(a, *flags, **options):
    np.save("a.npy", a)
    answer = report("solve", "a.npy", *FILES, *flags, **options)
    return answer, np.load("w.npy"), np.load("U.npy")


@pytest.mark.parametrize("n, ranks, backend", LAYOUTS)
def test_unitary_matrix(n, ranks, backend):
    if backend.startswith("elpa") and "not in this build" in run("--version").stdout:
        pytest.skip("built without ELPA")
    a = haar(n, seed=n)
    answer, w, u = solve(a, "--backend", backend, ranks=ranks)
    bound = guarantee(n, n)
    assert residual(a, w, u) <= bound and loss_of_orthogonality(u) <= bound
    assert u.flags.f_contiguous and u.dtype == w.dtype == np.complex128
    assert np.all(np.diff(-np.angle(w)) >= 0)

    assert (answer["status"], answer["n"], answer["ranks"]) == ("ok", n, ranks)
    assert answer["backend"] in (*BACKENDS, "lapack")
    if n >= 212 and backend != "auto":
        assert answer["backend"] == backend
    # At the level of rounding, two ways to compute an error agree only roughly.
    error = answer["error"]
    roughly = {"rel": 0.3, "abs": 2e-15}
    assert error["off_diagonal"] == pytest.approx(off_diagonal(a, u), **roughly)
    assert error["orthogonality"] == pytest.approx(loss_of_orthogonality(u), **roughly)


@pytest.mark.parametrize("check, agreement", [("exact", 1e-5), ("estimate", 0.5)])
def test_reported_error_above_rounding(check, agreement):
    a = haar(60) + 1e-9 * np.random.default_rng(1).normal(size=(60, 60))
    answer, _, u = solve(a, "--check", check, "--seed", 1, ranks=2)
    assert answer["status"] == "approximate" and answer["warnings"]
    assert answer["norm"] == pytest.approx(np.linalg.norm(a), rel=1e-13)
    error = answer["error"]
    assert error["method"] == check
    assert error["off_diagonal"] == pytest.approx(off_diagonal(a, u), rel=agreement)
    assert error["relative"] == pytest.approx(error["off_diagonal"] / answer["norm"], rel=1e-12)


def test_order_by_real_then_imaginary_part():
    ordered = np.array([-2 + 5j, 0.5 - 3j, 0.5, 0.5 + 1j, 0.5 + 2j, 0.5001 - 4j, 3])
    answer, w, _ = solve(with_spectrum(ordered), "--output", "r.h5", "--period", 2, ranks=2)
    assert not answer["unitary"] and any("--period" in text for text in answer["warnings"])
    np.testing.assert_allclose(w, ordered, atol=1e-13, rtol=0)
    with h5py.File("r.h5") as result:
        assert "quasienergies" not in result


def test_quasienergies_and_the_cut():
    phases = np.array([-np.pi, -np.pi, -np.pi, -1, 0, 0.5, 3])
    solve(with_spectrum(np.exp(-1j * phases)), "--output", "r.h5", "--period", 2.5)
    with h5py.File("r.h5") as result:
        np.testing.assert_allclose(result["quasienergies"], phases / 2.5, atol=1e-14, rtol=0)


def test_report_and_hdf5_result():
    answer, w, u = solve(haar(40), "--output", "r.h5", "--keep", "5:12", "--grid", "1x2",
                         "--block", 8, "--mu", "0.3,-1.25", "--refine", "full", ranks=2)
    expected = {"format": 1, "unitary": True, "threads": 1, "grid": [1, 2], "block": 8,
                "mu": [0.3, -1.25], "refine": "full", "resumed": 0, "observables": {},
                "keep": [5, 12]}
    assert {key: answer[key] for key in expected} == expected
    seconds = answer["seconds"]
    assert 0 < seconds["hermitian"] <= seconds["solve"] <= seconds["total"]
    assert all(0 < seconds[key] < seconds["total"] for key in ("input", "check", "output"))
    assert 1e6 < answer["memory_bytes"]["peak_rank"] < answer["memory_bytes"]["peak_total"]
    assert u.shape == (40, 7) and residual(haar(40), w[5:12], u) < 1e-13
    with h5py.File("r.h5") as result:
        assert result.attrs["format"] == 1 and result["eigenvectors"].chunks == (40, 1)
        assert np.array_equal(result["eigenvalues"], w)
        assert np.array_equal(result["eigenvectors"], u)
        assert json.loads(result.attrs["report"])["error"] == answer["error"]


def test_the_stored_report_repeats_the_run():
    report("solve", "--model", "floquet", "--sites", 5, "--coupling", 0.7, "--realization", 3,
           "--refine", "none", "--output", "r.h5", "--force")
    with h5py.File("r.h5") as result:
        stored, first = json.loads(result.attrs["report"]), result["eigenvectors"][:]
    assert report(*stored["command"])["mu"] == stored["mu"]
    with h5py.File("r.h5") as result:
        np.testing.assert_allclose(result["eigenvectors"], first, atol=1e-12, rtol=0)


def test_values_only():
    np.save("a.npy", haar(50))
    answer = report("solve", "a.npy", "--values-only", "--eigenvalues", "w.csv", "--output", "r.h5",
                    ranks=3)
    error = answer["error"]
    assert error["method"] == "traces" and error["off_diagonal"] is error["orthogonality"] is None
    w = np.loadtxt("w.csv", delimiter=",", skiprows=1) @ [1, 1j]
    assert spectral_distance(w, np.linalg.eigvals(haar(50))) < 1e-12
    with h5py.File("r.h5") as result:
        assert np.array_equal(result["eigenvalues"], w) and "eigenvectors" not in result


@pytest.mark.parametrize("model", ["haar", "normal", "floquet", "kicked-ising"])
def test_generate_writes_the_matrix_that_solve_takes(model):
    flags = ("--model", model, "--sites", 5, "--model-seed", 4, "--realization", 2)
    report("generate", *flags, "--output", "a.npy", "--block", 4, ranks=3)
    report("solve", *flags, *FILES)
    a = np.load("a.npy")
    assert residual(a, np.load("w.npy"), np.load("U.npy")) < 1e-13 * np.linalg.norm(a)
