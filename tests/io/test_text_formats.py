"""Tables and Matrix Market files: every spelling is read right, or refused with its place."""
import gzip
import io
import itertools
import random

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from support.reading import Batch, random_matrix

B = np.array([[1.5, -2], [3, 4.25]])
MARKET = "%%MatrixMarket matrix "

SPELLINGS = {
    "1.5e3": 1500, "+1.5E+3": 1500, "1.5D-3": 1.5e-3, "1.5d0": 1.5, "1.5f0": 1.5, ".5": 0.5,
    "5.": 5, "1.5*^-3": 1.5e-3, "1.5`16.*^2": 150, "0.25-100": 0.25e-100, "−1.5": -1.5,
    "1e-400": 0, "4.9e-324": 5e-324, "1/4": 0.25, "I": 1j, "-I": -1j, "-I/2": -0.5j,
    "(3*I)/4": 0.75j, "2j": 2j, "1+2i": 1 + 2j, "1 - 2im": 1 - 2j, "1 + -2i": 1 - 2j,
    "1+-2j": 1 - 2j, "(1+2J)": 1 + 2j, "(1,2)": 1 + 2j, "( 1.5 , -2 )": 1.5 - 2j,
    "(1,234)": 1 + 234j, "1 + 2*I": 1 + 2j, "1+i*2": 1 + 2j, "2i+1": 1 + 2j, "1-i": 1 - 1j,
    "1.5-100j": 1.5 - 100j, "Complex[1., 2]": 1 + 2j, '"1.5"': 1.5, "True": 1,
    "(1.0D0,-2.0D0)": 1 - 2j, "1e2-1e-2j": 100 - 0.01j,
}


def test_number_spellings():
    with Batch() as batch:
        for (text, value), separator in itertools.product(SPELLINGS.items(), " ,;\t"):
            batch.reads(f"{text}{separator}2\n3{separator}{text}\n", [[value, 2], [3, value]])
        batch.reads("1\u00a0234,5;1\u00a0+\u00a02IM\n3;4", [[1234.5, 1 + 2j], [3, 4]])
        batch.refuses("1,2\n#N/A,4\n", "line 2, column 1", "#N/A")
        for text in "1x 1e 1..2 1+2 1i+2i --1 0x10 1_000 50% (1,2 $ (1.5) 1.5-".split():
            batch.refuses(f"1;2;3\n4;5;{text}\n7;8;9\n", "line 2, column 5")
        for text, name in ("nan", "NaN"), ("1+nanj", "NaN"), ("-Inf", "Inf"), ("1e999", "Inf"):
            batch.refuses(f"1 2\n3 {text}\n", "line 2, column 3", name)


