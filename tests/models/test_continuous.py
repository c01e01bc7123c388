"""Coefficients that depend on time, against SciPy's DOP853 and closed forms."""
import numpy as np
import pytest
from scipy.special import erf

from models.reference import evolve, pauli, write_drive
from support import sites_truth
from support.drive_truth import operator_of, random_drive
from support.program import ROOT, failure, report

CASES = ROOT / "tests" / "data" / "drives"
SINE_ISING = ROOT / "configs" / "drives" / "sine_ising.json"


def integrate(*arguments, ranks=1):
    """The operator, and the error that is reported for it."""
    done = report("generate", *arguments, "--output", "u.npy", "--force", ranks=ranks)
    return np.load("u.npy"), done["error"]["integration"]


def distance(a, b):
    return np.linalg.norm(a - b, 2)


def one_spin(coefficient, duration=1, **keys):
    term = {"pauli": "X", "sites": [0], "coefficient": coefficient}
    return write_drive({"duration": duration, "hamiltonian": [term]}, sites=1, **keys)


def assert_eigenpairs(truth, *arguments, ranks=1, count=None):
    report("solve", *arguments, "--eigenvalues", "w.npy", "--eigenvectors", "v.npy", "--force",
           ranks=ranks)
    values, vectors = np.load("w.npy"), np.load("v.npy")
    assert len(values) == (count or len(truth))
    assert distance(truth @ vectors, vectors * values) < 1e-10
    assert distance(vectors.conj().T @ vectors, np.eye(len(values))) < 1e-13


@pytest.mark.parametrize("name", ["sine_ising", "qubit_and_oscillator"])
def test_known_drives(name):
    found, _ = integrate("--drive", CASES / f"{name}.json", ranks=2)
    assert distance(found, np.load(CASES / f"{name}_operator.npy")) < 1e-10


@pytest.mark.parametrize("seed", range(12))
def test_random_drives_meet_their_tolerance_and_stay_unitary(seed):
    keys = random_drive(seed)
    found, error = integrate(*write_drive(*keys.pop("steps"), **keys))
    # DOP853 itself is good to about 1e-12.
    assert distance(found, operator_of()) < error + 1e-12
    assert error <= keys["tolerance"]
    assert distance(found.conj().T @ found, np.eye(len(found))) < 1e-13


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
@pytest.mark.parametrize("method", ["dense", "filter"])
def test_both_methods_on_any_ranks(method, ranks):
    assert_eigenpairs(operator_of(SINE_ISING, sites=6), "--drive", SINE_ISING, "--sites", 6,
                      "--method", method, ranks=ranks)


@pytest.mark.parametrize("method", ["dense", "filter"])
@pytest.mark.parametrize("levels, label", [([2] * 8, "magnetization=0,momentum=1"),
                                           ([3] * 4, "particles=3"), ([2] * 6, "flip=-1")])
def test_sectors(levels, label, method):
    ring = {"sites": [0, 1], "repeat": "periodic"}
    drive = write_drive({"duration": 1.1, "hamiltonian": [
        {"operators": ["S+", "S-"], **ring, "coefficient": "0.6 + 0.5*cos(5*t)", "hc": True},
        {"operators": ["Sz", "Sz"], **ring, "coefficient": "2*sin(3*t)"}]}, local_dimension=levels)
    assert_eigenpairs(operator_of(), *drive, "--sector", label, "--method", method, ranks=2,
                      count=sites_truth.sector_basis(levels, label).shape[1])


def test_a_symmetry_that_holds_only_at_some_times_is_refused():
    drive = write_drive({"duration": 1, "hamiltonian": [
        {"pauli": ["XX", "YY"], "sites": [0, 1], "repeat": "open", "coefficient": 1},
        {"pauli": "X", "sites": [0], "coefficient": "sin(2*pi*t)"}]}, sites=4)
    assert "magnetization" in failure(2, "solve", *drive, "--sector", "magnetization=0")


def test_disorder_in_an_ensemble_of_driven_chains():
    drive = write_drive({"duration": 1, "hamiltonian": [
        {"pauli": "ZZ", "sites": [0, 1], "repeat": "open", "coefficient": {"uniform": [0, 1]}},
        {"pauli": "X", "sites": [0], "repeat": "open", "coefficient": "cos(4*t + phase(site))"}]},
        sites=5, disorder={"phase": {"uniform": [0, 6]}})
    flags = (*drive, "--observables", "ipr")
    alone = [report("solve", *flags, "--realization", k)["observables"]["ipr"] for k in range(3)]
    study = report("ensemble", *flags, "--realizations", 3, ranks=2)
    assert len(set(alone)) == 3
    assert study["points"][0]["ipr"]["mean"] == pytest.approx(np.mean(alone))


