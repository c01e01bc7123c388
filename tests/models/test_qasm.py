"""OpenQASM circuits through the program, against NumPy."""
import csv

import numpy as np
import pytest

from models.qasm_truth import (GATES, LIBRARY, SX, H, X, Z, ctrl, negctrl, p, power, product,
                               qubits_of, random_circuit, rx, rxx, ry, ryy, rz, rzz, standard_call,
                               write_circuit, write_text)
from models.reference import generate
from support.eigenpairs import guarantee, residual, spectral_distance
from support.program import ROOT, report, run

EXAMPLE = "--drive", ROOT / "configs" / "drives" / "kicked_ising.qasm"


def distance(drive, truth, *flags):
    return np.abs(generate(*drive, *flags) - truth).max()


def kicked_ising(kick):
    return product(8, *((rzz(1.4), j, j + 1) for j in range(7)), (rz(0.3), 0),
                   *((rx(kick) @ rz(0.8), j) for j in range(8)))


@pytest.mark.parametrize("version", [2, 3])
def test_every_standard_gate_with_its_phase(version):
    random = np.random.default_rng(version)
    body, steps = "", []
    for name in GATES | LIBRARY:
        text, gate = standard_call(name, random)
        sites = random.permutation(5)[:qubits_of(gate)]
        body += f"{text} {', '.join(f'q[{site}]' for site in sites)};\n"
        steps.append((gate, *sites))
    assert distance(write_circuit(body, 5, version), product(5, *steps)) < 1e-14


@pytest.mark.parametrize("seed", range(8))
def test_random_definitions_and_modifiers(seed):
    body, truth = random_circuit(seed)
    assert distance(write_circuit(body, 6), truth, "--qasm-convention", "qiskit") < 1e-12


@pytest.mark.parametrize("body, steps", [
    ("gphase(0.3);", [(np.exp(0.3j) * np.eye(2), 0)]),
    ("", []),
    ("U(1, 1e11, 0.3) q[0]; cu(1, 0.3, 0.7, 1e11) q[1], q[2];",
     [(p(1e11) @ ry(1) @ p(0.3), 0), (ctrl(np.exp(1e11j) * p(0.3) @ ry(1) @ p(0.7)), 1, 2)]),
    ("pow(0.5) @ x q[0]; pow(0.5) @ inv @ z q[1]; inv @ pow(0.5) @ z q[2];",
     [(SX, 0), (p(np.pi / 2), 1), (p(-np.pi / 2), 2)]),
    ("pow(0.5) @ p(-pi) q[0]; pow(0.5) @ p(1.5 * pi) q[1]; pow(0.5) @ rz(2 * pi) q[2];",
     [(p(np.pi / 2), 0), (p(-np.pi / 4), 1), (1j * np.eye(2), 2)]),
    ("pow(1000) @ rx(0.001) q[1];", [(rx(1), 1)]),
    ("negctrl @ ctrl @ gphase(0.7) q[2], q[0];", [(negctrl(p(0.7)), 2, 0)]),
    ("gate x a { h a; } gate idle a, b { barrier a; } x q[1]; pow(0.5) @ idle q[0], q[2];",
     [(H, 1)]),
    ("gate g(t) a { h a; } gate f(t) a { pow(t) @ g(t) a; } g q[0]; g(1-2j) q[1]; f(0.5) q[2];",
     [(H, 0), (H, 1), (power(H, 0.5), 2)]),
    ("h q[1]; measure undeclared[0] -> c[0];", [(H, 1)]),
    ("h q[{2, 0}]; cx q[0], q[1:]; rx(1) q[-1]; ry(1) q[2:-2:0]; rz(1) q[:1];",
     [(H, 0), (H, 2), (ctrl(X), 0, 1), (ctrl(X), 0, 2), (rx(1), 2), (ry(1), 0), (ry(1), 2),
      (rz(1), 0), (rz(1), 1)]),
    ("for int k in [0:1] { cx q[k], q[k + 1]; for j in [k:-1:0] { rx(j + 0.5) q[j]; } }",
     [(ctrl(X), 0, 1), (rx(0.5), 0), (ctrl(X), 1, 2), (rx(1.5), 1), (rx(0.5), 0)]),
    ("gate g(t) a { for float x in {0.5, 2} { rx(t * x) a; h a; } } box[20ns] { g(3) q[1]; }",
     [(rx(1.5), 1), (H, 1), (rx(6), 1), (H, 1)]),
    ("for uint k in [1:0] { box { x q[7]; } for j in [0:k] { x q; } } h q[2];", [(H, 2)]),
    ("opaque h a; opaque rzz(t) a, b; h q[0]; rzz(1) q[0], q[2];", [(H, 0), (rzz(1), 0, 2)]),
], ids=["phase", "empty", "huge angles", "roots", "branch", "power", "controlled phase",
        "own names", "unused arguments", "stray measurement", "slices", "loops", "boxes",
        "no rounds", "opaque"])
def test_statements(body, steps):
    assert distance(write_circuit(body), product(3, *steps)) < 1e-14


def test_the_widest_gate():
    sites = [8, 1, 2, 7, 4, 0, 6, 3]
    body = f"ctrl(7) @ ry(0.4) {', '.join(f'q[{site}]' for site in sites)};"
    assert distance(write_circuit(body, 9), product(9, (ctrl(ry(0.4), 7), *sites))) < 1e-15


