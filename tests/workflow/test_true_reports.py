"""What a run says of its result, its matrix and its files is so."""
import csv
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import linear_sum_assignment
from support.eigenpairs import haar, with_spectrum
from support.program import ROOT, failure, report, run

CASES = ROOT / "tests" / "data" / "cases"
MODEL = ("--model", "floquet", "--sites", 4)


def jordan(n, corner, length=2):
    """A unitary spectrum with one Jordan block, in a random basis."""
    values = np.exp(1j * np.linspace(0, 6, n))
    values[:length] = 1
    q = haar(n, seed=n)
    triangle = np.diag(values) + corner * np.diag(np.arange(1, n) < length, 1)
    return values, q @ triangle @ q.conj().T


def true_error(w, values):
    distances = abs(np.subtract.outer(w, values)) ** 2
    return np.sqrt(distances[linear_sum_assignment(distances)].sum()) / np.linalg.norm(values)


@pytest.mark.parametrize("ranks", [1, 4])
def test_the_two_jordan_cases(ranks):
    done = report("solve", CASES / "jordan_small.npy", "--values-only", ranks=ranks)
    assert (done["status"], done["error"]["method"]) == ("approximate", "traces")
    assert done["error"]["relative"] >= 1e-7
    assert "the input, not the solver" in done["warnings"][0]
    assert "not normal" in failure(3, "solve", CASES / "jordan_large.npy", "--values-only",
                                   ranks=ranks)


@pytest.mark.parametrize("n, corner, length, flags", [
    (3, 1e-6, 2, ()), (3, 1e-9, 2, ()), (20, 1e-7, 5, ()), (129, 1e-6, 2, ()),
    (129, 1e-6, 2, ("--refine", "none")), (20, 1e-6, 2, ("--refine", "full")),
    (20, 1e-6, 2, ("--mu", "1,2"))])
def test_no_route_hides_a_jordan_block(n, corner, length, flags):
    values, a = jordan(n, corner, length)
    np.save("a", a)
    done = report("solve", "a.npy", "--values-only", "--eigenvalues", "w.npy", "--seed", n, *flags)
    error = true_error(np.load("w.npy"), values)
    # Rounding alone moves the eigenvalues of a Jordan block this far.
    assert "none" in flags or error < 10 * corner * (1e-16 / corner) ** (1 / length)
    assert "none" in flags or "the input, not the solver" in done["warnings"][0]
    for answer in (done, report("verify", "a.npy", "w.npy")):
        assert answer["status"] == "approximate"
        assert answer["error"]["eigenvalues"] == answer["error"]["relative"] > error / 3
        assert "none" in flags or answer["error"]["relative"] > corner / n**0.5 / 10


def test_the_papers_eigenvalues_are_still_ok():
    np.save("a", haar(200))
    done = report("solve", "a.npy", "--values-only", "--refine", "none", "--seed", 1)
    assert done["status"] == "ok"


def test_verify_sees_errors_that_cancel_in_the_traces():
    values = np.exp(1j * np.array([0.0, 0.0, 1, 2, 3]))
    np.save("a", with_spectrum(values))
    np.save("w", values * np.exp(1j * np.array([1e-7, -1e-7, 0, 0, 0])))
    done = report("verify", "a.npy", "w.npy", ranks=2)
    assert done["error"]["eigenvalues"] == pytest.approx(1e-7 * np.sqrt(2 / 5), rel=1e-3)


@pytest.mark.parametrize("flags, kept", [
    (("--check", "exact"), 16), (("--check", "estimate"), 16),
    (("--check", "exact"), 4)])
def test_a_shifted_eigenvalue_shows_in_the_report_and_the_table(flags, kept):
    report("solve", *MODEL, "--output", "r.h5", "--keep", f"0:{kept}")
    with h5py.File("r.h5", "r+") as result:
        result["eigenvalues"][2] += 1e-7
    expected = 1e-7 / np.sqrt(kept)
    done = report("verify", *MODEL, "r.h5", *flags)
    assert done["error"]["eigenvalues"] == pytest.approx(expected, rel=1e-6)
    table = run("verify", *MODEL, "r.h5", *flags).stdout
    assert float(table.split(" relative")[0].split()[-1]) == pytest.approx(expected, rel=0.4)


