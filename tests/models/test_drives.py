"""Drive files through the program, against SciPy's matrix exponential."""
import json

import numpy as np
import pytest

from models.reference import Stream, embed, evolve, generate, pauli, write_drive
from support.drive_truth import operator_of
from support.program import ROOT, failure, report

CASES = ROOT / "tests" / "data" / "drives"
EXPECTED = json.loads((CASES / "expected.json").read_text())
EXAMPLES = ROOT / "configs" / "drives"
KEY = (0, 0)


def solve(*arguments, ranks=1):
    result = report("solve", *arguments, "--eigenvalues", "w.npy", "--eigenvectors", "v.npy",
                    ranks=ranks)
    assert result["status"] == "ok"
    return np.load("w.npy"), np.load("v.npy")


def field(letter, values):
    return sum(value * pauli(letter, [j], len(values)) for j, value in enumerate(values))


def time_crystal(sites=8):
    bonds, fields = (Stream(KEY, "drive coefficient", 0, term) for term in (0, 1))
    ising = sum((1 + bonds.uniform()) * pauli("ZZ", [j, j + 1], sites) for j in range(sites - 1))
    ising = ising + field("Z", [6 * fields.uniform() - 3 for _ in range(sites)])
    return evolve((ising, 0.5), (field("X", [0.97 * np.pi] * sites), 0.5))


def free_fermions(sites=8):
    bonds, kicks = (Stream(KEY, "drive coefficient", step, 0) for step in (0, 1))
    ising = sum((0.2 + 0.4 * bonds.uniform()) * pauli("ZZ", [j, j + 1], sites)
                for j in range(sites - 1))
    return evolve((ising, 1), (field("X", [0.5 + 0.6 * kicks.uniform() for _ in range(sites)]), 1))


def driven_heisenberg(sites=8, omega=4):
    static = sum(pauli(bond, [j, j + 1], sites) / 4
                 for bond in ("XX", "YY", "ZZ") for j in range(sites - 1))
    fields = [Stream(KEY, "drive disorder h", j).uniform() - 0.5 for j in range(sites)]
    static = static + field("Z", fields)
    wave = field("X", [0.5] * sites)
    return evolve((static + wave, np.pi / omega), (static - wave, np.pi / omega))


def brickwork():
    fields = sum(field(letter, Stream(KEY, "drive coefficient", 0, term).gaussians(8).real)
                 for term, letter in enumerate("XYZ"))
    swap = evolve((pauli("XX", [0, 1], 2) + pauli("YY", [0, 1], 2), -0.3))
    result = evolve((fields, 1))
    for site in (0, 2, 4, 6, 1, 3, 5, 7):
        result = embed(swap, [site, (site + 1) % 8], 8) @ result
    return result


def xxz_brickwork():
    draws = Stream(KEY, "drive coefficient", 0, 0)
    result = evolve((field("Z", [2 * draws.uniform() - 1 for _ in range(8)]), 1))
    bond = 0.6 * (pauli("XX", [0, 1], 2) + pauli("YY", [0, 1], 2)) + 0.35 * pauli("ZZ", [0, 1], 2)
    for site in (0, 2, 4, 6, 1, 3, 5, 7):
        result = embed(evolve((bond, 1)), [site, (site + 1) % 8], 8) @ result
    return result


def pxp_ring(sites=8):
    turn = np.kron(np.kron(np.diag([1, 0]), pauli("X", [0], 1)), np.diag([1, 0]))
    turns = sum(embed(turn, [(j + k) % sites for k in range(3)], sites) for j in range(sites))
    return evolve((turns, 1.3), (field("Z", [0.7] * sites), 1))


def kicked_top():
    m = np.arange(10, -11, -1)
    raising = np.diag(np.sqrt(110 - m[1:] * (m[1:] + 1)), 1)
    return evolve(((raising + raising.T) / 2, 1.7), (np.diag(m ** 2), 6 / 20))


