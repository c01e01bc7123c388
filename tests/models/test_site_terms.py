"""Sites of any dimension, their operators and random gates, against the definitions in NumPy."""
import h5py
import numpy as np
import pytest

from models.reference import generate, write_drive
from support import sites_truth
from support.drive_truth import named_operators, operator_of
from support.program import ROOT, failure, report

SPIN_ONE = ROOT / "configs" / "drives" / "spin_one_chain.json"


def assert_operator(drive, ranks=1, **options):
    assert np.abs(generate(*drive, ranks=ranks) - operator_of(**options)).max() < 2e-14


def step(*terms):
    return {"duration": 0.7, "hamiltonian": terms}


@pytest.mark.parametrize("levels", [2, 3, 6])
def test_every_named_operator(levels):
    names = [name for name in named_operators(levels) if levels == 2 or name not in "XYZ"]
    assert_operator(write_drive(*(
        step({"operators": [name], "sites": [0], "coefficient": [0.3, 0.1 * k], "hc": True})
        for k, name in enumerate(names)), local_dimension=[levels]))


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
def test_mixed_sites_with_matrices_paulis_and_gates(ranks):
    cycle = [[0, 1, 0], [0, 0, [0, "site + 1"]], [0.5, 0, 0]]
    assert_operator(write_drive(
        step({"operators": ["a", cycle, "Sy"], "sites": [3, 1, 3], "coefficient": 0.2, "hc": True},
             {"pauli": "XY", "sites": [2, 0], "coefficient": 0.4},
             {"operators": ["n", "Sz"], "sites": [0, 1], "repeat": "periodic", "coefficient": 0.3}),
        {"gate": "haar", "sites": [3, 1]},
        step({"operators": ["Sx"], "sites": [0], "repeat": "open", "coefficient": "site/3"}),
        local_dimension=[2, 3, 2, 7]), ranks)


def test_a_term_and_its_adjoint_may_be_written_apart():
    assert_operator(write_drive(
        step({"operators": ["adag", "a"], "sites": [0, 1], "coefficient": [0.3, 0.4]},
             {"operators": ["adag", "a"], "sites": [1, 0], "coefficient": [0.3, -0.4]}),
        local_dimension=[4, 3]))


@pytest.mark.parametrize("method", ["dense", "filter"])
def test_all_sectors_of_the_spin_one_chain(method):
    report("solve", "--drive", SPIN_ONE, "--sites", 6, "--sector", "all", "--method", method,
           "--eigenvalues", "w.npy", ranks=4)
    truth = np.linalg.eigvals(operator_of(SPIN_ONE, sites=6))
    assert np.abs(np.sort(np.angle(np.load("w.npy"))) - np.sort(np.angle(truth))).max() < 1e-12


@pytest.mark.parametrize("kind", ["haar", "haar-u1"])
@pytest.mark.parametrize("levels", [[2] * 6, [3, 2, 4, 3]], ids=["spins", "mixed"])
def test_random_gates_follow_their_streams(kind, levels):
    drive = write_drive(*({"gate": kind, "sites": [first, first + 1], "repeat": "periodic",
                           "stride": 2} for first in (0, 1)), local_dimension=levels)
    assert_operator((*drive, "--model-seed", 5, "--realization", 3), ranks=4, key=(5, 3))
    found, count = np.load("u.npy"), sites_truth.symmetries(levels)["particles"]
    assert (np.abs(found @ count - count @ found).max() < 1e-14) == (kind == "haar-u1")


def test_haar_gates_have_the_form_factor_of_the_cue():
    # Without the phases of R, the mean of |tr U|² would be near 1.8.
    drive = write_drive({"gate": "haar", "sites": [0, 1]}, sites=2)
    report("ensemble", *drive, "--realizations", 2000, "--store", "quasienergies",
           "--output", "e.h5")
    with h5py.File("e.h5") as file:
        traces = np.exp(1j * file["points/0/values/quasienergies"][:]).sum(axis=1)
    assert abs(np.mean(np.abs(traces) ** 2) - 1) < 0.1


def test_site_in_a_gate():
    gate = [["cos(site/2)", [0, "sin(site/2)"]], [[0, "sin(site/2)"], "cos(site/2)"]]
    assert_operator(write_drive({"gate": gate, "sites": [1], "repeat": "open"}, sites=4))


def test_aligned_site_gates_keep_their_eigenvalues():
    free = ("--model", "floquet", "--sites", 5, "--coupling", 0)
    turned, aligned = generate(*free), generate(*free, "--set", "aligned=1")
    assert np.array_equal(turned, generate(*free, "--set", "aligned=0"))
    assert np.abs(aligned - np.diag(np.diag(aligned))).max() < 1e-15
    assert np.abs(np.sort(np.angle(np.diag(aligned))) -
                  np.sort(np.angle(np.linalg.eigvals(turned)))).max() < 1e-13


@pytest.mark.parametrize("term, words", [
    ({"operators": ["a"], "sites": [1], "coefficient": 1}, "not Hermitian"),
    ({"operators": ["a"], "sites": [1], "coefficient": "cos(t)"}, "not Hermitian"),
    ({"operators": ["n"], "sites": [1], "coefficient": [1, "1e-9*t"]}, "not Hermitian"),
    ({"operators": ["X"], "sites": [1], "coefficient": 1}, "needs a site of 2 levels"),
    ({"pauli": "ZZ", "sites": [0, 1], "coefficient": 1}, "needs a site of 2 levels"),
    ({"operators": ["b"], "sites": [1], "coefficient": 1}, 'no operator "b"'),
    ({"operators": ["n"], "sites": [0, 1], "coefficient": 1}, "one for each entry"),
    ({"operators": [[[1, 0], [0, 1]]], "sites": [1], "coefficient": 1}, "3 rows"),
    ({"operators": ["n"], "sites": [2], "coefficient": 1}, "site"),
    ({"operators": ["n"], "sites": [0], "coefficient": 1, "hc": "yes"}, "true"),
    ({"operators": [[["t", 0], [0, 1]]], "sites": [0], "coefficient": 1}, '"t"'),
    ({"file": "small.npy", "coefficient": 1}, "has 4 rows"),
    ({"file": "triangle.npy", "coefficient": 1}, "not Hermitian"),
    ({"file": "absent.npy", "coefficient": 1}, "absent.npy"),
])
def test_mistakes_are_named(term, words):
    np.save("small.npy", np.eye(4))
    np.save("triangle.npy", np.triu(np.ones((6, 6))))
    message = failure(2, "solve", *write_drive(step(term), local_dimension=[2, 3]))
    assert "step 1" in message and words in message
