"""A small packed file cannot keep a reader busy with what is no part of the matrix."""
import gzip
import io
import struct
import zipfile
import zlib

import numpy as np
import scipy.io

from support.files import saved
from support.reading import Batch

MIB = 2**20
MARKET = "%%MatrixMarket matrix coordinate real general\n"
OCTAVE = "# name: a\n# type: matrix\n# rows: 2\n# columns: 2\n"


def padded(start, filler, mebibytes=1000, end=""):
    """A gzip may have many members, so this is quick to make."""
    block = gzip.compress((filler * max(1, MIB // len(filler))).encode())
    return gzip.compress(start.encode()) + block * mebibytes + gzip.compress(end.encode())


def test_text_that_holds_no_entries():
    with Batch() as batch:
        for start in "", "1 2\n3 4\n", MARKET, MARKET + "2 2 1\n1 1 1\n", OCTAVE + "1 2\n":
            batch.refuses(padded(start, "\n"), "1048576 lines", "limit")
        for filler in "\r\n", "# comment\n", "word\n", "1\n":
            batch.refuses(padded("1 2\n3 4\n", filler), "1048576 lines")
        batch.refuses(padded("[1 2", ";"), "1048576 lines")
        batch.refuses(padded(OCTAVE, "1 2\n"), "1048576 lines")
        batch.refuses(padded(MARKET, "%" + "x" * 9999 + "\n"), "80 MiB")
        batch.refuses(padded("", " " * 9999 + "\n"), "80 MiB")
        batch.refuses(padded(MARKET, " "), "64 MiB")
        batch.refuses(padded(MARKET + f"2 2 {10**8}\n", "1 1 0\n"), "more entries than the limit")
        batch.reads(padded("1 2\n", "# comment\n", 5, "3 4\n"), [[1, 2], [3, 4]])


def test_entries_make_room_for_more_lines():
    n = 800
    with Batch() as batch:
        batch.reads(f"%%MatrixMarket matrix array real general\n{n} {n}\n" + "1\n\n" * n**2,
                    np.ones((n, n)))
        batch.reads(f"# name: v\n# type: int8 matrix\n# ndims: 2\n1 {2 * n**2}\n" + "1\n" * 2 * n**2
                    + OCTAVE + "1 2\n3 4\n", [[1, 2], [3, 4]])


def test_packed_binary_files():
    npy = saved(np.save, np.eye(2))
    tail = bytes(65 * MIB)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("U.npy", npy + tail)
    mat = saved(scipy.io.savemat, {"U": np.eye(2)})
    element = zlib.compress(mat[128:] + tail, 1)
    zeros = np.zeros(2 * MIB, "i1")
    with Batch() as batch:
        for content in (gzip.compress(npy) + padded("", "\0"), archive.getvalue(),
                        mat[:128] + struct.pack("2i", 15, len(element)) + element):
            batch.refuses(content, "64 MiB", "after the matrix")
        batch.refuses(saved(np.savez_compressed, format="coo", shape=[2, 2], data=zeros, row=zeros,
                            col=zeros), "more entries than the limit")
