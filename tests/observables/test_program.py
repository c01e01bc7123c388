"""The observables of `solve` and `analyze`, against NumPy."""
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from scipy.stats import unitary_group

from support import floquet_truth as truth
from support.program import failure, report, run

MODEL = ("--model", "floquet", "--sites", 5, "--coupling", 0.8)
PAULIS = {"Z0": "ZIIII", "X1Y4": "IXIIY"}
ALL = ("--observables", "gap-ratio,form-factor,entropy,ipr", "--pauli", "Z0,Y4 X1",
       "--initial-state", "0+r1l", "--times", "0:4,10:31:10,log:1e4:3",
       "--effective-hamiltonian", "h.npy", "--period", 0.7)
TIMES = [0, 1, 2, 3, 10, 20, 30, 100, 10000]


def stored(path):
    with h5py.File(path) as file:
        return {name: array[()] for name, array in file["observables"].items()}


def model_matrix():
    report("generate", *MODEL, "--output", "u.npy")
    return np.load("u.npy")


def check_everything(u, path, numbers):
    vectors = truth.eigenpairs(u)[1]
    arrays = {"gap_ratio": [truth.gap_ratios(u).mean()], "gap_ratio_histogram": truth.histogram(u),
              "form_factor": truth.form_factor(u, 64), "entropy": truth.entropies(vectors),
              "ipr": truth.iprs(vectors), "times": TIMES}
    expected = {name: np.mean(arrays[name]) for name in ("gap_ratio", "entropy", "ipr")}
    expected["form_factor_over_cue"] = np.mean(arrays["form_factor"][1:]
                                               / np.minimum(np.arange(1, 65), 32))
    for key, letters in PAULIS.items():
        arrays[f"expectation_{key}"] = truth.expectations(letters, vectors)
        arrays[f"evolution_{key}"] = truth.evolution(u, "0+r1l", letters, TIMES)
        expected[f"rms_{key}"] = np.sqrt(np.mean(arrays[f"expectation_{key}"] ** 2))
        expected[f"final_{key}"] = arrays[f"evolution_{key}"][-1]
    found = stored(path)
    assert found.keys() == arrays.keys()
    for name, values in arrays.items():
        assert_allclose(found[name], values, rtol=1e-10, atol=1e-10, err_msg=name)
    assert numbers == pytest.approx(expected, abs=1e-10)
    assert_allclose(np.load("h.npy"), 1j * scipy.linalg.logm(u) / 0.7, atol=1e-12)


@pytest.mark.parametrize("ranks", [1, 4])
def test_solve_agrees_with_numpy(ranks):
    done = report("solve", *MODEL, *ALL, "--output", "r.h5", "--block", 3, ranks=ranks)
    assert done["warnings"] == []
    check_everything(model_matrix(), "r.h5", done["observables"])


@pytest.mark.parametrize("ranks", [1, 4])
def test_analyze_agrees_with_numpy_and_leaves_its_result_alone(ranks):
    report("solve", *MODEL, "--output", "r.h5", "--period", 3)
    before = Path("r.h5").read_bytes()
    done = report("analyze", "r.h5", *ALL, "--output", "more.h5", "--block", 3, ranks=ranks)
    assert done["warnings"] == []
    check_everything(model_matrix(), "more.h5", done["observables"])
    assert Path("r.h5").read_bytes() == before


def test_analyze_keeps_earlier_observables_and_measures_the_kept_vectors():
    first = report("solve", *MODEL, "--observables", "ipr", "--keep", "4:9", "--output", "r.h5")
    done = report("analyze", "r.h5", "--observables", "entropy", "--output", "more.h5")
    assert done["observables"]["ipr"] == first["observables"]["ipr"]
    vectors = truth.eigenpairs(model_matrix())[1]
    expected = np.full(32, np.nan)
    expected[4:9] = truth.entropies(vectors)[4:9]
    assert_allclose(stored("more.h5")["entropy"], expected, atol=1e-10)
    assert_allclose(stored("more.h5")["ipr"], truth.iprs(vectors), atol=1e-10)

    assert "5 of 32" in failure(2, "analyze", "r.h5", "--effective-hamiltonian", "h.npy")
    assert "no eigenvectors" in failure(2, "analyze", "more.h5", "--observables", "ipr")
    for flag in ("--output", "--effective-hamiltonian"):
        failure(2, "analyze", "r.h5", "--observables", "ipr", flag, "./r.h5", "--force")


