"""Sectors of chains whose sites are not all spins."""
import math
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import sites_truth as truth
from support.eigenpairs import residual
from support.program import BUILD, failure, report

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402


def saved_unitary(levels, cell=1):
    u = truth.symmetric_unitary(levels, cell)
    np.save("u.npy", u)
    return u


def assert_spans(vectors, basis):
    assert vectors.shape == basis.shape
    assert_allclose(basis @ (basis.conj().T @ vectors), vectors, atol=1e-12)


@pytest.mark.parametrize("levels, cell, label, ranks", [
    ((3, 3, 3, 3), 1, "magnetization=0,momentum=2,reflection=-1,flip=1", 1),
    ((3, 3, 3), 1, "particles=2,momentum=1", 2), ((4, 4, 4), 1, "magnetization=-1,momentum=2", 4),
    ((2, 3, 2, 3), 2, "parity=-1,momentum=1,cell=2", 6), ((4, 4), 1, "parity=1,y-flip=-1", 1),
    ((2, 4, 2), 3, "flip-reflection=-1", 1), ((2, 8), 2, "particles=3", 1),
    ((3, 2), 2, "y-flip=1", 1), ((8,), 1, "parity=-1", 1)])
def test_one_sector(levels, cell, label, ranks):
    u = saved_unitary(levels, cell)
    asked = ("--observables", "entropy") if len(levels) > 1 else ("--observables", "ipr")
    strings = ["Z0", "X0Y2" if levels[2:3] == (2,) else "X0"] if levels[0] == 2 else []
    for text in strings:
        asked += ("--pauli", text)
    done = report("solve", "u.npy", *truth.flag(levels), "--sector", label, *asked,
                  "--output", "r.h5", ranks=ranks)
    result = randdiag.load("r.h5")
    vectors = result.eigenvectors()
    assert_spans(vectors, truth.sector_basis(levels, label))
    assert residual(u, result.eigenvalues, vectors) < 1e-12
    if len(levels) > 1:
        assert_allclose(result.observables["entropy"], truth.entropies(levels, vectors), atol=1e-12)
    for text in strings:
        assert_allclose(result.observables["expectation_" + text],
                        truth.expectations(truth.pauli(levels, text), vectors), atol=1e-12)
    assert report("verify", "u.npy", "r.h5")["status"] == "ok"
    assert report("analyze", "r.h5", *asked)["observables"] == pytest.approx(done["observables"])


@pytest.mark.parametrize("levels, cell, ranks", [
    ((3, 3, 3, 3), 1, 1), ((4, 4, 4), 1, 2), ((2, 3, 2, 3), 2, 4), ((2, 4, 2), 3, 6), ((8,), 1, 1)])
def test_all_sectors_are_what_their_labels_say(levels, cell, ranks):
    u = saved_unitary(levels, cell)
    done = report("solve", "u.npy", *truth.flag(levels), "--sector", "all", "--output", "r.h5",
                  ranks=ranks)
    result = randdiag.load("r.h5")
    vectors = result.eigenvectors()
    assert result.count == math.prod(levels) and residual(u, result.eigenvalues, vectors) < 1e-12
    assert len(done["sectors"]) >= sum(levels) - len(levels) + 1
    for place, sector in enumerate(done["sectors"]):
        assert_spans(vectors[:, result.sector == place],
                     truth.sector_basis(levels, sector["label"]))


def test_warnings_and_blocks_follow_the_sites():
    u = saved_unitary((4, 4, 4))
    source = ("u.npy", "--local-dimension", 4)
    warnings = str(report("solve", *source, "--observables", "ipr")["warnings"])
    assert "10 blocks" in warnings and "translation by 1 site" in warnings
    report("generate", *source, "--sector", "particles=4", "--output", "block.npy")
    states = np.diag(truth.symmetries((4, 4, 4))["particles"]) == 4
    assert_allclose(np.load("block.npy"), u[states][:, states], atol=1e-15)


def test_the_sector_of_assumed_spins_is_not_one_of_other_sites():
    np.save("u.npy", np.diag(np.exp(1j * np.arange(16))))
    report("solve", "u.npy", "--sector", "particles=3", "--output", "r.h5")
    assert "not a result of the sector" in failure(
        2, "analyze", "r.h5", "--local-dimension", 4, "--observables", "entropy")


@pytest.mark.parametrize("label, words", [
    ("reflection=1", "same from both ends, not one with the levels 2,3,2,3"),
    ("momentum=0", "2,3,2,3 is not made of equal cells of 1"), ("blockade=open", "two levels"),
    ("magnetization=1", "from -6 to 6 in steps of 2"), ("particles=7", "0 to 6 particles"),
    ("particles=2,flip=1", "does not commute")])
def test_what_the_sites_break_is_refused(label, words):
    np.save("u.npy", np.eye(36))
    assert words in failure(2, "solve", "u.npy", "--local-dimension", "2,3,2,3", "--sector", label)
