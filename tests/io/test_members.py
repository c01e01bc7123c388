"""Matrices inside structs and cells, and what stands beside them."""
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from support import program
from support.files import compound, hdf5, hdf5_made_by, jld2, matlab_v73, saved
from support.reading import Batch, random_matrix

A = random_matrix(5)
SPARSE = scipy.sparse.csc_matrix(A * (A.real > 0))
SMALL = np.array([[0.0, 1], [1, 0]])


def for_scipy(value):
    if isinstance(value, dict):
        return {name: for_scipy(field) for name, field in value.items()}
    if isinstance(value, list):
        cell = np.empty(len(value), object)
        for k, element in enumerate(value):
            cell[k] = for_scipy(element)
        return cell
    if isinstance(value, tuple):
        return np.array([tuple(each.values()) for each in value],
                        [(key, object) for key in value[0]])
    return value


def matlab_v5(variables):
    return saved(scipy.io.savemat, for_scipy(variables))


def matlab_v7(variables):
    return saved(scipy.io.savemat, for_scipy(variables), do_compression=True)


def npz(variables):
    return saved(np.savez, **variables)


@pytest.mark.parametrize("ranks", [1, 4])
def test_matlab_members(ranks):
    problem = {"title": "a test", "A": SPARSE, "id": 7.0, "b": np.ones((5, 1)), "aux": {"k": 2.0}}
    with Batch(ranks) as batch:
        for write in matlab_v5, matlab_v7, matlab_v73:
            batch.reads(write({"Problem": problem}), SPARSE.toarray(), warns=None)
            batch.reads(write({"a": {"b": {"x": 1.0, "U": A}}, "L": 4.0}), A, warns=None)
            batch.reads(write({"c": ["x", A], "L": 4.0}), A)
            batch.reads(write({"s": {"re": A.real, "im": A.imag}}), A)
            several = write({"Problem": {**problem, "Zeros": SPARSE.T}, "c": [1.0, [2 * A]],
                             "s": ({"t": 1.0, "U": 3 * A}, {"t": 2.0, "U": 4 * A})})
            batch.refuses(several, "5 square", "Problem.A (5 x 5", "s(2).U", "--dataset")
            batch.refuses(several, "no dataset 'Problem.B'", dataset="Problem.B")
            for name, matrix in (("Problem.A", SPARSE.toarray()), ("c{2}{1}", 2 * A),
                                 ("s(1).U", 3 * A), ("s(2).U", 4 * A)):
                batch.reads(several, matrix, dataset=name)
            batch.refuses(write({"s": {"U": A}, "x": SMALL}), "2 square", "s.U")
        batch.reads(matlab_v7({"s": {"H": 2 * A}, "U": A}), A, warns="s.H")
        batch.reads(matlab_v7({"s": {"x": SMALL}, "U": A}), A, warns=None)
        paths = matlab_v73({"s": {"U": A}, "c": [2 * A]})
        batch.reads(paths, A, dataset="/s/U")
        batch.reads(paths, 2 * A, dataset="#refs#/r0")


def test_octave_members():
    folder = program.ROOT / "tests" / "data" / "members"
    a = np.array([[1, 2j], [3, 4]])
    factors = {"Problem.A": 1, "run.model.U": 1, "list{2}": 2, "list{3}{1}": 3, "steps(1).U": 4,
               "steps(2).U": 5}
    with Batch() as batch:
        for name in "octave.v7", "octave.text", "octave.hdf5":
            batch.refuses(folder / name, "6 square", *factors)
            for member, factor in factors.items():
                batch.reads(folder / name, factor * a, dataset=member)
        batch.reads(folder / "octave.text", a, dataset="A")
        batch.reads(folder / "octave.hdf5", a, dataset="Problem/value/A")
        batch.refuses("# name: f\n# type: function handle\n@<anonymous>\n@(x) x * B\n# length: 1\n"
                      "# name: B\n# type: matrix\n# rows: 2\n# columns: 2\n1 2\n3 4\n", "f.B")


@pytest.mark.parametrize("ranks", [1, 2])
def test_julia_values(ranks):
    with Batch(ranks) as batch:
        batch.reads(jld2({"S": SPARSE, "L": 4}), SPARSE.toarray(), warns=None)
        batch.reads(jld2({"U": A, "parameters": {"L": 4, "h": np.ones(4)}}), A, warns=None)
        adjoint = jld2({"U": {"parent": A}})
        batch.refuses(adjoint, "U.parent", "adjoint", "--dataset")
        batch.reads(adjoint, A, dataset="U.parent")
        batch.refuses(jld2({"U": {"parent": SPARSE}}), "U.parent", "adjoint")
        batch.refuses(jld2({"H": {"data": A, "uplo": 85}, "x": SMALL}), "H.data", "larger")
        batch.reads(jld2({"list": [A, {"S": SPARSE}]}), SPARSE.toarray(), dataset="list[2].S")