@pytest.mark.parametrize("coefficient, integral", [
    ("1e5*exp(-(1e5*(t - 0.371))^2)", np.sqrt(np.pi)),
    ("3*exp(-t^2)", 1.5 * np.sqrt(np.pi) * erf(1)),
    ("sqrt((t - 0.3)^2)", 0.29),
    ("sqrt(t)", 2 / 3),
    ("sin(7*t)/sqrt(sin(7*t)^2)", 1 - 2 * np.pi / 7),
    ("1/(1 + exp(-500*(t - 0.25)))", 0.75),
    ("cos(3000*t)", np.sin(3000) / 3000),
    ("2^t", 1 / np.log(2)),
    ("t - t + 0*cos(t)", 0),
], ids=["narrow pulse", "gaussian", "kink", "root", "jumps", "steep edge", "fast", "power", "zero"])
def test_hard_waveforms_give_their_integral(coefficient, integral):
    found, error = integrate(*one_spin(coefficient))
    assert distance(found, evolve((pauli("X", [0], 1), integral))) < error + 1e-15 < 1e-10


def test_a_circular_field_has_its_closed_form():
    drive = write_drive({"duration": 40, "hamiltonian": [
        {"pauli": "Z", "sites": [0], "coefficient": 1.3},
        {"operators": ["S-"], "sites": [0], "coefficient": ["cos(3*t)", "sin(3*t)"], "hc": True}]},
        sites=1)
    x, z = pauli("X", [0], 1), pauli("Z", [0], 1)
    found, error = integrate(*drive)
    assert distance(found, evolve((x - 0.2 * z, 40), (1.5 * z, 40))) < error


def test_a_parameter_named_t_hides_the_time():
    done = report("generate", *one_spin("t", parameters={"t": 0.4}), "--output", "u.npy")
    assert "integration" not in done.get("error", {})
    assert distance(np.load("u.npy"), evolve((pauli("X", [0], 1), 0.4))) < 1e-15


@pytest.mark.parametrize("coefficient, keys, words", [
    ("1/(t - 0.4)", {}, "t = 0.4"),
    ("sqrt(t - 0.5)", {}, "not a finite real number"),
    ("sqrt(0.5 - t)", {}, "not a finite real number at t = 0.5"),
    ("(t - 0.5)^1.5", {}, "not a finite real number"),
    ("cos(1e9*t)", {"duration": 1000}, "time steps"),
    ("1e7*cos(t)", {}, "time steps"),
    ("100*cos(t)", {"tolerance": 1e-16}, "cannot be met"),
    ("cos(t)", {"tolerance": 0}, "between 0 and 1"),
])
def test_what_cannot_be_integrated_says_why(coefficient, keys, words):
    assert words in failure(2, "solve", *one_spin(coefficient, **keys), ranks=2)


@pytest.mark.parametrize("size, band, ranks",
                         [(40, 3, 1), (40, 3, 4), (270, 270, 1), (270, 270, 6)])
def test_terms_from_files(size, band, ranks):
    parts = np.random.default_rng(size).normal(size=(3, size, size)) / np.sqrt(size)
    parts = np.tril(np.triu(parts, -band), band)
    np.save("h.npy", parts[0] + parts[0].T)
    np.save("field.npy", parts[1] + 1j * parts[2])
    drive = write_drive(*({"duration": 0.3, "hamiltonian": [
        {"file": "h.npy", "coefficient": 0.7},
        {"file": "field.npy", "coefficient": coefficient, "hc": True}]}
        for coefficient in ([0.2, 0.5], ["cos(4*t)", "t"])), local_dimension=[size])
    assert_eigenpairs(operator_of(), *drive, ranks=ranks)


def test_the_tolerance_is_part_of_a_checkpoint():
    report("solve", *one_spin("cos(t)", tolerance=1e-4), "--checkpoint", "kept")
    assert "kept" in failure(2, "solve", *one_spin("cos(t)"), "--checkpoint", "kept")
