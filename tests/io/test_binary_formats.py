"""Files that NumPy, SciPy and h5py write, whole and damaged."""
import gzip
import itertools
import os
import pickle
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from support.files import compound, hdf5, saved
from support.reading import Batch, random_matrix

A = random_matrix(5)
SPARSE = random_matrix(6) * (random_matrix(6, 1).real > 0.3)
PAIRS = A.view(float)
HALVES = np.hstack([A.real, A.imag])
on_ranks = pytest.mark.parametrize("ranks", [1, 4])


def npy_with_header(**header):
    return saved(np.lib.format.write_array_header_1_0,
                 {"descr": "<c16", "fortran_order": False, **header}) + bytes(64)


@on_ranks
def test_npy_of_every_type_order_and_version(ranks):
    kinds = "? i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 g c8 c16 G".split()
    with Batch(ranks) as batch:
        for kind, endian, order in itertools.product(kinds, "<>", "CF"):
            dtype = np.dtype(kind).newbyteorder(endian)
            source = {"b": A.real > 0, "u": abs(40 * A), "c": A}.get(dtype.kind, 40 * A.real)
            matrix = np.asarray(source.astype(dtype), order=order)
            batch.reads(saved(np.save, matrix), matrix.astype(complex))
        for version in (1, 0), (2, 0), (3, 0):
            batch.reads(saved(np.lib.format.write_array, A, version), A)
        batch.reads(saved(np.save, A), A.T, transpose=1)
        batch.reads(gzip.compress(saved(np.save, A.T)), A.T)


@on_ranks
def test_real_and_imaginary_columns(ranks):
    with Batch(ranks) as batch:
        for how, parts in ("pairs", PAIRS), ("halves", HALVES):
            for content in (saved(np.save, parts), saved(np.save, np.asfortranarray(parts)),
                            saved(np.savez, parts, 1.0), hdf5({"U": parts}),
                            hdf5({"U": parts}, chunks=(5, 1)), saved(np.savetxt, parts),
                            saved(scipy.io.savemat, {"U": parts, "T": 1.0})):
                batch.refuses(content, "5 x 10", "--complex-columns pairs")
                batch.reads(content, A, complex_columns=how)
                batch.reads(content, A.T, complex_columns=how, transpose=1)
        batch.refuses(saved(np.save, A), "n x 2n real", complex_columns="pairs")


@on_ranks
def test_containers_choose_or_list(ranks):
    writers = (lambda arrays: saved(np.savez, **arrays),
               lambda arrays: saved(np.savez_compressed, **arrays),
               lambda arrays: saved(scipy.io.savemat, arrays),
               lambda arrays: saved(scipy.io.savemat, arrays, do_compression=True), hdf5)
    with Batch(ranks) as batch:
        for write in writers:
            batch.reads(write({"U": A, "T": 2.0, "times": np.arange(4.0), "note": "text"}), A)
            batch.reads(write({"U": A[:1, :1]}), A[:1, :1])
            batch.reads(write({"U_re": A.real, "U_im": A.imag}), A)
            several = write({"U": A, "x": A.real, "y": A.imag, "v": np.ones(3)})
            batch.refuses(several, "3 square", "U (5 x 5", "--dataset")
            batch.reads(several, A.imag, dataset="y")
            batch.reads(several, A, dataset="x,y")
            batch.refuses(several, "two real matrices", dataset="U,y")
            batch.refuses(several, "no dataset 'W'", "U (5 x 5", dataset="W")
            batch.refuses(write({"U": A[:3], "T": 1.0}), "3 x 5, not square")
            batch.refuses(write({"U": np.ones((2, 2, 2))}), "no square matrix", "2 x 2 x 2")
        batch.refuses(saved(np.save, A), "--dataset is for a container", dataset="U")
        batch.refuses(saved(np.save, A), "plain tables", skip_rows=1)


@on_ranks
def test_sparse_matrices(ranks):
    with Batch(ranks) as batch:
        for matrix in SPARSE, SPARSE.real, SPARSE.real > 0, 0 * SPARSE:
            sparse = scipy.sparse.csr_matrix(matrix)
            for form in (sparse, sparse.tocsc(), sparse.tocoo(), sparse.todia(),
                         sparse.tobsr((2, 3))):
                batch.reads(saved(scipy.sparse.save_npz, form), matrix)
            for packed in False, True:
                batch.reads(saved(scipy.io.savemat, {"S": sparse}, do_compression=packed), matrix)
        twice = scipy.sparse.coo_matrix(([1, 2], ([0, 0], [1, 1])), (2, 2))
        batch.reads(saved(scipy.sparse.save_npz, twice), [[0, 3], [0, 0]])
        outside = dict(format="csr", shape=[2, 2], data=[1.0], indices=[2], indptr=[0, 1, 1])
        batch.refuses(saved(np.savez, **outside), "damaged")


def test_matlab_classes():
    with Batch() as batch:
        for kind in "i1 u1 i2 u2 i4 u4 i8 u8 f4 c8 ?".split():
            matrix = (A if kind == "c8" else abs(9 * A).round() - 2 * (kind[0] == "i")).astype(kind)
            batch.reads(saved(scipy.io.savemat, {"a_long_name": matrix, "s": {"x": 1}}), matrix)
        batch.refuses(saved(scipy.io.savemat, {"U": A}, format="4"), "MATLAB v4")


