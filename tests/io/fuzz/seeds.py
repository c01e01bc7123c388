"""Usage: seeds.py FOLDER. Writes small valid files, in a folder for each parser."""
import sys
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

A = np.array([[1.5, 2j], [0, -4]])
SPARSE = scipy.sparse.csr_matrix(A)
TABLES = ["1 2\n3 4", ",0,1\n0,(1+2j),2\n1,3,4e-1\n", "Title\r\n1,5;2\r\n3;4-1,234i\r\n",
          "{{1*^2, 2/3 + I},\n {Complex[1, 2], 4.`16}}", "[1 2; 3 4]", "2\n(1,2) 0\n1 - 2im 1D0",
          '"1,234.5"\t2\n3\t4\nend', "0,1,2,3\n1,.5,2,3\n2,1,2,3\n3,1,2,3",
          "# i j value\n1 1 2\n2 2 .5\n3 3 4", "2 2 2\n1 2 1\n2 1 1", "(0, 1) 2\n(1, 0) 2",
          "row 0: (0, 2.) (1, 1.)\nrow 1: (0, 1.) (1, 2.)", "re,im\n1,0\n0,1"]
SQUARE = "# rows: 2\n# columns: 2\n"
OCTAVE = [f"matrix\n{SQUARE}1 2\n3 4", f"sparse matrix\n# nnz: 1\n{SQUARE}1 2 3", "scalar\n1",
          f"complex diagonal matrix\n{SQUARE}(1,2)\n2", "bool matrix\n# ndims: 2\n1 1\n1",
          "permutation matrix\n# size: 2\n# orient: c\n2\n1"]
MEMBER = f"# name: U\n# type: {OCTAVE[0]}\n"
CELL = f"cell\n# rows: 1\n# columns: 2\n# name: x\n# type: string\n# length: 2\nab\n{MEMBER}"
OCTAVE += [CELL, f"scalar struct\n# ndims: 2\n1 1\n# length: 1\n{MEMBER}",
           f"struct\n# ndims: 2\n1 2\n# length: 1\n# name: M\n# type: {CELL}",
           f"function handle\n@<anonymous>\n@() U\n# length: 1\n{MEMBER}"]


def new_file(parser):
    folder = Path(sys.argv[1], parser)
    folder.mkdir(parents=True, exist_ok=True)
    return (folder / f"seed{len(list(folder.iterdir()))}").open("wb")


for table in TABLES:
    for encoding in "utf-8", "utf-16":
        new_file("table").write(table.encode(encoding))
for variable in OCTAVE:
    new_file("octave").write(f"# name: a\n# type: {variable}\n".encode())
for matrix in A, A.T, A.real.astype(">f2"), A.real > 0, A.view(float):
    np.save(new_file("npy"), matrix)
np.savez(new_file("npz"), re=A.real, im=A.imag)
np.savez(new_file("npz"), U=A, stack=[A, A], indptr=[0, 1, 2], pickle={})
for form in SPARSE, SPARSE.tocoo(), SPARSE.todia(), SPARSE.tobsr():
    scipy.sparse.save_npz(new_file("npz"), form, compressed=False)
for matrix in A, A.real.astype("i2"), SPARSE, SPARSE.real > 0:
    for packed in False, True:
        scipy.io.savemat(new_file("mat"), {"U": matrix, "s": "x"}, do_compression=packed)
        for holder in {"t": 1, "in": {"U": matrix}}, np.array([(1,), (matrix,)], [("U", object)]):
            scipy.io.savemat(new_file("mat"), {"s": holder, "L": 4}, do_compression=packed)
scipy.io.savemat(new_file("mat"), {"c": np.array(["x", A], object)})
new_file("market").write(b"% title\n%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 1")
for matrix in A, A.real + A.real.T, A - A.T, SPARSE, SPARSE + SPARSE.conj().T:
    scipy.io.mmwrite(new_file("market"), matrix, precision=2)
