"""Files that the real programs write. Needs Octave, pandas and QuTiP, so it is not run by CTest:

    python3 -m pytest tests/io/manual/check_programs.py
"""
import subprocess
from pathlib import Path

import numpy as np
import pandas
import pytest
import qutip
import scipy.sparse

from support import program
from support.reading import Batch

FOLDER = program.ROOT / "tests" / "data" / "formats"
A = np.load(FOLDER / "matrix.npy")
on_ranks = pytest.mark.parametrize("ranks", [1, 4])


def octave(script):
    done = subprocess.run(["octave-cli", "--norc", "--no-history", "--eval", script],
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr


def require_eigenpairs(path, matrix, ranks, within=1e-13):
    program.report("solve", path, "--eigenvalues", "w.npy", "--eigenvectors", "u.npy", "--force",
                   ranks=ranks)
    w, u = np.load("w.npy"), np.load("u.npy")
    assert np.abs(matrix @ u - u * w).max() < within, path
    assert np.abs(u.conj().T @ u - np.eye(len(w))).max() < within


@on_ranks
def test_every_sample_is_solved(ranks):
    for path in sorted(set(FOLDER.iterdir()) - {FOLDER / "README.md"}):
        require_eigenpairs(path, A, ranks, 1e-6 if "single" in path.name else 1e-13)


@on_ranks
def test_pandas(ranks):
    dialects = [{}, {"index": False}, {"header": False}, {"index": False, "header": False},
                {"sep": "\t"}, {"sep": " "}, {"sep": ";", "decimal": ","}, {"quoting": 1},
                {"index_label": "state"}, {"compression": "gzip"}, {"encoding": "utf-16"}]
    with Batch(ranks) as batch:
        for matrix in A, A.real:
            for labels in None, list("efghij"), [f"|{k:03b}>" for k in range(6)]:
                for dialect in dialects:
                    path = batch.path()
                    pandas.DataFrame(matrix, labels, labels).to_csv(path, **dialect)
                    batch.reads(path, matrix)


@on_ranks
def test_qutip(ranks):
    operator = (-0.7j * (qutip.jmat(2.5, "y") + qutip.jmat(2.5, "z") ** 2)).expm()
    matrix = operator.full()
    np.save("full.npy", matrix)
    scipy.sparse.save_npz("sparse.npz", scipy.sparse.csr_matrix(matrix))
    qutip.file_data_store("stored.dat", matrix, numformat="exp")
    qutip.qsave(operator, "pickled")
    with Batch(ranks) as batch:
        batch.reads(Path("full.npy"), matrix)
        batch.reads(Path("sparse.npz"), matrix)
        batch.reads(Path("stored.dat"), matrix, 1e-9)
        batch.refuses(Path("pickled.qu"), "pickle", "full()")
    require_eigenpairs("full.npy", matrix, ranks)
    state = qutip.Qobj(np.load("u.npy")[:, 2], dims=[operator.dims[0], [1]])
    assert (operator * state - np.load("w.npy")[2] * state).norm() < 1e-13


@on_ranks
def test_octave(ranks):
    kinds = {"A": A, "real(A)": A.real, "single(A)": A.astype("c8"), "sparse(A)": A,
             "sparse(triu(real(A)))": np.triu(A.real), "real(A) > 0": A.real > 0,
             "sparse(real(A) > 0)": A.real > 0, "int16(9 * real(A))": (9 * A.real).round(),
             "diag(A(:, 1))": np.diag(A[:, 0]), "eye(3)(:, [2 3 1])": np.eye(3)[:, [1, 2, 0]],
             "eye(3)([2 3 1], :)": np.eye(3)[[1, 2, 0]]}
    script = f"A = load('{FOLDER / 'octave_v7.mat'}').U; T = 2; note = 'ab'; t = 1:4; s.x = 1;"
    with Batch(ranks) as batch:
        for value, matrix in kinds.items():
            for flags in ["-v6"], ["-v7"], ["-hdf5"], ["-text"], ["-text", "-zip"]:
                if flags == ["-hdf5"] and value.startswith(("single", "diag", "eye")):
                    continue  # Octave 7 cannot save these types in HDF5.
                path = batch.path(suffix=".data")
                words = ", ".join(f"'{word}'" for word in [*flags, path, *"U T note t s".split()])
                script += f"U = {value}; save({words});\n"
                batch.reads(path, matrix, 1e-8 if "single" in value else 0)
        for call, matrix in (("csvwrite('{}', A)", A), ("dlmwrite('{}', A, '\\t')", A),
                             ("U = real(A); save('-ascii', '-double', '{}', 'U')", A.real),
                             ("s.U = A; save('-hdf5', '{}', 's')", A),
                             ("save('-text', '{}', 's')", A),
                             ("f = fopen('{}', 'w'); fputs(f, mat2str(A, 17)); fclose(f)", A)):
            path = batch.path(suffix=".data")
            script += call.format(path) + ";\n"
            batch.reads(path, matrix, 1e-15)
        octave(script)
    require_eigenpairs(batch.cases[1][0], A, ranks)


def test_octave_loads_a_result():
    program.report("solve", FOLDER / "matrix.npy", "--output", "result.h5", ranks=2)
    octave(f"""A = load('{FOLDER / 'octave_v7.mat'}').U;
               r = load('result.h5'); w = r.eigenvalues(:); U = r.eigenvectors.';
               assert(norm(A * U - U * diag(w)) < 1e-13)""")