def random_table(choose):
    """A matrix, and its text in a random dialect."""
    size = choose([2, 3, 4, 7])
    matrix = random_matrix(size, choose(range(1000))) * choose([1, 1e-9, 1e200])
    separator = choose([" ", "   ", "\t", ",", ", ", ";", " | "])
    comma = separator in "\t;" and choose([False, True])
    spelling = choose(["{0!r}", "({0:.17e}{1:+.17e}j)", "{0!r}{1:+}i", "{0!r} + {1!r}im",
                       '"{0!r}{1:+}*I"', "({0!r};{1!r})" if comma else "({0!r},{1!r})"])
    if spelling == "{0!r}":
        matrix = matrix.real + 0j
    rows = [[spelling.format(float(z.real), float(z.imag)).replace(".", "," if comma else ".")
             for z in row] for row in matrix]
    labels = choose([[f"s{k}" for k in range(size)], [str(k) for k in range(size)],
                     [str(k + 1) for k in range(size)]])
    header, index = choose([False, True]), choose([False, True])
    if index:
        rows = [[label, *row] for label, row in zip(labels, rows)]
    if header:
        rows.insert(0, [choose(["", "state"])] * index + labels)
    lines = [separator.join(row) + choose(["", "", separator]) for row in rows]
    for filler in "", "# a comment, with 1 2 3", "% another":
        if choose([False, True]):
            lines.insert(choose(range(len(lines) + 1)), filler)
    title = choose([[], ["Floquet operator"], ["Kicked chain of length L = 12, run 3", ""]])
    lines = title + lines + choose([[], [""], ["end of file"]])
    encoding = choose(["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
    mark = "\ufeff" * (encoding == "utf-16-be")
    content = (mark + choose(["\n", "\r\n", "\r"]).join(lines)).encode(encoding)
    return matrix, gzip.compress(content) if choose([False, False, True]) else content


@pytest.mark.parametrize("ranks, count", [(1, 1000), (3, 40)])
def test_any_dialect_gives_the_matrix_back(ranks, count):
    with Batch(ranks) as batch:
        for seed in range(count):
            matrix, content = random_table(random.Random(seed).choice)
            batch.reads(content, matrix)


def test_brackets_and_odd_layouts():
    with Batch() as batch:
        for text in ("{{1.5, -2}, {3, 4.25}}", "(* saved *)\n{\n {1.5,\n -2},\n {3, 4.\\\n25}\n}\n",
                     "[[1.5, -2], [3, 4.25]]", "array([[ 1.5 , -2.  ],\n       [ 3.  ,  4.25]])",
                     "[[ 1.5 +0.j -2.  +0.j]\n [ 3.  +0.j  4.25+0.j]]", "[1.5 -2; 3 4.25]",
                     "U = [1.5, -2;\n 3, 4.25];\n", "{1.5, -2}\n{3, 4.25}\n", "2\n1.5 -2\n3 4.25",
                     "2 2\n1.5 -2\n3 4.25", "2 2\n1.5,-2\n3,4.25", "1.5 -2 # first\n3 4.25\n\x1a",
                     "1.5 +0i -2 +0i\n3 -0i 4.25 +0i\n", ",,\n,1.5,-2\n,3,4.25\n,,\n",
                     '"1,5","-2"\n"3","4,25"\n', "sep=;\n1,5;-2\n3;4,25\n", "1,5 -2\n3 4,25",
                     "Größe\n1.5 -2\n3 4.25".encode("latin1")):
            batch.reads(text, B)
        batch.reads("0 -i\ni 0", [[0, -1j], [1j, 0]])
        batch.reads("0,1\n1,0\n", [[0, 1], [1, 0]])
        batch.reads("2.5", [[2.5]])
        batch.reads("1.234,5;1\n2;3,5", [[1234.5, 1], [2, 3.5]])
        batch.reads(gzip.compress(b"1.5 -2\n") + gzip.compress(b"3 4.25\n"), B)


def test_encodings_across_blocks():
    matrix = random_matrix(60).real
    rows = (";".join(map(repr, row)).replace("-", "−") for row in matrix.tolist())
    table = "\r\n".join(rows)
    with Batch() as batch:
        # Some of these comments end with a character, or a line end, that two blocks share.
        for encoding, width in ("utf-8", 1), ("utf-16-le", 2), ("utf-16-be", 2), ("utf-32-le", 4):
            for length in range(2**16 // width - 10, 2**16 // width):
                text = "\ufeff#" + length * "x" + "𝑈\r\n"
                batch.reads((text + table).encode(encoding), matrix)
                batch.refuses((text + "1 2\r\n3 𝑥").encode(encoding), "line 3, column 3", "'𝑥'")
        batch.reads("\ufeff\ufeff1.5 -2\n3 4.25", B)
        batch.reads("1\u00a0234,5;2\n3;4".encode("latin1"), [[1234.5, 2], [3, 4]])
        batch.refuses("1 2\n3 4".encode("utf-16-be"), "UTF-16 without a byte-order mark")


def test_what_has_two_readings_needs_a_flag():
    thousands = "1,234\t2\n3\t4,000\n"
    labelled = "0 1 2 3\n" + "".join(f"{k} 0.5 0.5 0.5\n" for k in (1, 2, 3))
    with Batch() as batch:
        batch.refuses(thousands, "line 1, column 1", "--decimal-mark")
        batch.reads(thousands, [[1.234, 2], [3, 4]], decimal_mark=",")
        batch.reads(thousands, [[1234, 2], [3, 4000]], decimal_mark=".")
        batch.refuses("1.234;2,5\n3;4\n", "line 1, column 7", "--decimal-mark")
        batch.reads("1.234;2,5\n3;4\n", [[1234, 2.5], [3, 4]], decimal_mark=",")
        batch.refuses("1 2\n3 4\n5 6\n", "3 x 2", "--skip-rows")
        batch.reads("1 2\n3 4\n5 6\n", [[3, 4], [5, 6]], skip_rows=1)
        batch.refuses("0 1 2\n1 3 4\n", "2 x 3", "--skip-columns")
        batch.reads("0 1 2\n1 3 4\n", [[1, 2], [3, 4]], skip_columns=1)
        batch.refuses(labelled, "--skip-rows 1 --skip-columns 1")
        batch.reads(labelled, np.full((3, 3), 0.5), skip_rows=1, skip_columns=1)
        batch.reads(labelled, np.loadtxt(io.StringIO(labelled)), skip_columns=0)
        batch.refuses(",2.5,3\n4,5,6\n7,8,9\n", "line 1, column 1", "--skip-rows 1")
        batch.reads("1,5", [[1.5]], decimal_mark=",")


def test_a_symmetric_matrix_without_its_corner_is_not_taken_for_labels():
    with Batch(2) as batch:
        for corner, separator in itertools.product(["", "Pi", "#N/A", '""'], " ,;\t"):
            text = corner + ",0.5,2.5\n0.5,3,4\n2.5,4,5\n"
            batch.refuses(text.replace(",", separator), "line 1, column 1",
                          "--skip-rows 1 --skip-columns 1")
            batch.reads(text.replace(",", separator), [[3, 4], [4, 5]], skip_rows=1, skip_columns=1)
        for text in ",1\n1,0\n", ",0\n0,-1\n", "x 1\n1 2.5\n", " 1\n1 0\n", ",1j\n1j,2\n":
            batch.refuses(text)
        for a, b, c in ("", 1, 2), ("NA",) * 3, ("sqrt(2)", "sqrt(3)", "sqrt(5)"):
            batch.refuses(f"{a},{b},{c}\n{b},3,4\n{c},4,5\n", "line 1", "--skip-rows 1")


def test_a_damaged_table_is_refused_with_the_place():
    with Batch(2) as batch:
        batch.refuses("# é\n1,2,3\n4,,6\n7,8,9\n", "line 3, column 3", "missing")
        batch.refuses("1 2 3\n4 5\n7 8 9\n", "line 2, column 4", "2 entries")
        batch.refuses("1 2 3\n4 5 6 0\n7 8 9\n", "line 2, column 7", "more than 3")
        batch.refuses("1 2\n3 4 5\n6 7 8\n9 1 2\n", "line 1", "--skip-rows 1")
        batch.refuses("1 x\n3 4\n", "line 1, column 3", "'x'")
        batch.refuses("1 2\n3 x\n", "line 2, column 3", "'x'")
        batch.refuses("1 2 3\nsome words\n4 5 6\n7 8 9\n", "line 2, column 1")
        batch.refuses("1 2\n3 4\n\n5 6\n7 8\n", "4 x 2")
        batch.refuses("{{1, 2},\n {3, Sqrt[2]}}", "line 2, column 6", "N[matrix]")
        batch.refuses("{{1, 2}, {3, 4", "truncated")
        batch.refuses("only words\n", "line 1, column 1")
        batch.refuses("# nothing\n\n", "no numbers")
        batch.refuses(gzip.compress(b"1 " * 2**25 + b"1 1", 1), "line 1", "64 MiB")


def test_a_changed_letter_is_never_passed_over():
    """Wherever a letter lands, no row or column is dropped as a label."""
    text = "".join(",".join(f"{x:.2f}" for x in row) + "\n" for row in random_matrix(3).real)
    with Batch() as batch:
        for at, letter in enumerate(text):
            if letter != "\n":
                batch.refuses(text[:at] + "x" + text[at + 1:], "line", "column")


@pytest.mark.parametrize("ranks", [1, 4])
def test_matrix_market_of_every_field_and_symmetry(ranks):
    a = (9 * random_matrix(4)).round()
    shapes = {"general": a, "symmetric": a + a.T, "skew-symmetric": a - a.T,
              "hermitian": a + a.conj().T}
    with Batch(ranks) as batch:
        for symmetry, whole in shapes.items():
            for matrix in whole / 4, whole.real / 4, whole.real.astype(int):
                for form in matrix, scipy.sparse.coo_matrix(matrix):
                    file = io.BytesIO()
                    scipy.io.mmwrite(file, form, symmetry=symmetry)
                    batch.reads(file.getvalue(), matrix)
        batch.reads(MARKET + "coordinate pattern symmetric\n2 2 1\n2 1\n", [[0, 1], [1, 0]])
        batch.reads(MARKET.upper() + "ARRAY REAL GENERAL\r\n\r\n2 2\r\n1.5D0\r\n3\r\n-2\r\n4.25", B)
        general = MARKET + "coordinate real general\n"
        batch.refuses(general + "2 2 1\n3 1 1.0\n", "line 3, column 1", "from 1 to 2")
        batch.refuses(general + "2 2 1\n1 1 1.0 2.0\n", "line 3, column 9")
        batch.refuses(general + "2 2 2\n1 1 1.0\n", "after 1 of its 2")
        batch.refuses(general + "2 2 1\n1 1 1.0\n2 2 1.0\n", "line 4", "more entries")
        batch.refuses(general + f"{10**20} 2 1\n", "line 2, column 1")
        batch.refuses(general + f"{10**6} {10**6} 0\n", "14.6 TiB", code=4)
        batch.refuses(MARKET + f"array real general\n{10**6} {10**6}\n1\n", "more than the file")
        batch.refuses(MARKET + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "both")
        batch.refuses(MARKET + "array quaternion general\n", "line 1, column 29")