@pytest.mark.parametrize("ranks", [1, 4])
@pytest.mark.parametrize("name", EXPECTED)
def test_known_drives(name, ranks):
    case = EXPECTED[name]
    found = generate("--drive", CASES / name, ranks=ranks)
    assert np.abs(found - np.load(CASES / case["operator"])).max() < 1e-14
    values, _ = solve("--drive", CASES / name, ranks=ranks)
    assert np.abs(-np.angle(values) / case["period"] - case["quasienergies"]).max() < 1e-12


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_examples(path):
    values, vectors = solve("--drive", path, ranks=2)
    truth = globals()[path.stem]() if path.stem in globals() else operator_of(path)
    within = 1e-10 if path.stem in ("sine_ising", "transmon") else 1e-13
    assert np.abs(truth @ vectors - vectors * values).max() < within


def test_the_time_crystal_pairs_its_levels():
    def mismatch(epsilon):
        values, _ = solve("--drive", EXAMPLES / "time_crystal.json", "--set", f"epsilon={epsilon}",
                          "--force")
        return np.median(np.abs(values[:, None] + values).min(axis=0)) / (2 * np.pi / 256)

    assert mismatch(0.03) < 1e-3
    assert mismatch(0.5) > 0.1


@pytest.mark.parametrize("sites, omega", [(3, 4), (9, 20), (7, 0.1)],
                         ids=["gate", "series", "eigenpairs"])
def test_each_way_to_a_step(sites, omega):
    found = generate("--drive", EXAMPLES / "driven_heisenberg.json", "--sites", sites,
                     "--set", f"omega={omega}", ranks=3)
    assert np.abs(found - driven_heisenberg(sites, omega)).max() < 1e-13


def test_the_filter_checks_a_long_series_without_its_matrix():
    values, vectors = solve("--drive", EXAMPLES / "driven_heisenberg.json", "--sites", 7,
                            "--method", "filter", ranks=2)
    assert np.abs(driven_heisenberg(7) @ vectors - vectors * values).max() < 1e-13


def test_a_wide_gate_on_distant_sites():
    parts = np.random.default_rng(1).normal(size=(2, 32, 32))
    gate = np.linalg.qr(parts[0] + 1j * parts[1])[0]
    entries = np.stack([gate.real, gate.imag], axis=-1).tolist()
    found = generate(*write_drive({"gate": entries, "sites": [5, 0, 6, 2, 3]}, sites=7))
    assert np.abs(found - embed(gate, [5, 0, 6, 2, 3], 7)).max() < 2e-15


def test_a_gate_with_few_digits_is_made_unitary():
    entry = 0.7071068
    found = generate(*write_drive({"gate": [[entry, entry], [entry, -entry]], "sites": [0]}),
                     "--sites", 1)
    assert np.abs(found - np.array([[1, 1], [1, -1]]) / np.sqrt(2)).max() < 3e-16


def test_a_hamiltonian_file_is_not_transposed():
    parts = np.random.default_rng(2).normal(size=(2, 70, 70))
    hamiltonian = parts[0] + parts[0].T + 1j * (parts[1] - parts[1].T)
    np.save("h.npy", hamiltonian)
    found = generate(*write_drive({"duration": 0.3, "hamiltonian_file": "h.npy"}), ranks=4)
    assert np.abs(found - evolve((hamiltonian, 0.3))).max() < 1e-14


@pytest.mark.parametrize("name, words", [("triangle.npy", "not Hermitian"),
                                         ("small.npy", "has 3 rows"), ("absent.npy", "absent.npy")])
def test_a_bad_hamiltonian_file_is_named(name, words):
    np.save("good.npy", np.ones((5, 5)))
    np.save("triangle.npy", np.triu(np.ones((5, 5))))
    np.save("small.npy", np.eye(3))
    drive = write_drive(*({"duration": 1, "hamiltonian_file": file} for file in ("good.npy", name)))
    message = failure(2, "solve", *drive, "--output", "result.h5", ranks=2)
    assert 'step 2: "hamiltonian_file"' in message and words in message
