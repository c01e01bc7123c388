"""--sector all gives the whole spectrum, with the sector of each eigenvalue."""
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from support import floquet_truth as truth
from support.eigenpairs import (guarantee, haar, loss_of_orthogonality, residual, spectral_distance,
                                with_spectrum)
from support.program import BUILD, failure, report
from support.sector_truth import (BRICKWORK, PXP, RING, block_spectrum, matrix_of, projector,
                                  xxz_ring)

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402

ALL = ("--sector", "all", "--output", "r.h5", "--force")


def checked_result(u, count=None):
    result = randdiag.load("r.h5")
    w, v = result.eigenvalues, result.eigenvectors()
    assert result.count == (count or len(u)) and result.report["status"] == "ok"
    bound = guarantee(len(u), len(w))
    assert residual(u, w, v) < bound * abs(w).max() and loss_of_orthogonality(v) < bound
    for place, sector in enumerate(result.report["sectors"]):
        if "block=" in sector["label"]:
            continue
        own = v[:, result.sector == place]
        onto = projector(sector["label"], len(u).bit_length() - 1)
        assert onto.diagonal().sum() == pytest.approx(sector["dimension"]), sector
        assert_allclose(onto @ own, own, atol=1e-14, err_msg=sector["label"])
    return result


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
def test_circuits_and_their_files(ranks):
    for source, largest in (((*xxz_ring(), "--sites", 8), 9), ((*RING, "--sites", 7), 20),
                            ((*PXP, "--sites", 8), 15)):
        u = matrix_of(*source)
        labels = []
        for origin in (source, ("u.npy",)):
            done = report("solve", *origin, *ALL, "--block", 4, ranks=ranks)
            assert (np.diff(checked_result(u).quasienergies) >= 0).all()
            assert max(sector["dimension"] for sector in done["sectors"]) <= largest
            labels.append([sector["label"] for sector in done["sectors"]])
        assert labels[0] == labels[1]


@pytest.mark.parametrize("label, count", [("magnetization=0", 70), ("momentum=0", 36),
                                          ("flip=-1", 128), ("momentum=1,cell=2", 60)])
def test_after_conditions(label, count):
    source = (*xxz_ring(), "--sites", 8)
    u = matrix_of(*source)
    for origin in (source, ("u.npy",)):
        done = report("solve", *origin, "--sector", label + ",all", *ALL[2:], ranks=2)
        result = randdiag.load("r.h5")
        assert (done["count"], len(done["sectors"]) > 2) == (count, True)
        assert residual(u, result.eigenvalues, result.eigenvectors()) < 2e-13
        assert spectral_distance(result.eigenvalues, block_spectrum(u, label)) < 1e-12
        assert report("verify", *origin, "r.h5")["status"] == "ok"


@pytest.mark.parametrize("scale", [1, 1e200])
def test_the_blocks_of_a_shuffled_normal_matrix(scale):
    draw = np.random.default_rng(1)
    sizes = [40, 1, 17, 2, 40]
    blocks = [with_spectrum(draw.normal(size=size) + 1j * draw.normal(size=size), size)
              for size in sizes] + [np.zeros((1, 1))]
    order = draw.permutation(101)
    a = scipy.linalg.block_diag(*blocks)[np.ix_(order, order)]
    np.save("a", scale * a)
    done = report("solve", "a.npy", *ALL, ranks=4)
    result = randdiag.load("r.h5")
    assert sorted(sector["dimension"] for sector in done["sectors"]) == sorted(sizes + [1])
    assert residual(a, result.eigenvalues / scale, result.eigenvectors()) < 3e-13
    assert (np.diff(result.eigenvalues.real) >= 0).all() and done["error"]["relative"] < 1e-14


def test_a_sector_that_is_not_normal_fails_on_all_ranks():
    np.save("a", scipy.linalg.block_diag(haar(9), np.triu(haar(8)), haar(7)))
    assert "block=1" in failure(3, "solve", "a.npy", *ALL, ranks=6)


def test_a_block_of_noise_is_judged_by_the_whole_matrix():
    noise = np.random.default_rng(0).normal(size=(5, 5))
    np.save("a", scipy.linalg.block_diag(haar(9), 1e-15 * noise))
    done = report("solve", "a.npy", *ALL, ranks=2)
    assert (done["status"], done["warnings"]) == ("ok", [])
    a = scipy.linalg.block_diag(haar(9), 1e-9 * noise)
    np.save("a", a)
    done = report("solve", "a.npy", *ALL, ranks=2)
    result = randdiag.load("r.h5")
    assert done["status"] == "approximate"
    assert np.hypot(done["error"]["relative"], done["error"]["eigenvalues"]) == pytest.approx(
        residual(a, result.eigenvalues, result.eigenvectors()) / 3, rel=0.1)
    failure(3, "solve", "a.npy", *ALL, "--tolerance", 1e-10)


@pytest.mark.parametrize("flags, long", [((), 5000), (("--method", "filter"), 600)])
def test_the_rounding_of_a_long_step_hides_no_symmetry(flags, long):
    labels = []
    for duration in (0.9, long):
        source = (*xxz_ring(duration), "--sites", 8, *flags)
        labels.append([sector["label"] for sector in report("solve", *source, *ALL)["sectors"]])
        assert report("solve", *source, "--sector", "magnetization=0,momentum=1")["count"] == 8
    assert labels[0] == labels[1]