@pytest.mark.parametrize("flags, structure", [
    ((), "general"), (("--values-only",), "general"), (("--set", "kick=0"), "complex-symmetric")])
def test_the_structure_is_that_of_the_operator_and_not_of_its_frame(flags, structure):
    model = ("--model", "kicked-ising", "--sites", 5, *flags)
    assert report("solve", *model, ranks=2)["structure"] == structure


@pytest.mark.parametrize("command", ["solve", "analyze"])
def test_a_drifted_norm_gives_what_was_asked_for_from_the_phases(command):
    source = CASES / "drifted_norm.npy"
    if command == "analyze":
        report("solve", source, "--output", "r.h5")
        source = "r.h5"
    np.save("h", np.zeros(1))
    done = report(command, source, "--effective-hamiltonian", "h.npy", "--force", "--period", 2,
                  "--observables", "gap-ratio,form-factor")
    assert "phases alone" in str(done["warnings"]) and "no effect" not in str(done["warnings"])
    assert done["observables"].keys() == {"gap_ratio", "form_factor_over_cue"}
    np.testing.assert_allclose(scipy.linalg.expm(-2j * np.load("h.npy")), np.diag([1, -1j, 1j]),
                               atol=1e-14)


def test_a_wide_tolerance_does_not_let_an_output_be_skipped():
    np.save("a", np.diag([1.0, 2, 3]) + 0.01 * np.eye(3, k=1))
    np.save("h", np.zeros(1))
    assert "needs a unitary" in failure(2, "solve", "a.npy", "--tolerance", 0.1, "--force",
                                        "--effective-hamiltonian", "h.npy")


def test_analyze_names_what_it_replaces():
    report("solve", *MODEL, "--pauli", "Z0", "--initial-state", "0...", "--output", "r.h5")
    done = report("analyze", "r.h5", "--pauli", "Z1", "--initial-state", "1...", "--output", "a.h5")
    assert "evolution_Z0" in str(done["warnings"])
    same = report("analyze", "r.h5", "--pauli", "Z1", "--initial-state", "0...", "--output", "s.h5")
    assert "evolution_Z0; name all strings in --pauli" in str(same["warnings"])
    assert report("analyze", "r.h5", "--pauli", "Z1", "--output", "b.h5")["warnings"] == []
    report("solve", *MODEL, "--observables", "ipr", "--keep", "0:3", "--output", "part.h5")
    done = report("analyze", "part.h5", "--observables", "ipr", "--output", "c.h5")
    assert "had 16 values" in str(done["warnings"])


def test_parameters_never_repeat_a_heading():
    names = ["n", "parameter_n", "realizations", "sites", "ipr_mean"]
    term = {"pauli": "X", "sites": [0], "coefficient": "+".join(names)}
    Path("d.json").write_text(json.dumps({
        "sites": 2, "parameters": dict.fromkeys(names, 0.125),
        "steps": [{"hamiltonian": [term], "duration": 1}]}))
    report("ensemble", "--drive", "d.json", "--set", "n=0.5", "--observables", "ipr",
           "--summary", "s.csv")
    header, row = csv.reader(Path("s.csv").open())
    assert len(set(header)) == len(header)
    named = dict(zip(header, row))
    assert (named["n"], named["parameter_n"]) == ("4", "0.125")
    assert named["parameter_parameter_n"] == "0.5"


def test_a_hermitian_matrix_near_the_identity_keeps_its_gaps_along_the_line():
    levels = 1 + 1e-3 * np.array([0, 1, 3, 7])
    np.save("a", np.diag(levels))
    done = report("solve", "a.npy", "--observables", "gap-ratio")
    assert done["observables"]["gap_ratio"] == pytest.approx(0.5)
