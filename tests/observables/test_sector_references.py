"""The plateau, the bound on the pairing, and the lines that figures draw in a sector."""
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import floquet_truth as truth
from support.package import randdiag
from support.program import failure, report
from support.sector_truth import BRICKWORK, PXP, RING, basis_of

CLEAN_RING = {"sites": 8, "coupling": 0.7, "set": {"periodic": 1, "disorder": 0, "kick": 0.7}}
U1_CIRCUIT = {"steps": [{"gate": "haar-u1", "sites": [first, first + 1], "repeat": "periodic",
                         "stride": 2} for first in (0, 1) * 6]}


@pytest.fixture
def axes():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def random_states(label, sites, count=400):
    basis = basis_of(label, sites)
    states = basis @ np.random.default_rng(0).normal(size=(basis.shape[1], 2 * count)).view(complex)
    return states / np.linalg.norm(states, axis=0)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sector", [{}, {"sector": "all"}])
def test_the_plateau_is_the_late_mean_with_degenerate_levels(sector):
    result = randdiag.solve("kicked-ising", **CLEAN_RING, **sector, autocorrelation="Z3",
                            spectral_function="Z3", times="1000:11000")
    assert result.numbers["plateau_Z3"] == pytest.approx(
        result.observables["autocorrelation_Z3"].mean(), rel=0.02)
    assert result.observables["spectral_function_Z3"][0] == 0


def test_an_operator_must_stay_in_the_sector():
    for source, label, flag, operator in (
            (RING, "momentum=1", "--autocorrelation", "Z3"),
            (BRICKWORK, "magnetization=0,all", "--spectral-function", "X3X4"),
            (PXP, "blockade=periodic", "--autocorrelation", "X0")):
        assert "--sector all" in failure(2, "solve", *source, "--sites", 8, "--sector", label, flag,
                                         operator, ranks=2)
    report("solve", *RING, "--sites", 8, "--sector", "momentum=1", "--output", "r.h5")
    assert "--sector all" in failure(2, "analyze", "r.h5", "--autocorrelation", "Z3")


def test_terms_may_leave_a_sector_of_larger_sites_that_their_sum_keeps():
    def bonds(first, second, coefficient=1, **more):
        return {"operators": [first, second], "sites": [0, 1], "repeat": "open",
                "coefficient": coefficient, **more}

    hops = [bonds("Sx", "Sx"), bonds("Sy", "Sy")]
    options = {"sector": {"particles": 0}, "times": [0], "operators": {
        "hops": hops, "pairs": [bonds("S+", "S+", hc=True)], "back": [bonds("S-", "S-", hc=True)]}}
    chain = {"sites": 3, "local_dimension": 3, "steps": [{"duration": 1, "hamiltonian": hops}]}
    assert randdiag.solve(chain, autocorrelation="hops", **options).count == 1
    for name in ("pairs", "back"):
        with pytest.raises(ValueError, match="out of the sector"):
            randdiag.solve(chain, autocorrelation=name, **options)


def test_pairing_at_rounding_is_a_bound(axes):
    chain = {"sites": [0], "repeat": "open"}
    crystal = {"steps": [
        {"duration": 1, "hamiltonian": [
            {"pauli": "ZZ", "sites": [0, 1], "repeat": "open",
             "coefficient": {"uniform": [0.4, 1.2]}},
            {"pauli": "Z", **chain, "coefficient": {"uniform": ["-pi", "pi"]}}]},
        {"duration": 1, "hamiltonian": [{"pauli": "X", **chain, "coefficient": "pi/2*0.999"}]}]}
    with pytest.warns(RuntimeWarning, match="upper bound"):
        study = randdiag.ensemble(crystal, sites=[3, 7], realizations=3, observables=["pi-pairing"])
        result = randdiag.solve(crystal, sites=7, observables=["pi-pairing"])
    assert [point.get("upper_bounds") for point in study.report["points"]] == [None, ["pi_pairing"]]
    assert repr(study).count("< -1") == 1
    assert result.report["upper_bounds"] == ["pi_pairing"] and "< -1" in repr(result)
    study.plot("pi-pairing", ax=axes)


@pytest.mark.parametrize("source, label", [
    (BRICKWORK, "magnetization=2"), (PXP, "blockade=periodic"), (RING, "momentum=1")])
def test_the_lines_of_a_sector_are_those_of_its_random_states(axes, source, label):
    report("solve", *source, "--sites", 8, "--sector", label, "--observables", "entropy,ipr",
           "--output", "r.h5")
    states = random_states(label, 8)
    for panel, expected in (("entropy", truth.entropies(states)), ("ipr", truth.iprs(states))):
        axes.clear()
        randdiag.load("r.h5").plot(panel, ax=axes)
        assert axes.lines[-1].get_ydata()[0] == pytest.approx(expected.mean(), rel=0.02)


@pytest.mark.parametrize("sector", ["magnetization=0", "all"])
def test_an_ergodic_circuit_meets_its_lines_after_a_merge(axes, sector):
    for part in (0, 1):
        randdiag.ensemble(U1_CIRCUIT, sites=[6, 8], realizations=2, first_realization=2 * part,
                          sector=sector, observables=["entropy", "ipr"]).save(f"{part}.h5")
    report("merge", "0.h5", "1.h5", "--output", "e.h5")
    for panel in ("entropy", "ipr"):
        axes.clear()
        randdiag.load("e.h5").plot(panel, ax=axes)
        assert_allclose(np.array(axes.lines[0].get_ydata(), float), 1, atol=0.1)
