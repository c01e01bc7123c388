"""Each example of docs/gallery, in a small form, shows the physics that it claims."""
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from support.package import needs_solver
from support.program import ROOT

matplotlib.use("agg")
pytestmark = needs_solver


def run_example(name, sizes):
    """With `sizes` in place of the first line of constants."""
    source = (ROOT / "docs" / "gallery" / f"{name}.py").read_text()
    small, count = re.subn(r"^([A-Z, ]+) = .*$", rf"\1 = {sizes}", source, count=1,
                           flags=re.MULTILINE)
    names = {}
    exec(small, names)
    assert count == 1 and Path(f"{name}.png").stat().st_size > 5000
    return names


def test_pairing_tightens_with_length_only_in_the_crystal():
    points = run_example("time_crystal", "[4, 7], 12")["study"].points
    pairing = {(point.sites, point.parameters["epsilon"]): point.mean["pi_pairing"]
               for point in points}
    assert pairing[7, 0.03] < pairing[4, 0.03] - 1.5 < -3.5
    assert pairing[7, 0.5] > -0.5


def test_the_form_factor_is_exact_early_and_follows_the_coe_later():
    point = run_example("form_factor", "7, 200")["study"].points[0]
    curve, error = point.mean["form_factor"], point.stderr["form_factor"]
    assert (abs(curve[[1, 3]] - [1, 5]) < 4 * error[[1, 3]]).all()
    tau = np.arange(64, 128) / 128
    assert np.mean(curve[64:128] / (128 * tau * (2 - np.log1p(2 * tau)))) == pytest.approx(
        1, abs=0.1)


def test_memory_is_lost_as_the_coupling_grows():
    points = run_example("autocorrelation", "6, 20")["study"].points
    late = [point.mean["autocorrelation_Z(L/2)"][-5:].mean() for point in points]
    assert late == sorted(late, reverse=True) and late[0] > 0.7 and late[-1] < 0.15


def test_the_undriven_transmon_has_its_own_levels():
    points = run_example("transmon", "6, [0, 0.1]")["study"].points
    n = np.arange(6)
    phases = 2 * np.pi * (5 * n - 0.075 * n * (n - 1)) / 5.6
    expected = np.sort(-np.angle(np.exp(-1j * phases))) * 5.6
    assert points[0].mean["quasienergies"] == pytest.approx(expected, abs=1e-9)
    assert abs(points[1].mean["quasienergies"] - expected).max() > 0.01


def test_a_random_circuit_is_chaotic():
    pytest.importorskip("qiskit")
    numbers = run_example("qiskit_circuit", "8")["result"].numbers
    assert numbers["gap_ratio"] == pytest.approx(0.6, abs=0.05)
    assert numbers["entropy"] == pytest.approx(4 * np.log(2) - 0.5, abs=0.15)


def test_levels_repel_only_within_a_sector():
    with pytest.warns(RuntimeWarning, match="magnetization"):
        names = run_example("sector", "10")
    assert names["whole"].numbers["gap_ratio"] < 0.45 < 0.55 < names["inside"].numbers["gap_ratio"]
