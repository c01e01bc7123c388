"""One matrix as many programs save it, through the commands that users type."""
import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import program
from support.reading import Batch

FOLDER = program.ROOT / "tests" / "data" / "formats"
SAMPLES = sorted(path for path in FOLDER.iterdir() if path.name != "README.md")
A = np.load(FOLDER / "matrix.npy")


@pytest.mark.parametrize("ranks", [1, 4])
def test_every_sample_holds_the_matrix_and_not_its_transpose(ranks):
    assert len(SAMPLES) == 25 and np.abs(A - A.T).max() > 0.1
    with Batch(ranks) as batch:
        for path in SAMPLES:
            within = 1e-7 if "single" in path.name else 1e-15
            batch.reads(path.read_bytes(), A, within)
            batch.reads(path, A.T, within, transpose=1)


@pytest.mark.parametrize("name, ranks", [("like_matlab_v73.mat", 4), ("pandas.csv", 1)])
def test_solve_and_verify(name, ranks):
    program.report("solve", FOLDER / name, "--output", "r.h5", ranks=ranks)
    with h5py.File("r.h5") as result:
        w, u = result["eigenvalues"][:], result["eigenvectors"][:]
        assert result["eigenvectors"].chunks == (6, 1)
        assert result.attrs["format"] == 1 and json.loads(result.attrs["report"])["n"] == 6
    assert np.abs(A @ u - u * w).max() < 1e-13
    assert program.report("verify", FOLDER / "octave_v7.mat", "r.h5")["status"] == "ok"
    program.failure(3, "verify", FOLDER / name, "r.h5", "--transpose")


def test_inspect_says_what_is_read():
    report = program.report("inspect", FOLDER / "h5py_gzip_group.h5", ranks=4)
    assert report["dataset"] == "run/floquet" and len(report["datasets"]) == 2
    assert report["shape"] == [6, 6] and report["structure"] == "general"
    assert "--transpose" in report["orientation"]
    assert np.array_equal(np.array(report["top_left"]) @ [1, 1j], A[:3, :3])
    assert np.array_equal(np.array(report["corners"]) @ [1, 1j], A[::5, ::5])
    assert report["distance_from_normal"] < 1e-14 and report["distance_from_unitary"] < 1e-14


def test_inspect_measures_a_matrix_that_is_not_normal():
    Path("a.txt").write_text("0 1\n0 0\n")
    assert program.report("inspect", "a.txt")["distance_from_normal"] > 0.1
    table = program.run("inspect", "a.txt").stdout
    assert "separated by spaces" in table and "2 x 2" in table


def test_every_reading_flag_reaches_the_reader():
    Path("a.txt").write_text("9 9\n7 1,500 0 2 0\n7 0 3 4 0\n")
    flags = ["--skip-rows", 1, "--skip-columns", 1, "--decimal-mark", "comma",
             "--complex-columns", "pairs", "--transpose"]
    entries = program.report("inspect", "a.txt", *flags)["top_left"]
    assert entries == [[[1.5, 0], [0, 3]], [[2, 0], [4, 0]]]
    assert "U_real" in program.failure(2, "inspect", FOLDER / "h5py_parts.h5", "--dataset", "V")


def test_octave_text_types():
    def variable(kind, body, name="a"):
        return f"# name: {name}\n# type: {kind}\n{body}\n\n"

    square = "# rows: 2\n# columns: 2\n"
    dense = variable("matrix", square + " 1 2\n 3 4")
    with Batch() as batch:
        batch.reads(variable("scalar", "5", "t") + dense, [[1, 2], [3, 4]])
        batch.reads(variable("int32 matrix", "# ndims: 2\n 2 2\n 1\n 3\n 2\n 4"), [[1, 2], [3, 4]])
        batch.reads(variable("complex diagonal matrix", square + "(1,2)\n3"), np.diag([1 + 2j, 3]))
        batch.reads(variable("sparse matrix", f"# nnz: 1\n{square}1 2 5"), [[0, 5], [0, 0]])
        batch.reads(variable("permutation matrix", "# size: 3\n# orient: c\n2\n3\n1"),
                    np.eye(3)[:, [1, 2, 0]])
        batch.refuses(dense + dense, "a#2", "--dataset")
        batch.refuses(variable("matrix", square + " 1 2"), "truncated")
