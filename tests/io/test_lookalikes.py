"""Files that could pass for another matrix than the one that is meant."""
import json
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
        batch.reads(CASES / "like_armadillo.h5", turn.T, warns="--transpose")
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
            batch.reads(content, matrix, warns="--transpose")
            batch.reads(content, matrix.T, transpose=1, warns=None)
        for content in (hdf5({"dataset": A}), hdf5({"U": compound(A, "Re", "Im")}),
                        hdf5({"real": A.real, "imag": A.imag}), with_attributes(order="C"),
                        with_attributes(fortran_order=False)):
            batch.reads(content, A, warns=None)


@pytest.mark.parametrize("ranks", [1, 2])
def test_solve_warns(ranks):
    done = program.run("solve", CASES / "like_armadillo.h5", "--json", ranks=ranks)
    warnings = [text for text in json.loads(done.stdout)["warnings"] if "--transpose" in text]
    assert len(warnings) == 1 and done.stderr.count(warnings[0]) == 1


def test_every_command_warns():
    def warns(*arguments):
        return any("--transpose" in text for text in program.report(*arguments)["warnings"])

    path = CASES / "like_armadillo.h5"
    assert not warns("solve", path, "--transpose")
    assert warns("solve", path, "--output", "r.h5")
    assert warns("verify", path, "r.h5")
    assert warns("inspect", path)
    assert warns("plan", path)
    Path("h.h5").write_bytes(hdf5({"dataset": A.real + A.real.T}))
    Path("drive.json").write_text('{"steps": [{"hamiltonian_file": "h.h5", "duration": 1}]}')
    assert warns("generate", "--drive", "drive.json", "--output", "u.npy")
    assert warns("ensemble", "--drive", "drive.json", "--realizations", 1, "--output", "e.h5",
                 "--observables", "gap-ratio")
