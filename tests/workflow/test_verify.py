"""verify accepts every kind of result of a matrix, and no result of another."""
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.eigenpairs import haar, off_diagonal
from support.program import failure, report

N = 24
PHASES = np.exp(-1j * np.linspace(-3, 2, N))
VECTORS = haar(N)
MATRIX = (VECTORS * PHASES) @ VECTORS.conj().T


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    for name, array in {"a": MATRIX, "w": PHASES, "U": VECTORS, "part": VECTORS[:, 4:9]}.items():
        np.save(name, array)


@pytest.mark.parametrize("flags, keep", [((), [0, N]), (("--keep", "4:9"), [4, 9]),
                                         (("--values-only",), None)])
def test_hdf5_result(flags, keep):
    report("solve", "a.npy", "--output", "r.h5", *flags)
    answer = report("verify", "a.npy", "r.h5", ranks=3)
    assert (answer["status"], answer["keep"]) == ("ok", keep)
    with h5py.File("r.h5", "r+") as result:
        result["eigenvalues"][0] *= 1j
    assert "not a result of" in failure(3, "verify", "a.npy", "r.h5")


def test_npy_result():
    assert report("verify", "a.npy", "w.npy")["error"]["method"] == "traces"
    part = ("verify", "a.npy", "w.npy", "--eigenvectors", "part.npy")
    assert report(*part, "--keep", "4:9", ranks=2)["status"] == "ok"
    assert "--keep" in failure(3, *part)
    assert "holds 5" in failure(2, *part, "--keep", "4:10")


def test_a_listed_arc_with_vectors_must_be_whole():
    arc = ("verify", "a.npy", "w.npy", "--eigenvectors", "U.npy", "--near", -0.9, "--count", 6)
    np.save("w", PHASES[7:13])
    np.save("U", VECTORS[:, 7:13])
    assert report(*arc)["status"] == "ok"
    np.save("w", np.delete(PHASES[7:14], 3))
    np.save("U", np.delete(VECTORS[:, 7:14], 3, axis=1))
    assert "not a result of" in failure(3, *arc, ranks=2)


def test_the_error_is_measured_anew():
    near = MATRIX + 1e-8 * haar(N, seed=1)
    np.save("near", near)
    arguments = ("verify", "near.npy", "w.npy", "--eigenvectors", "U.npy")
    answer = report(*arguments)
    assert answer["status"] == "approximate" and answer["warnings"]
    assert answer["error"]["off_diagonal"] == pytest.approx(off_diagonal(near, VECTORS), 1e-6)
    assert "--tolerance" in failure(3, *arguments, "--tolerance", 1e-10)


def test_transposed_matrix():
    np.save("t", MATRIX.T)
    arguments = ("verify", "t.npy", "w.npy", "--eigenvectors", "U.npy")
    assert "--transpose" in failure(3, *arguments, ranks=2)
    assert report(*arguments, "--transpose")["status"] == "ok"


def test_vectors_that_are_not_orthonormal():
    np.save("U", 0 * VECTORS)
    assert "orthonormal" in failure(3, "verify", "a.npy", "w.npy", "--eigenvectors", "U.npy")


def test_model():
    model = ("--model", "floquet", "--sites")
    report("solve", *model, 4, "--output", "r.h5")
    assert report("verify", *model, 4, "r.h5", ranks=4)["status"] == "ok"
    assert "--realization" in failure(3, "verify", *model, 4, "--realization", 1, "r.h5")
    assert "16 eigenvalues" in failure(3, "verify", *model, 5, "r.h5")


def test_eigenvalues_that_traces_miss():
    """Turning three values that are a third of the circle apart changes neither trace."""
    values = np.exp(2j * np.pi * np.arange(1026) / 1026)
    np.save("a", np.diag(values))
    values[::342] *= np.exp(0.002j)
    np.save("w", values)
    assert "not a result of" in failure(3, "verify", "a.npy", "w.npy")
    estimate = ("verify", "a.npy", "w.npy", "--check", "estimate")
    assert "only with traces" in str(report(*estimate)["warnings"])
    assert "--check estimate" in failure(4, "verify", "a.npy", "w.npy", "--memory", "50M")


def test_levels_of_the_filter_are_solved_again_without_traces():
    model = ("--model", "kicked-ising", "--sites", 8, "--method", "filter")
    report("solve", *model, "--values-only", "--eigenvalues", "w.npy", "--force")
    answer = report("verify", *model, "w.npy", ranks=2)
    assert (answer["status"], answer["error"]["method"]) == ("ok", "held-out")
    assert "--realization" in failure(3, "verify", *model, "--realization", 1, "w.npy", ranks=2)
    values = np.load("w.npy")
    values[[3, 4]] *= np.exp([1e-8j, -1e-8j])
    np.save("w", values)
    assert report("verify", *model, "w.npy")["error"]["relative"] == pytest.approx(
        1e-8 * np.sqrt(2 / 256), rel=1e-3)


def test_the_memory_that_is_asked_for_suffices():
    model = ("--model", "floquet", "--sites", 10)
    report("solve", *model, "--values-only", "--output", "r.h5")
    verify = ("verify", *model, "r.h5", "--threads", 1, "--memory")
    needed = float(re.search(r"needs ([\d.]+) MiB", failure(4, *verify, "1M"))[1])
    assert report(*verify, f"{needed + 1}M")["status"] == "ok"


def test_backend():
    model = ("--model", "floquet", "--sites", 3)
    report("solve", *model, "--values-only", "--output", "r.h5")
    for words in ("generate", *model, "--output", "g.npy"), ("verify", *model, "r.h5"):
        assert "lapack" in failure(2, *words, "--backend", "lapack", ranks=2)
        assert report(*words, "--backend", "lapack")["status"] == "ok"
    Path("run.conf").write_text("backend = lapack\n")
    assert report("verify", *model, "r.h5", "--config", "run.conf", ranks=2)["status"] == "ok"