@on_ranks
def test_hdf5_layouts_and_types(ranks):
    with Batch(ranks) as batch:
        for chunks, packing in itertools.product([(1, 5), (5, 1), (2, 3), (1, 1), (2, 1)],
                                                 [None, "gzip"]):
            for matrix in A, A.real:
                batch.reads(hdf5({"a/b/U": matrix}, chunks=chunks, compression=packing), matrix)
        for names in ("r", "i"), ("re", "im"), ("real", "imag"), ("Re", "Im"):
            batch.reads(hdf5({"U": compound(A, *names, ">f8")}), A)
        batch.reads(hdf5({"U": compound(A, "i", "r")}), A.imag + 1j * A.real)
        for matrix in A.astype("c8"), A.real.astype("f2"), A.real > 0, (9 * A.real).astype(">i2"):
            batch.reads(hdf5({"U": matrix}), matrix)
        batch.reads(hdf5({"U/real": A.real, "U/imag": A.imag}), A)
        batch.reads(hdf5({"g/U": A, "g/V": A.T}), A.T, dataset="/g/V")
        batch.refuses(hdf5({"U": compound(A, "x", "y")}), "no square matrix")
        batch.refuses(hdf5({"U": A}, compression="lzf"), "'lzf'", "gzip")


def test_matlab_v73_sparse():
    sparse = scipy.sparse.csc_matrix(SPARSE)
    with h5py.File("sparse", "w", userblock_size=512) as file:
        group = file.create_group("S")
        group.attrs["MATLAB_sparse"] = np.uint64(6)
        group["data"] = compound(sparse.data, "real", "imag")
        group["ir"], group["jc"] = sparse.indices.astype("u8"), sparse.indptr.astype("u8")
    with Batch(2) as batch:
        batch.reads(Path("sparse"), SPARSE)


def test_matrices_of_several_tiles():
    large = random_matrix(700)
    with Batch(3) as batch:
        for content in (saved(np.save, large), saved(np.savez, large), hdf5({"U": large}),
                        hdf5({"U": large}, chunks=(600, 500)),
                        hdf5({"U": large}, chunks=(600, 330), compression=1)):
            batch.reads(content, large)


@on_ranks
def test_damaged_files_are_refused(ranks):
    os.mkfifo("pipe")
    with Batch(ranks) as batch:
        for whole in (saved(np.save, A), saved(np.savez, A), hdf5({"U": A}),
                      saved(scipy.io.savemat, {"U": A}), gzip.compress(saved(np.savetxt, A)),
                      saved(scipy.io.savemat, {"U": A}, do_compression=True)):
            for length in len(whole) // 2, len(whole) - 9:
                batch.refuses(whole[:length], "truncated")
        for packed, at in ((saved(np.savez, A), 400), (gzip.compress(saved(np.save, A)), 400),
                           (saved(scipy.io.savemat, {"U": A}, do_compression=True), 400)):
            batch.refuses(packed[:at] + bytes([packed[at] ^ 1]) + packed[at + 1:])
        batch.refuses(pickle.dumps(A), "pickle")
        batch.refuses(saved(np.save, np.array([[{}]])), "pickled")
        batch.refuses(saved(np.savez, np.array([[{}]])), "pickled")
        batch.refuses(saved(np.save, np.ones(4)), "1 dimensions")
        batch.refuses(saved(np.save, np.ones((0, 0))), "empty")
        batch.refuses(np.eye(4).tobytes(), "binary")
        batch.refuses(b"", "empty")
        batch.refuses(Path("missing"), "No such file")
        batch.refuses(Path("."), "directory")
        batch.refuses(Path("pipe"), "pipe")


def test_claims_are_checked_before_anything_is_allocated():
    with h5py.File("huge", "w") as file:
        file.create_dataset("U", (10**6, 10**6), complex, chunks=(100, 100))
    with h5py.File("unwritten", "w") as file:
        file.create_dataset("U", (1000, 1000), complex)
    with zipfile.ZipFile("claim", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("U.npy", npy_with_header(shape=(10**5, 10**5)))
    mat = saved(scipy.io.savemat, {"U": A})
    with Batch(2) as batch:
        batch.refuses(npy_with_header(shape=(10**5, 10**5)), "claims 100000 x 100000")
        batch.refuses(npy_with_header(shape=(2**32, 2**32)), "overflows")
        batch.refuses(npy_with_header(shape=(10**30, 2)), "overflows")
        batch.refuses(Path("claim"), "claims 100000 x 100000")
        batch.refuses(Path("unwritten"), "none were ever written")
        batch.refuses(mat.replace(struct.pack("2i", 5, 5), struct.pack("2i", 10**5, 10**5)),
                      "claims 100000 x 100000")
        batch.refuses(Path("huge"), "14.6 TiB", code=4)
        batch.refuses(saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix((10**6, 10**6))),
                      "14.6 TiB", code=4)
