"""Drive files as people type them, and expressions with jumps and kinks."""
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from models.reference import PAULI, evolve, generate, write_drive
from support.program import failure, report

X, Z = PAULI["X"], PAULI["Z"]
TYPED = """// Not OPENQASM, "yet",]
{ "description": "see a//b, or /* this */ and \\",]", /* a comma,} */
  "sites": 1,
  "steps": [
    {"duration": 0.7, "hamiltonian": [{"pauli": "X", "sites": [0,], "coefficient": 2,}, ]}, // one
    // {"duration": 1},
  ],
} // the end"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_comments_and_trailing_commas(encoding):
    Path("typed.json").write_bytes(TYPED.replace("\n", "\r\n").encode(encoding))
    found = report("generate", "--drive", "typed.json", "--output", "u.npy")
    assert np.abs(np.load("u.npy") - evolve((2 * X, 0.7))).max() < 1e-15
    assert found["status"] == "ok"


@pytest.mark.parametrize("mistake, cause", [
    (("[0,]", "[0,,]"), "line 5"), (("[0,]", "[,]"), "line 5"), (("// the end", "/*"), "comment"),
    (('"sites": 1,', '"sites": 1, "sites": 2,'), "given twice")])
def test_mistakes_beside_them_are_still_named(mistake, cause):
    Path("typed.json").write_text(TYPED.replace(*mistake))
    assert cause in failure(2, "solve", "--drive", "typed.json")


def driven(coefficient, **keys):
    terms = [{"pauli": "Z", "sites": [0], "coefficient": 0.8},
             {"pauli": "X", "sites": [0], "coefficient": coefficient}]
    return write_drive({"duration": 1, "hamiltonian": terms}, sites=1, **keys)


def test_sign_and_abs_of_numbers():
    found = generate(*driven("abs(-2) * sign(-0.1) + sign(0) + sign(5) / abs(4)"))
    assert np.abs(found - evolve((0.8 * Z - 1.75 * X, 1))).max() < 1e-15
    found = generate(*driven("sign * abs(-3)", parameters={"sign": -1}))
    assert np.abs(found - evolve((0.8 * Z - 3 * X, 1))).max() < 1e-15


@pytest.mark.parametrize("text, edges", [
    ("2*sign(sin(2*pi*t))", [0.5]), ("sign(cos(7*t))", [np.pi / 14, 3 * np.pi / 14]),
    ("3*abs(t - 0.3)", [0.3]), ("abs(sin(5*t))*cos(t)", [np.pi / 5]),
    ("sqrt(abs(t - 0.5))", [0.5]), ("abs((1 + sign(t - 0.4))*sin(9*t))", [0.4, 2 * np.pi / 9]),
    ("500*(1 - sign(abs(t - 0.6) - 5e-6))", [0.6 - 5e-6, 0.6 + 5e-6])])
def test_sign_and_abs_of_time(text, edges):
    truth = np.eye(2, dtype=complex)
    for first, last in zip([0, *edges], [*edges, 1]):
        def slope(t, state):
            inside = np.clip(t, first + 1e-15, last - 1e-15)
            return (-1j * (0.8 * Z + eval(text, {**vars(np), "t": inside}) * X)
                    @ state.reshape(2, 2)).ravel()
        truth = solve_ivp(slope, (first, last), truth.ravel(), method="DOP853", rtol=1e-13,
                          atol=1e-14).y[:, -1].reshape(2, 2)
    found = report("generate", *driven(text), "--output", "u.npy")
    assert np.linalg.norm(np.load("u.npy") - truth, 2) < 1e-10
    assert found["error"]["integration"] <= 1e-10


@pytest.mark.parametrize("width", [1e-4, 1e-5])
def test_a_triangle_whose_terms_cancel_outside(width):
    x = f"(1 - abs(t - 0.7)/{width})"
    terms = [{"pauli": "X", "sites": [0], "coefficient": f"({x} + abs({x}))/(2*{width})"}]
    found = report("generate", *write_drive({"duration": 1, "hamiltonian": terms}, sites=1),
                   "--output", "u.npy")
    error = np.linalg.norm(np.load("u.npy") - evolve((X, 1)), 2)
    assert error < min(1e-10, found["error"]["integration"])


@pytest.mark.parametrize("text", ["sign(sqrt(-1))", "sign(sqrt(t - 0.5))", "abs(sqrt(0.5 - t))"])
def test_they_do_not_hide_a_value_that_is_not_real(text):
    assert "finite" in failure(2, "solve", *driven(text))
