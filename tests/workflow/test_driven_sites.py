"""What the commands make of a drive that depends on time, on a cut oscillator."""
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from support import sites_truth as truth
from support.floquet_truth import eigenpairs
from support.program import BUILD, report, run

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402

PERIOD = 1.5


def saved_drive(levels, **more):
    """The last site is a driven oscillator, which is coupled to a qubit before it, if any."""
    last = len(levels) - 1
    terms = [{"operators": ["n"], "sites": [last], "coefficient": 1},
             {"operators": ["n", "n"], "sites": [last, last], "coefficient": -0.01},
             {"operators": ["a"], "sites": [last], "coefficient": "A*cos(3*t)", "hc": True}]
    if last > 0:
        terms += [{"operators": ["S+", "a"], "sites": [0, 1], "coefficient": 0.4, "hc": True}]
    Path("d.json").write_text(json.dumps({
        "sites": len(levels), "local_dimension": levels, "parameters": {"A": 0.7},
        "steps": [{"duration": PERIOD, "hamiltonian": terms}], **more}))
    return "--drive", "d.json"


def propagator(levels, amplitude=0.7):
    a = truth.on_sites(levels, {len(levels) - 1: np.diag(np.arange(1, levels[-1])**0.5, 1)})
    quanta = a.T @ a
    h = quanta - 0.01 * quanta @ quanta
    if len(levels) > 1:
        hop = 0.4 * truth.on_sites(levels, {0: np.diag([1], 1)}) @ a
        h += hop + hop.T

    def slope(t, u):
        return (-1j * (h + amplitude * np.cos(3 * t) * (a + a.T)) @ u.reshape(h.shape)).ravel()

    return solve_ivp(slope, (0, PERIOD), np.eye(len(h), dtype=complex).ravel(), "DOP853",
                     rtol=1e-12, atol=1e-13).y[:, -1].reshape(h.shape)


def warns(done, words):
    return words in str(done["warnings"])


@pytest.mark.parametrize("ranks", [1, 4])
def test_every_command_gives_the_error_of_the_integration(ranks):
    levels = (2, 5)
    drive = saved_drive(levels)
    done = report("solve", *drive, "--observables", "entropy", "--output", "r.h5", ranks=ranks)
    result = randdiag.load("r.h5")
    assert 0 < done["error"]["integration"] <= 1e-10 and result.local_dimension == levels
    assert_allclose(result.observables["entropy"],
                    truth.entropies(levels, eigenpairs(propagator(levels))[1]), atol=1e-7)
    for other in (result.report, report("verify", *drive, "r.h5"),
                  report("generate", *drive, "--output", "u.npy"),
                  report("analyze", "r.h5", "--observables", "ipr"),
                  report("ensemble", *drive, "--observables", "ipr")):
        assert other["error"]["integration"] == pytest.approx(done["error"]["integration"], abs=0)
    assert "integration" in run("solve", *drive).stdout


@pytest.mark.parametrize("command",
                         ["solve", "generate --output u.npy", "ensemble --observables ipr"])
@pytest.mark.parametrize("levels", [4, 30])
def test_a_top_level_that_is_reached_has_a_warning(command, levels):
    done = report(*command.split(), *saved_drive([levels]), ranks=2)
    assert warns(done, "top level") == (levels == 4)


@pytest.mark.parametrize("command", ["solve", "ensemble"])
def test_late_times_have_a_warning(command):
    flags = (*saved_drive([2, 5], tolerance=1e-5), "--pauli", "Z0", "--initial-state", "01")
    assert warns(report(command, *flags, "--times", 10**13), "drive's tolerance")
    assert not warns(report(command, *flags, "--times", 100), "drive's tolerance")


@pytest.mark.parametrize("ranks", [1, 6])
def test_a_sweep_of_amplitudes_on_one_site(ranks):
    study = ("ensemble", *saved_drive([30]), "--set", "A=0.005:1:0.005", "--store", "quasienergies",
             "--checkpoint", "kept")
    done = report(*study, "--output", "e.h5", ranks=ranks)
    points = randdiag.load("e.h5").points
    assert len(points) == 200
    assert done["error"]["integration"] == max(point.integration_error[0] for point in points)
    for point in points[::99]:
        values = np.linalg.eigvals(propagator((30,), point.parameters["A"]))
        assert_allclose(point.values["quasienergies"][0], np.sort(-np.angle(values)) / PERIOD,
                        atol=1e-9)
    again = report(*study)
    assert again["resumed"] == 200 and again["error"] == done["error"]
