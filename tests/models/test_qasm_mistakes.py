"""OpenQASM files that must be refused, with the line and the cause."""
from pathlib import Path

import pytest

from models.qasm_truth import write_circuit, write_text
from support.program import failure


def refusal(drive, *flags, **options):
    return failure(2, "solve", *drive, *flags, timeout=60, **options)


def chain(depth, calls):
    """Gates g0 to g`depth` on one line, of which each calls the one before."""
    return "gate g0 a { h a; }" + "".join(
        f"gate g{k + 1} a {{ {f'g{k} a; ' * calls}}}" for k in range(depth))


MISTAKES = {
    "reset q[0];": '"reset" is not unitary',
    "bit c; if (c == 1) x q[0];": "depend on a classical value",
    "measure r[1]; x q[0];": 'measures the undeclared "r"',
    "measure q[1]; cx q[0], q[1];": 'follows the measurement of "q[1]" on line 4',
    "for int k in [0:3] { x q[k]; }": "no qubit 3",
    "for int k in [0:2] { x q[k];": "has no }",
    "for int k in [0:0:2] { }": "cannot be 0",
    "for int k in [0:2] { float a = k; }": "declare this before it",
    "input int n; for int k in [0:n] { }": "cannot depend on an input",
    "for k in [1:999999] { for j in [1:999999] { /*" + 999 * " " + "*/ } }":
        "the loops have more",
    "bit c; while (c) { x q; }": "write a for loop",
    "opaque rx a; rx q[0];": "its matrix is unknown",
    "float a = 1; a = 2;": "no other assignment",
    'include "mine.inc";': 'put the text of "mine.inc" in this file',
    "opaque g a; g q[0];": "its matrix is unknown",
    "ms q[0], q[1];": '"ms" is not a standard gate',
    "gate g a { g a; }": "cannot use itself",
    "gate g a { x q[0]; }": "only its own qubits",
    "gate g a { x a;": "has no }",
    "rx q[0];": "takes 1 parameter, not 0",
    "gate g(t) a { rx(t) a; } g q[0];": "takes 1 parameter, not 0",
    "rx(1 + 2j) q[0];": '"2j" is not real',
    "ctrl @ x q[0];": "takes 2 qubits here, not 1",
    "cx q[0], q;": "the same qubit twice",
    "qubit[2] r; cx q, r;": "equally long",
    "x q[3];": "no qubit 3",
    "x q[2:1];": "is empty",
    "x $0;": "either registers or physical qubits",
    "x q[0]\nx q[1];": 'expected ";"',
    "/* x q;": "has no */",
    "pow(1/2) @ x q[0];": "write 1.0/2",
    "rx(2^3) q[0];": "write **",
    "rx(theta) q[0];": "declare it first as an input",
    "input float a; rx(a) q;": "give --set a=VALUE",
    "gate g(t) a { rx(1 / t) a; } g(0) q;": "no finite real value",
    "OPENQASM 3;": "a file holds one circuit",
    "qubit[100] r;": "103 qubits, and the limit is",
    "qubit[6] r; ctrl(8) @ x q[0], q[1], q[2], r[0], r[1], r[2], r[3], r[4], r[5];":
        "9 qubits, and the limit is 8",
    "pow(1e7) @ x q[0];": "a power is at most 1000000",
    f"rx({'(' * 10 ** 5}) q;": "nested at most 100 deep",
    f"rx({'1+' * 10 ** 6}1) q;": "at most 1000000 characters",
    chain(101, 1): "nested at most 100 deep",
    chain(80, 2) + "g80 q[0];": "the limit is 1000000",
    "qubit[2] r; gate g a, b, c, d, e { cx a, b; cx b, c; cx c, d; cx d, e; }"
    "pow(1000000) @ g q[0], q[1], q[2], r[0], r[1];": "the limit is 1000000",
}


@pytest.mark.parametrize("body", MISTAKES, ids=lambda body: body[:30])
def test_a_mistake_is_named_with_its_line(body):
    message = refusal(write_circuit(body))
    assert "circuit: line 4: " in message and MISTAKES[body] in message


def test_every_rank_stops_and_lines_are_counted_with_any_ending():
    drive = write_text("OPENQASM 2.0;\r\n/* a\rb */ qreg q[1];\n\nreset q;")
    assert "line 5: " in refusal(drive, ranks=2)


def test_lines_are_counted_again_in_each_round_of_a_loop():
    assert "line 6: " in refusal(write_circuit("for k in [0:3]\n{\nx q[k];\n}"))
    assert "line 7: " in refusal(write_circuit("for k in [0:2]\n{ x q[k];\n}\nreset q;"))


@pytest.mark.parametrize("text, cause", [("", "is empty"), (" \n", "is empty"),
                                         ("// Generated\n", "only comments"),
                                         ("h\0 \0q\0;\0", "without a byte-order mark"),
                                         ("h q;", "line 1: there is no qubit")])
def test_a_file_without_a_circuit_is_not_called_json(text, cause):
    Path("a.qasm").write_text(text)
    assert cause in refusal(("--drive", "a.qasm"))


def test_a_mistake_within_a_definition_has_both_lines():
    drive = write_circuit("gate g(t) a { rx(sqrt(t)) a; }\ng(-1) q;")
    assert "line 5, through line 4: sqrt(-1)" in refusal(drive)


@pytest.mark.parametrize("flags, cause", [
    (("--set", "n=1", "--sites", 4), "the circuit has 3 qubits; leave --sites out"),
    (("--set", "m=1"), "its only parameter is n"),
    (("--set", "n=0.5"), "cannot hold 0.5"),
    (("--set", "n=3"), "3/2 divides integers"),
])
def test_flags_that_do_not_fit(flags, cause):
    assert cause in refusal(write_circuit("input int n; rx(n / 2) q;"), *flags)