@pytest.mark.parametrize("version, formulas", [
    (2, {"1/2": 0.5, "-2^2": -4, "2^3^-1": 2 ** (1 / 3), "1-2-3": -4, "8/4/2*3": 3, ".5e-1": 0.05,
         "1.E0+2.": 3, "ln(2)*cos(pi/5)": np.log(2) * np.cos(np.pi / 5), "pi*-0.25": -np.pi / 4}),
    (3, {"6/2": 3, "1.0/2": 0.5, "-2**2": -4, "2**-1": 0.5, "π/τ + ℇ": 0.5 + np.e,
         "arccos(0.3) /* * 2 */ / sqrt(2)": np.arccos(0.3) / np.sqrt(2)})])
def test_expressions(version, formulas):
    body = "".join(f"p({formula}) q[{k}];" for k, formula in enumerate(formulas))
    truth = product(len(formulas), *((p(value), k) for k, value in enumerate(formulas.values())))
    assert distance(write_circuit(body, len(formulas), version), truth) < 1e-14


def test_registers_follow_each_other_and_broadcast():
    drive = write_text("qubit[2] z; bit[2] c; qubit lone; qreg a[2];\n"
                       "h z; cx z, a; crx(0.3) lone, a; x a[1];")
    truth = product(5, (H, 0), (H, 1), (ctrl(X), 0, 3), (ctrl(X), 1, 4), (ctrl(rx(0.3)), 2, 3),
                    (ctrl(rx(0.3)), 2, 4), (X, 4))
    assert distance(drive, truth) < 1e-15


def test_physical_qubits_may_have_idle_sites_after_them():
    drive = write_text("OPENQASM 3; h $2; cz $2, $0;")
    assert distance(drive, product(3, (H, 2), (ctrl(Z), 2, 0))) < 1e-15
    assert distance(drive, product(4, (H, 2), (ctrl(Z), 2, 0)), "--sites", 4) < 1e-15


def test_inputs():
    drive = write_circuit("input float[64] θ; input int n; const float b = 2; float c = b * θ;\n"
                          "gate g(b) a { rx(b + c) a; } g(1) q[0]; pow(n) @ t q[1];"
                          "pow(θ) @ h q[2];")
    truth = product(3, (rx(1.6), 0), (p(-3 * np.pi / 4), 1), (power(H, 0.3), 2))
    assert distance(drive, truth, "--set", "θ=0.3", "--set", "n=-3") < 1e-15


def test_what_is_left_out_gets_a_note():
    drive = write_circuit("bit[3] c; h q[0]; barrier q;\nc[0] = measure q[0];\n"
                          "delay[20ns] q[1];\nconst angle a = 7; rx(a) q[1]; measure q -> c;")
    done = run("generate", *drive, "--output", "u.npy")
    assert done.returncode == 0
    for note in "measurements, from line 5", "delays, from line 6", "floats, from line 7":
        assert done.stderr.count(note) == 1
    assert np.abs(np.load("u.npy") - product(3, (H, 0), (rx(7), 1))).max() < 1e-15


@pytest.mark.parametrize("encoding, line_end", [
    ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("utf-8", "\r")])
def test_encodings_and_line_ends(encoding, line_end):
    lines = ["// θ", "OPENQASM 3;", "qubit a; // x a;", "ry(π / 3)", "\ta;"]
    text = "\ufeff" * (encoding == "utf-16-be") + line_end.join(lines)
    assert distance(write_text(text.encode(encoding)), ry(np.pi / 3)) < 1e-15


@pytest.mark.parametrize("method, ranks", [("dense", 1), ("dense", 4), ("filter", 1),
                                           ("filter", 3)])
def test_the_example_by_each_method(method, ranks):
    result = report("solve", *EXAMPLE, "--set", "kick=1.2", "--method", method, "--eigenvalues",
                    "w.npy", "--eigenvectors", "v.npy", ranks=ranks)
    assert (result["status"], result["method"]) == ("ok", method)
    assert residual(kicked_ising(1.2), np.load("w.npy"), np.load("v.npy")) < guarantee(256, 256)


@pytest.mark.parametrize("method", ["dense", "filter"])
def test_a_sector_that_single_gates_leave(method):
    body, steps = "", []
    for site in 0, 2, 4, 1, 3:
        a, b = f"q[{site}]", f"q[{site + 1}]"
        body += (f"rz({site + 1}) {a}; rxx(0.7) {a}, {b}; sx {a}; sx {b}; cx {a}, {b};"
                 f"rz(0.7) {b}; cx {a}, {b}; sxdg {a}; sxdg {b};")
        steps += [(rz(site + 1), site), (rxx(0.7) @ ryy(0.7), site, site + 1)]
    report("solve", *write_circuit(body, 6, 2), "--sector", "particles=2", "--method", method,
           "--eigenvalues", "w.npy")
    states = [index for index in range(64) if bin(index).count("1") == 2]
    block = product(6, *steps)[np.ix_(states, states)]
    assert spectral_distance(np.load("w.npy"), np.linalg.eigvals(block)) < 1e-13


def test_a_sweep_over_an_input():
    report("ensemble", *EXAMPLE, "--set", "kick=0.6,1.2", "--observables", "gap-ratio", "--summary",
           "sweep.csv", ranks=2)
    with open("sweep.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["kick"]) for row in rows] == [0.6, 1.2]
    for row in rows:
        phases = np.sort(np.angle(np.linalg.eigvals(kicked_ising(float(row["kick"])))))
        gaps = np.diff(phases, append=phases[0] + 2 * np.pi)
        ratios = gaps / np.roll(gaps, 1)
        assert abs(float(row["gap_ratio_mean"]) - np.minimum(ratios, 1 / ratios).mean()) < 1e-9
