"""Files that could pass for another matrix than the one that is meant."""
from pathlib import Path

import numpy as np
import pytest

from support import program
from support.files import compound, hdf5, hdf5_made_by
from support.reading import Batch, random_matrix

CASES = program.ROOT / "tests" / "data" / "cases"
A = random_matrix(3)
PATTERN = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n"


def test_known_cases():
    turn = np.load(CASES / "turn.npy")
    with Batch() as batch:
        batch.reads(CASES / "struct_beside_scalar.mat", turn, warns=None)
        batch.reads(CASES / "like_armadillo.h5", turn, transpose=1, warns=None)
        batch.reads(CASES / "like_armadillo.h5", turn.T, warns="by columns")
        batch.refuses(CASES / "like_petsc.txt", "PETSc", "Matrix Market")
        batch.reads(CASES / "pattern_with_values.mtx", [[0, 1], [1, 0]])
        batch.refuses(PATTERN + "1 2 0.5\n", "line 3", "'real'")
        batch.refuses(PATTERN + "1 2 1 1\n", "line 3, column 7")


def test_lists_of_entries_are_not_tables():
    with Batch() as batch:
        for text in ("row 0: (0, 2.) (1, 1.)\nrow 1: (0, 1.) (1, 2.)\n",
                     "(1,2.5) (2,1)\n(1,1) (2,2.5)\n",
                     "  (0, 1)\t1.0\n  (1, 0)\t1.0\n",
                     "1 1 0.5\n2 2 0.25\n3 3 1\n",
                     "0 1 1.0\n1 0 1.0\n",
                     "0 1 0.6 0.8\n1 2 0.6 0.8\n2 0 1.0 0.0\n",
                     "1 1 0.0 0.0\n1 2 1.0 0.0\n2 1 1.0 0.0\n2 2 0.0 0.0\n",
                     "0.0e0 0.0e0 5.0e-1\n1.0e0 1.0e0 2.0e0\n2.0e0 2.0e0 1.0e0\n",
                     "row,col,value\n1,1,2\n2,2,3\n3,3,4\n",
                     "# i j value\n1 1 2\n2 2 3\n3 3 4\n",
                     ",row,col,value\n0,1,1,2\n1,2,2,3\n2,3,3,4\n",
                     "2 2 2\n1 2 1\n2 1 1\n"):
            batch.refuses(text, "list of entries", "Matrix Market", "--skip-columns")
        batch.reads("1 1 0.5\n2 2 0.25\n3 3 1\n", [[1, 1, 0.5], [2, 2, 0.25], [3, 3, 1]],
                    skip_columns=0)
        batch.reads("% saved today\n" + PATTERN + "1 2\n", [[0, 1], [0, 0]])
        batch.refuses("real,imag\n1,0\n0,1\n", "real and imaginary")
        batch.refuses("L = 12\n", "one number among words")
        batch.refuses("Result\n42\n", "one number among words")


def test_small_tables_of_whole_numbers_are_still_tables():
    with Batch() as batch:
        for matrix in (np.diag([1, 1, 0.5]), np.eye(3)[[1, 2, 0]], np.eye(4)[::-1],
                       [[2, 1, 1], [1, 2, 1], [1, 1, 2.5]], [[1, 2, 3], [4, 5, 6], [7, 8, 9]],
                       [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0.6, 0.8], [0, 0, -0.8, 0.6]]):
            for form in "{:g}", "{:.3e}", "({:g},0)":
                text = "\n".join(" ".join(map(form.format, row)) for row in matrix)
                batch.reads(text, matrix)
        batch.reads(",0,1\n0,1,0.5\n1,2,3.5\n", [[1, 0.5], [2, 3.5]])