def test_symmetries_that_cannot_be_resolved_are_told():
    ring = (*RING, "--sites", 7, "--coupling", 0.7)
    for label in ("reflection=1", "reflection=1,all"):
        done = report("solve", *ring, "--sector", label, "--observables", "gap-ratio", ranks=2)
        assert "mixes the momenta" in str(done["warnings"])
    done = report("solve", *RING[:4], "--sites", 7, "--sector", "reflection=1,all")
    assert done["warnings"] == []
    np.save("a", matrix_of(*ring) * np.exp(1e-11j * np.random.default_rng(0).normal(size=128)))
    assert "but for a leak" in str(report("solve", "a.npy", "--observables", "ipr")["warnings"])


def test_nothing_to_find():
    done = report("solve", "--model", "floquet", "--sites", 5, *ALL)
    assert done["sectors"] == [{"label": "all", "dimension": 32, "observables": {}}]
    assert not randdiag.load("r.h5").sector.any()


def test_levels_are_pooled_and_states_evolve_in_the_whole_space():
    source = (*BRICKWORK, "--sites", 8)
    u = matrix_of(*source)
    observed = ("--observables", "gap-ratio,form-factor,entropy", "--form-factor-time", 9,
                "--pauli", "X0", "--initial-state", "+0r1...", "--times", "0:4")
    solved = report("solve", *source, *ALL, *observed, "--effective-hamiltonian", "h.npy", ranks=4)
    assert_allclose(scipy.linalg.expm(-3j * np.load("h.npy")), u, atol=1e-12)
    entropies = truth.entropies(checked_result(u).eigenvectors())
    analyzed = report("analyze", "r.h5", *observed, "--output", "a.h5", ranks=2)
    blocks = [np.diag(block_spectrum(u, sector["label"])) for sector in solved["sectors"]]
    ratios = np.concatenate([truth.gap_ratios(block) for block in blocks if len(block) > 2])
    for name, done in (("r.h5", solved), ("a.h5", analyzed)):
        result = randdiag.load(name)
        assert "symmetry" not in str(done["warnings"])
        assert done["observables"]["gap_ratio"] == pytest.approx(ratios.mean(), abs=1e-10)
        assert_allclose(result.observables["form_factor"],
                        sum(truth.form_factor(block, 9) for block in blocks), rtol=1e-11)
        assert_allclose(result.observables["evolution_X0"],
                        truth.evolution(u, "+0r1+0r1", "XIIIIIII", range(4)), atol=1e-12)
        for place, (sector, block) in enumerate(zip(done["sectors"], blocks)):
            own = sector["observables"]
            assert own["entropy"] == pytest.approx(entropies[result.sector == place].mean())
            expected = pytest.approx(truth.gap_ratios(block).mean()) if len(block) > 2 else None
            assert own.get("gap_ratio") == expected


def test_a_degeneracy_is_told_with_its_sector():
    np.save("a", scipy.linalg.block_diag(haar(9), with_spectrum(np.exp(1j * np.r_[0:7, 0:3]), 10)))
    (warning,) = report("solve", "a.npy", *ALL, "--observables", "gap-ratio")["warnings"]
    assert "3 of 10 gaps vanish" in warning and "in the sector block=1" in warning


def test_slices_of_many_sectors_by_the_filter():
    source = (*RING, "--sites", 11)
    u = matrix_of(*source)
    done = report("solve", *source, *ALL, "--method", "filter", "--observables", "ipr", ranks=2)
    result = checked_result(u)
    assert done["method"] == "filter"
    assert_allclose(result.observables["ipr"], truth.iprs(result.eigenvectors()), atol=1e-14)


def test_an_arc_and_values_alone():
    source = (*BRICKWORK, "--sites", 8)
    u = matrix_of(*source)
    w = np.linalg.eigvals(u)
    report("solve", *source, *ALL, "--near", 1, "--count", 12, ranks=2)
    nearest = w[np.argsort(abs(w - np.exp(-3j)))[:12]]
    assert spectral_distance(checked_result(u, 12).eigenvalues, nearest) < 1e-12
    assert report("verify", *source, "r.h5", "--check", "exact")["status"] == "ok"
    report("solve", *source, *ALL, "--values-only", ranks=4)
    assert spectral_distance(randdiag.load("r.h5").eigenvalues, w) < 1e-12
    assert report("verify", *source, "r.h5", ranks=2)["status"] == "ok"


@pytest.mark.parametrize("from_file", [False, True])
def test_finished_sectors_resume_on_other_ranks(from_file):
    u = matrix_of(*BRICKWORK, "--sites", 8)
    source = ("u.npy",) if from_file else (*BRICKWORK, "--sites", 8)
    solve = ("solve", *source, *ALL, "--checkpoint", "saved")
    report(*solve, "--keep", "none")
    assert report(*solve, ranks=2)["resumed"] == 0
    Path("saved/sectors-2.record").unlink()
    assert report(*solve, ranks=6)["resumed"] == 2
    checked_result(u)
    assert report(*solve)["resumed"] > 2
    checked_result(u)
    assert "sector" in failure(2, "solve", *source, "--checkpoint", "saved")


def test_too_little_memory_and_too_few_levels():
    assert "by sectors" in failure(4, "solve", *BRICKWORK, "--sites", 14, *ALL, "--memory", "200M")
    np.save("d", np.diag(np.exp(1j * np.arange(5))))
    assert "3 levels" in failure(2, "solve", "d.npy", *ALL, "--observables", "gap-ratio")