def test_nothing_small_is_taken_for_what_cannot_be_read():
    lists = {"data": SPARSE.data, "indices": SPARSE.indices, "indptr": SPARSE.indptr}
    with Batch() as batch:
        for write in matlab_v7, matlab_v73, npz, hdf5:
            for meant in {"U": np.stack([A, A, A])}, {"U": A.view(float)}, lists:
                batch.refuses(write({**meant, "L": np.full((1, 1), 4.0)}))
                if meant is lists:
                    batch.refuses(write({**meant, "x": SMALL}), "x (2 x 2", "larger", "--dataset")
                else:
                    batch.reads(write({**meant, "x": SMALL}), SMALL, warns="also holds U")
                batch.reads(write({**meant, "x": SMALL}), SMALL, dataset="x", warns=None)
            batch.reads(write({"U": A, "history": np.stack([A, A, A])}), A, warns="history")
            batch.reads(write({"U": A, "data": np.ones((20, 20, 3))}), A, warns="data")
            batch.reads(write({"U": A, "states": np.ones((40, 7)), "t": np.ones(40)}), A,
                        warns=None)
        batch.refuses(matlab_v7({"Problem": {"A": SPARSE[:4], "x": SMALL}}), "Problem.A", "larger")
        batch.refuses(npz({"U": scipy.sparse.csr_matrix(A), "x": SMALL}), "pickled", "larger")
        batch.refuses(npz({"U": {"a": 1}, "L": [[4]]}), "no square matrix", "pickled")
        batch.reads(npz({"U": A, "parameters": {"L": 4}}), A, warns="pickled")
        for write in npz, hdf5:
            batch.refuses(write({"U": compound(A, "x", "y"), "x": SMALL}), "larger")
        batch.reads(saved(np.save, SMALL) + saved(np.save, A), SMALL, warns="several arrays")


def test_hdf5_attributes_and_links_that_change_the_meaning():
    def file_with(**attributes):
        return hdf5_made_by(
            lambda file: file.create_dataset("x", data=SMALL).attrs.update(attributes))

    with Batch() as batch:
        batch.refuses(file_with(scale_factor=0.5), "scale_factor")
        batch.reads(file_with(scale_factor=1.0), SMALL)
        batch.refuses(file_with(__complex__="1"), "no square matrix")
        batch.refuses(file_with(MATLAB_class="table", MATLAB_object_decode=3), "table")
        link = h5py.ExternalLink("b.h5", "U")
        batch.reads(hdf5_made_by(lambda file: file.update(x=SMALL, U=link)), SMALL,
                    warns="another file")


def test_a_virtual_dataset_needs_its_files():
    def whole_of(source):
        layout = h5py.VirtualLayout(A.shape, complex)
        layout[:] = h5py.VirtualSource(source, "U", A.shape)
        return hdf5_made_by(lambda file: file.create_virtual_dataset("U", layout))

    Path("part.h5").write_bytes(hdf5({"U": A}))
    with Batch(2) as batch:
        batch.reads(whole_of("part.h5"), A)
        batch.refuses(whole_of("lost.h5"), "lost.h5", "missing")


def test_the_search_is_bounded():
    deep = A
    for _ in range(20):
        deep = [deep]

    def circle(file):
        cell = file.create_dataset("c", (2, 1), h5py.ref_dtype)
        cell.attrs["MATLAB_class"] = "cell"
        cell[0, 0] = cell[1, 0] = cell.ref

    packed = matlab_v7({"s": {"U": A}})
    plain = matlab_v5({"s": {"U": A}})
    with Batch() as batch:
        batch.refuses(matlab_v7({"c": deep, "L": 4.0}), "too many members")
        batch.reads(matlab_v5({"c": [1.0] * 10_001, "U": A}), A, warns="too many members")
        batch.refuses(hdf5_made_by(circle), "too many members")
        batch.refuses(packed[:400] + bytes([packed[400] ^ 1]) + packed[401:], "damaged")
        batch.refuses(plain.replace(struct.pack("2i", 5, 5), struct.pack("2i", 9, 9)),
                      "claims 9 x 9")