def test_hints_at_a_writer_of_columns():
    def with_attributes(on_file=(), **on_dataset):
        def fill(file):
            file.create_dataset("U", data=A).attrs.update(on_dataset)
            file.attrs.update(on_file)
        return hdf5_made_by(fill)

    with Batch(2) as batch:
        for content, matrix in ((hdf5({"U": compound(A, "real", "imag")}), A),
                                (hdf5({"U": compound(A, "re", "im")}), A),
                                (hdf5({"dataset": A.real}), A.real),
                                (with_attributes(order="F"), A),
                                (with_attributes(fortran_order=True), A),
                                (with_attributes(layout="Column-major"), A),
                                (with_attributes({"creator": "Julia 1.10"}), A),
                                ("# column major\n1 2\n3 4\n", np.array([[1, 2], [3, 4]]))):
            batch.reads(content, matrix, warns="by columns")
            batch.reads(content, matrix, transpose=0, warns=None)
            batch.reads(content, matrix.T, transpose=1, warns=None)
        for content in (hdf5({"dataset": A}), hdf5({"U": compound(A, "Re", "Im")}),
                        hdf5({"real": A.real, "imag": A.imag}), with_attributes(order="C"),
                        with_attributes(fortran_order=False)):
            batch.reads(content, A, warns=None)


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
def test_a_symmetric_matrix_has_no_orientation(ranks):
    # Large enough for several tiles.
    a = random_matrix(600)
    rounded, changed = a + a.T * (1 + 2e-16), a + a.T
    changed[599, 3] += 1e-8
    with Batch(ranks) as batch:
        batch.reads(hdf5({"U": compound(rounded, "re", "im")}), rounded, warns=None)
        batch.reads(hdf5({"U": compound(changed, "re", "im")}), changed, warns="by columns")
        batch.reads("# column major\n1 2\n2 4\n", [[1, 2], [2, 4]], warns=None)
        batch.reads("# column major\n1 2j\n-2j 4\n", [[1, 2j], [-2j, 4]], warns="by columns")


HINTED = CASES / "like_armadillo.h5"


@pytest.mark.parametrize("arguments", [
    ("solve", "--output", "r.h5"), ("solve", "--eigenvectors", "v.npy"),
    ("solve", "--observables", "ipr"), ("solve", "--effective-hamiltonian", "h.npy"),
    ("solve", "--values-only", "--sector", "all"), ("plan", "--output", "r.h5"),
    ("generate", "--sector", "flip=1", "--output", "b.npy")], ids=" ".join)
def test_a_hint_is_refused_where_eigenvectors_are_used(arguments):
    message = program.failure(2, *arguments, HINTED, ranks=2 if "ipr" in arguments else 1)
    assert "--transpose" in message and "--no-transpose" in message


def test_a_flag_settles_the_orientation():
    turn = np.load(CASES / "turn.npy")
    Path("run.conf").write_text("transpose = true\n")
    for flags, matrix in ((), turn), (("--no-transpose",), turn.T):
        files = "--eigenvalues", "w.npy", "--eigenvectors", "v.npy", "--output", "r.h5", "--force"
        assert not program.report("solve", HINTED, "--config", "run.conf", *flags,
                                  *files)["warnings"]
        assert np.abs(matrix @ np.load("v.npy") - np.load("v.npy") * np.load("w.npy")).max() < 1e-14
    assert "--no-transpose" in program.failure(2, "verify", HINTED, "r.h5")
    assert program.report("verify", HINTED, "r.h5", "--no-transpose")["status"] == "ok"
    assert "together" in program.failure(2, "solve", HINTED, "--transpose", "--no-transpose")


def test_eigenvalues_alone_need_no_flag():
    for arguments in (("solve", HINTED), ("solve", HINTED, "--keep", "none", "--output", "k.h5"),
                      ("solve", HINTED, "--values-only", "--output", "r.h5"),
                      ("verify", HINTED, "r.h5"), ("inspect", HINTED)):
        assert sum("--transpose" in text for text in program.report(*arguments)["warnings"]) == 1


def test_a_drive_takes_a_hinted_file_only_if_it_is_symmetric():
    Path("drive.json").write_text('{"steps": [{"hamiltonian_file": "h.h5", "duration": 1}]}')
    Path("h.h5").write_bytes(hdf5({"dataset": A.real + A.real.T}))
    assert not program.report("solve", "--drive", "drive.json")["warnings"]
    Path("h.h5").write_bytes(hdf5({"H": compound(A + A.conj().T, "re", "im")}))
    assert "by columns" in program.failure(2, "solve", "--drive", "drive.json")
