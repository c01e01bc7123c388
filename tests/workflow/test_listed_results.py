"""`analyze` of files that leave something open, such as how much of a result they hold."""
import h5py
import numpy as np
import pytest

from support.program import failure, report

SOLVE = "solve", "--model", "floquet", "--sites", 6


def test_a_part_of_the_eigenvectors_needs_its_range():
    report(*SOLVE, "--keep", "20:30", "--eigenvalues", "w.npy", "--eigenvectors", "v.npy")
    analyze = "analyze", "w.npy", "--eigenvectors", "v.npy", "--observables", "ipr"
    assert "--keep" in failure(2, *analyze, ranks=2)
    report(*analyze, "--keep", "20:30", "--output", "r.h5")
    truth = np.full(64, np.nan)
    truth[20:30] = (np.abs(np.load("v.npy")) ** 4).sum(axis=0)
    with h5py.File("r.h5") as file:
        np.testing.assert_allclose(file["observables/ipr"], truth, atol=1e-14)


@pytest.mark.parametrize("near, count", [(0, 10), (3.1, 40)])
def test_an_arc_is_not_closed_to_a_circle(near, count):
    report(*SOLVE, "--near", near, "--count", count, "--eigenvalues", "w.npy", "--eigenvectors",
           "v.npy")
    analyze = "analyze", "w.npy", "--observables"
    for observable in "gap-ratio", "form-factor":
        assert "--size N" in failure(2, *analyze, observable)
    gaps = np.abs(np.diff(np.unwrap(np.angle(np.load("w.npy")))))
    truth = np.minimum(gaps[1:] / gaps[:-1], gaps[:-1] / gaps[1:]).mean()
    for more in (), ("--eigenvectors", "v.npy"):
        found = report(*analyze, "gap-ratio", "--size", 64, *more)
        assert found["observables"]["gap_ratio"] == pytest.approx(truth, abs=1e-10)
    w = np.load("w.npy")
    for order in np.argsort(w), np.argsort(-np.angle(w)), np.arange(count)[::-1]:
        np.save("s.npy", w[order])
        np.save("t.npy", np.load("v.npy")[:, order])
        for more in (), ("--eigenvectors", "t.npy"):
            found = report("analyze", "s.npy", "--observables", "gap-ratio", "--size", 64, *more)
            assert found["observables"]["gap_ratio"] == pytest.approx(truth, abs=1e-10)
    assert "whole spectrum" in failure(2, *analyze, "form-factor", "--size", 64)
    assert "--size 9" in failure(2, *analyze, "gap-ratio", "--size", 9)
    assert "--size 65" in failure(2, *analyze, "ipr", "--eigenvectors", "v.npy", "--size", 65)


def test_a_whole_spectrum_needs_a_flag_only_if_it_looks_like_an_arc():
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, 200)
    for given, flags in ((phases, ()), (np.r_[phases / 50, phases / 50 + np.pi], ()),
                         (phases / 50, ("--size", 200))):
        np.save("w.npy", np.exp(1j * given))
        gaps = np.diff(np.sort(given), append=given.min() + 2 * np.pi)
        ratios = np.minimum(gaps / np.roll(gaps, 1), np.roll(gaps, 1) / gaps)
        truth = (ratios[1:-1] if flags else ratios).mean()
        found = report("analyze", "w.npy", "--observables", "gap-ratio", *flags)
        assert found["observables"]["gap_ratio"] == pytest.approx(truth, abs=1e-8)


def test_the_effective_hamiltonian_joins_a_level_that_was_stored_on_both_sides_of_the_cut():
    np.save("a.npy", np.diag([-1, -1, 1j]))
    report("solve", "a.npy", "--output", "r.h5")
    with h5py.File("r.h5", "r+") as file:
        file["quasienergies"][0] = np.pi
    report("analyze", "r.h5", "--effective-hamiltonian", "h.npy")
    np.testing.assert_allclose(np.load("h.npy"), -np.pi * np.diag([1, 1, 0.5]), atol=1e-14)
