"""Every panel is drawn, and can be read."""
import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

from support.package import needs_solver, randdiag
from support.program import ROOT

matplotlib.use("agg")
pytestmark = [needs_solver, pytest.mark.filterwarnings("ignore::RuntimeWarning")]
CRYSTAL = ROOT / "configs/drives/time_crystal.json"
EVERYTHING = dict(
    observables=[
        "gap-ratio", "form-factor", "pi-pairing", "entropy", "ipr", "spin-glass", "entropy-growth"
    ], expectation=["Z(L/2)",
                    "total_x"], autocorrelation="Z0", spectral_function="Z0", initial_state="01...",
    operators={"total_x": [{
        "pauli": "X",
        "sites": [0],
        "repeat": "open",
        "coefficient": 1
    }]})


def assert_readable(figure):
    figure.canvas.draw()
    for axes in figure.axes:
        legend = axes.get_legend()
        if legend and "density" not in axes.get_legend_handles_labels()[1]:
            assert not legend.get_window_extent().overlaps(axes.get_window_extent())
        low, high = axes.get_xlim()
        boxes = [label.get_window_extent() for label in axes.get_xticklabels()
                 if label.get_text() and low <= label.get_position()[0] <= high]
        assert not any(a.overlaps(b) for k, a in enumerate(boxes) for b in boxes[:k])
    pyplot.close(figure)


@pytest.mark.parametrize("times", ["0,log:1e12:60", "0:2000000:20000"])
def test_every_panel_of_a_result(times):
    figure = randdiag.solve(CRYSTAL, sites=6, times=times, **EVERYTHING).plot()
    assert len(figure.axes) == 12
    assert_readable(figure)


def test_every_panel_of_an_ensemble():
    study = randdiag.ensemble(CRYSTAL, sites=[4, 5], set={"epsilon": [0.03, 0.2, 0.5]},
                              realizations=4, times="log:1e8:40", store="quasienergies",
                              **EVERYTHING, measure=lambda result: {
                                  "a": 1,
                                  "b": result.quasienergies
                              })
    figure = study.plot()
    assert len(figure.axes) == 20
    assert_readable(figure)


def test_a_doubled_period_has_two_branches_and_distant_times_no_line():
    result = randdiag.solve(CRYSTAL, sites=6, expectation="Z0", initial_state="0...",
                            times="0:60,1000000:1000060", set={"epsilon": 0.01})
    even, odd = result.plot(ax=pyplot.subplots()[1], panel="evolution").get_lines()[:2]
    assert np.nanmin(even.get_ydata()[:30]) > 0.8 and np.nanmax(odd.get_ydata()[:30]) < -0.8
    assert np.nanmax(np.diff(even.get_xdata())) == 2


def test_a_hermitian_spectrum_is_a_density_and_matrix_elements_an_image():
    result = randdiag.solve(np.diag(np.arange(64.0) ** 2))
    assert result.plot("spectrum").get_ylabel() == "density of states"
    image = result.plot("matrix-elements-X5").get_images()[0].get_array()
    assert image[0, 1] == pytest.approx(0, abs=1e-12) and image[0, 0] < -11
    with pytest.raises(ValueError, match="has the panels spectrum"):
        result.plot("entropy")