def test_analyze_takes_numpy_files_but_not_unsound_ones():
    u = unitary_group.rvs(16, random_state=1)
    values, vectors = np.linalg.eig(u)
    np.save("w.npy", values)
    np.save("v.npy", vectors)
    command = ("analyze", "w.npy", "--eigenvectors", "v.npy", "--observables", "gap-ratio,ipr")
    done = report(*command, "--effective-hamiltonian", "h.npy")
    assert done["observables"] == pytest.approx(
        {"gap_ratio": truth.gap_ratios(u).mean(), "ipr": truth.iprs(vectors).mean()})
    assert_allclose(scipy.linalg.expm(-1j * np.load("h.npy")), u, atol=1e-12)
    np.save("v.npy", 1.1 * vectors)
    assert "orthonormal" in failure(2, *command)
    np.save("w.npy", np.append(values[1:], np.nan))
    assert "NaN" in failure(2, *command)


def test_a_hermitian_matrix_has_gaps_along_a_line():
    h = np.random.default_rng(0).normal(size=(30, 30))
    np.save("h.npy", h + h.T)
    gaps = np.diff(np.linalg.eigvalsh(h + h.T))
    expected = np.mean(np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1]))
    done = report("solve", "h.npy", "--observables", "gap-ratio", "--values-only")
    assert done["observables"]["gap_ratio"] == pytest.approx(expected)


@pytest.mark.parametrize("matrix, words", [
    (np.kron(unitary_group.rvs(2, random_state=2), np.eye(5)), "gaps vanish"),
    (scipy.linalg.block_diag(*unitary_group.rvs(6, size=2, random_state=3)), "2 blocks"),
])
def test_meaningless_statistics_are_warned_of(matrix, words):
    np.save("u.npy", matrix)
    report("solve", "u.npy", "--output", "r.h5")
    for command in (("solve", "u.npy"), ("analyze", "r.h5")):
        assert words in str(report(*command, "--observables", "form-factor")["warnings"])


def test_the_symmetries_of_a_clean_chain_and_too_late_a_time_are_warned_of():
    done = report("solve", "--model", "kicked-ising", "--sites", 5, "--set", "disorder=0",
                  "--set", "field=0", "--observables", "gap-ratio", "--pauli", "Z0",
                  "--initial-state", "0...", "--times", "1e15")
    for words in ("spin flip", "reflection", "periods", "--output"):
        assert words in str(done["warnings"])


@pytest.mark.parametrize("flags, words", [
    ("--size 8 --observables gap", "gap-ratio, form-factor"),
    ("--size 6 --observables entropy", "2^L"),
    ("--size 2 --observables gap-ratio", "3 levels"),
    ("--size 8 --observables ipr --values-only", "need eigenvectors"),
    ("--size 8 --pauli Z3", "--pauli"),
    ("--size 8 --pauli Z0 --times 5", "--initial-state"),
    ("--size 8 --initial-state 000", "--pauli"),
    ("--size 8 --pauli Z0 --initial-state 00", "has 3"),
    ("--size 8 --pauli Z0 --initial-state 000 --times 0:1e12", "use a step"),
    ("--size 8 --pauli Z0 --initial-state 000 --times 0.5", "whole number"),
    ("--size 8 --effective-hamiltonian h.txt", "--effective-hamiltonian"),
])
def test_bad_flags_are_refused_before_any_work(flags, words):
    done = run("solve", "--model", "haar", *flags.split())
    assert done.returncode == 2 and words in done.stderr and "building" not in done.stderr


def test_what_needs_a_unitary_matrix_is_refused_before_the_solve():
    for flags in (("--observables", "form-factor"), ("--effective-hamiltonian", "h.npy")):
        done = run("solve", "--model", "normal", "--size", 8, *flags)
        assert done.returncode == 2 and "needs a unitary" in done.stderr
        assert "Hermitian solve" not in done.stderr
