"""Sweeps that keep their spectra, and those over sites that are not spins."""
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support import sites_truth as truth
from support.floquet_truth import eigenpairs
from support.program import BUILD, failure, report
from support.sector_truth import RING, matrix_of

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402
from randdiag.plot import theory  # noqa: E402
from randdiag.plot.command import main as plot  # noqa: E402

STORE = ("--store", "quasienergies")


def quasienergies(u):
    return np.sort(-np.angle(np.linalg.eigvals(u)))


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
def test_each_spectrum_is_stored(ranks):
    model = ("--model", "floquet", "--sites", 3)
    report("ensemble", *model, "--coupling", "0.2,0.5,1", "--realizations", 2, *STORE,
           "--output", "e.h5", ranks=ranks)
    for point in randdiag.load("e.h5").points:
        assert list(point.values) == ["quasienergies"] and point.integration_error is None
        for number in range(2):
            u = matrix_of(*model, "--coupling", point.parameters["coupling"],
                          "--realization", number)
            assert_allclose(point.values["quasienergies"][number], quasienergies(u), atol=1e-12)


@pytest.mark.parametrize("part", [("--near", 3, "--count", 5), ("--sector", "momentum=1"),
                                  ("--sector", "all"), ("--method", "filter")])
def test_a_stored_spectrum_is_that_of_a_solve(part):
    flags = (*RING, "--sites", 5, "--set", "kick=0.6", *part, "--observables", "ipr")
    report("ensemble", *flags, *STORE, "--output", "e.h5")
    report("solve", *flags, "--output", "r.h5")
    assert_allclose(randdiag.load("e.h5").points[0].values["quasienergies"][0],
                    randdiag.load("r.h5").quasienergies, atol=1e-12)


def test_spectra_resume_merge_and_are_drawn():
    command = ("ensemble", "--model", "haar", "--size", "3,5", "--observables", "ipr")
    report(*command, *STORE, "--checkpoint", "kept", "--output", "a.h5")
    assert "store" in failure(2, *command, "--checkpoint", "kept")
    assert report(*command, *STORE, "--checkpoint", "kept", "--output", "b.h5")["resumed"] == 2
    report(*command, *STORE, "--first-realization", 1, "--output", "c.h5")
    with h5py.File("c.h5", "r+") as file:
        file["points/1/integration_error"] = [1e-11]
    assert report("merge", "b.h5", "c.h5", "--output", "whole.h5")["error"]["integration"] == 1e-11
    assert list(randdiag.load("whole.h5").points[1].integration_error) == [0, 1e-11]
    spectra = [randdiag.load(name).points[1].values["quasienergies"]
               for name in ("a.h5", "c.h5", "whole.h5")]
    assert_array_equal(np.vstack(spectra[:2]), spectra[2])
    assert plot(["whole.h5", "-o", "figure.svg"]) == 0
    assert "quasienergy" in Path("figure.svg").read_text()


def test_what_cannot_be_stored_is_said():
    command = ("ensemble", "--size", 4, "--model")
    assert "unitary" in failure(2, *command, "normal", *STORE)
    assert "only quasienergies" in failure(2, *command, "haar", "--store", "vectors")
    assert "--output" in str(report(*command, "haar", *STORE)["warnings"])


@pytest.mark.parametrize("text, values", [
    ("0:0.7:0.1", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
    ("0.3:-0.1:-0.1", [0.3, 0.2, 0.1, 0, -0.1]),
    ("5,0:1:0.4,2:2:1", [5, 0, 0.4, 0.8, 2]), ("1e-20:3e-20:1e-20", [1e-20, 2e-20, 3e-20]),
    ("1000:1000.000002:1e-6", [1000, 1000.000001, 1000.000002]),
    (f"0:{np.pi}:{np.pi / 2}", [0, 1.5707963267949, np.pi])])
def test_a_range_has_the_values_that_one_would_type(text, values):
    done = report("ensemble", "--model", "floquet", "--sites", 2, "--set", f"coupling={text}",
                  "--observables", "gap-ratio")
    assert [repr(float(point["coupling"])) for point in done["points"]] == [
        repr(float(value)) for value in values]


@pytest.mark.parametrize("text, words", [
    ("0:1", "A:B:STEP"), ("0:1:0", "leads from A to B"), ("1:0:0.1", "leads from A to B"),
    ("0:1:1e-300", "at most 10000"), ("-1e308:1e308:1", "at most 10000"),
    ("0:x:1", "finite number")])
def test_a_bad_range_is_refused(text, words):
    assert words in failure(2, "ensemble", "--model", "floquet", "--sites", 2, "--set",
                            f"coupling={text}", "--observables", "gap-ratio")


def test_a_sweep_of_lengths_follows_the_levels():
    model = ("--model", "haar", "--local-dimension", 3)
    done = report("ensemble", *model, "--sites", "2,3", "--observables", "entropy",
                  "--output", "e.h5", ranks=2)
    for sites, entry, point in zip((2, 3), done["points"], randdiag.load("e.h5").points):
        levels = (3,) * sites
        assert (entry["n"], entry["local_dimension"]) == (3**sites, list(levels))
        assert point.local_dimension == levels
        _, vectors = eigenpairs(matrix_of(*model, "--sites", sites))
        assert point.mean["entropy"] == pytest.approx(truth.entropies(levels, vectors).mean())
    assert plot(["e.h5", "-o", "figure.svg"]) == 0


@pytest.mark.parametrize("levels", [(3, 3, 3), (8, 2), (2, 3, 4, 2)])
def test_the_page_value_is_that_of_random_states(levels):
    n = int(np.prod(levels))
    real, imaginary = np.random.default_rng(0).normal(size=(2, n, 4000))
    states = real + 1j * imaginary
    entropies = truth.entropies(levels, states / np.linalg.norm(states, axis=0))
    assert abs(theory.page_entropy(n, levels) - entropies.mean()) < 4 * entropies.std() / 4000**0.5
