"""`randdiag.load` and `randdiag-plot`."""
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.program import BUILD, report

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402
from randdiag.plot import theory  # noqa: E402
from randdiag.plot.command import main  # noqa: E402

MODEL = ("--model", "floquet", "--sites", 4)
ALL = ("--observables", "gap-ratio,form-factor,entropy,ipr", "--pauli", "Z0",
       "--initial-state", "0...", "--times", "0:3")


def drawn_text(*arguments):
    """matplotlib puts each label into an SVG file as a comment."""
    assert main([*arguments, "-o", "figure.svg"]) == 0
    return Path("figure.svg").read_text()


def test_a_result_is_loaded_and_drawn():
    done = report("solve", *MODEL, *ALL, "--keep", "3:8", "--output", "r.h5")
    report("generate", *MODEL, "--output", "u.npy")
    result = randdiag.load("r.h5")
    assert result.report["observables"] == done["observables"] and result.kept == range(3, 8)
    assert_allclose(np.exp(-1j * result.quasienergies), result.eigenvalues, atol=1e-13)
    assert result.observables["entropy"].mean() == pytest.approx(done["observables"]["entropy"])
    vectors = result.eigenvectors(4, 6)
    assert_allclose(np.load("u.npy") @ vectors, vectors * result.eigenvalues[4:6], atol=1e-13)
    assert result.eigenvectors().shape == (16, 5)
    with pytest.raises(IndexError, match="3:8"):
        result.eigenvectors(2, 6)

    text = drawn_text("r.h5")
    for label in ("Poisson", "COE", "CUE", "Page", "form factor", "quasienergy", "periods", "(g)"):
        assert label in text


def test_an_ensemble_is_loaded_and_drawn():
    done = report("ensemble", *MODEL[:3], "3,4", "--coupling", "0.5,1", *ALL, "--realizations", 3,
                  "--model-seed", 2**64 - 1, "--output", "e.h5")
    ensemble = randdiag.load("e.h5")
    point = ensemble.points[2]
    assert (point.sites, point.n, point.parameters) == (4, 16, {"coupling": 0.5})
    assert [int(seed) for seed in point.model_seed] == [2**64 - 1] * 3
    assert point.mean["ipr"] == done["points"][2]["ipr"]["mean"]
    assert point.values["form_factor"].shape == (3, 33) and list(ensemble.times) == [0, 1, 2]

    text = drawn_text("e.h5")
    for label in ("mean gap ratio", "$L$ = 3", "coupling = 0.5", "Page", "after $2$ periods"):
        assert label in text
    text = drawn_text("e.h5", "--panels", "entropy", "--along", "sites")
    assert "sites $L$" in text and "gap ratio" not in text


def test_the_script_draws_any_spectrum_and_refuses_bad_input(capsys):
    report("solve", "--model", "normal", "--size", 5, "--values-only", "--output", "r.h5")
    subprocess.run([BUILD / "bin" / "randdiag-plot", "r.h5", "-o", "f.pdf"], check=True)
    assert Path("f.pdf").read_bytes().startswith(b"%PDF")
    with h5py.File("newer.h5", "w") as file:
        file.attrs.update(format=3, report="{}")
    for arguments, words in (("r.h5 -o r.h5", ".pdf"), ("absent.h5 -o g.png", "No such file"),
                             ("f.pdf -o g.png", "not an HDF5"), ("newer.h5 -o g.png", "format 3"),
                             ("r.h5 -o g.png --panels ipr", "spectrum")):
        assert main(arguments.split()) == 2
        assert words in capsys.readouterr().err
    assert not Path("g.png").exists()


def test_the_reference_curves_have_their_known_moments():
    r = np.linspace(0, 1, 10001)[:-1] + 0.00005
    surmised_means = {"Poisson": 0.386294, "COE": 4 - 2 * 3**0.5, "CUE": 2 * 3**0.5 / np.pi - 0.5}
    for name, density in theory.gap_ratio_densities(r).items():
        assert (density.mean(), (r * density).mean()) == pytest.approx((1, surmised_means[name]),
                                                                       abs=1e-6)
    coe = theory.form_factors(np.array([1e-6, 1 - 1e-9, 1, 1e3]))["COE"]
    assert_allclose(coe, [2e-6, 2 - np.log(3), 2 - np.log(3), 1], rtol=1e-5)
    assert theory.page_entropy(4) == pytest.approx(1 / 3)
    assert theory.page_entropy(8) == pytest.approx(1 / 5 + 1 / 6 + 1 / 7)
