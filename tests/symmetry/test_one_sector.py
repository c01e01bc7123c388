"""--sector with conditions, against NumPy's projectors."""
import json
import random
import sys

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import floquet_truth as truth
from support.eigenpairs import guarantee, haar, loss_of_orthogonality, residual, spectral_distance
from support.hard_circuits import DRIVES, drive_file, terms
from support.program import BUILD, ROOT, failure, report, run
from support.sector_truth import (BRICKWORK, PXP, RING, basis_of, block_spectrum, combinations,
                                  matrix_of, xxz_ring)

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402

CASES = ROOT / "tests" / "data" / "drives"
FILES = ("--eigenvalues", "w.npy", "--eigenvectors", "v.npy", "--output", "r.h5", "--force")


def check_sector(u, label, *flags, ranks=1):
    done = report("solve", *flags, "--sector", label, *FILES, ranks=ranks)
    w, v = np.load("w.npy"), np.load("v.npy")
    assert (done["status"], done["n"], done["count"]) == ("ok", len(u), len(w))
    assert [sector["dimension"] for sector in done["sectors"]] == [len(w)]
    assert spectral_distance(w, block_spectrum(u, label)) < 1e-12, label
    bound = guarantee(len(u), len(w))
    assert max(residual(u, w, v), loss_of_orthogonality(v)) < bound, label
    assert_allclose(randdiag.load("r.h5").eigenvectors(), v, atol=1e-15)
    return done


@pytest.mark.parametrize("name", ["chiral_ring.json", "kicked_pxp.json"])
def test_known_quasienergies(name):
    for label, expected in json.loads((CASES / "sectors.json").read_text())[name].items():
        report("solve", "--drive", CASES / name, "--sector", label, *FILES)
        assert_allclose(randdiag.load("r.h5").quasienergies, expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
def test_drawn_combinations_of_circuits_and_files(ranks):
    draw = random.Random(ranks)
    conserving = ["", "magnetization=0", "magnetization=0", "particles=3", "parity=-1"]
    for source, diagonal, cell in ((xxz_ring(), conserving, 1), (PXP, ["blockade=periodic"], 1),
                                   ((*BRICKWORK, "--set", "W=0"), conserving, 2)):
        source = (*source, "--sites", 8)
        u = matrix_of(*source)
        labels = [label for label in combinations(8, diagonal, cell) if basis_of(label, 8).size]
        for flags in (source, (*source, "--method", "filter"), ("u.npy", "--grid", f"{ranks}x1")):
            check_sector(u, draw.choice(labels), *flags, "--block", 4, "--seed", 1, ranks=ranks)


@pytest.mark.parametrize("label", ["y-flip=-1,momentum=2", "flip-reflection=1,momentum=0",
                                   "momentum=-2,particles=2", "particles=0"])
def test_further_names_on_an_odd_ring(label):
    source = (*xxz_ring(), "--sites", 7)
    check_sector(matrix_of(*source), label, *source, "--method", "filter")


def test_gates_that_stay_within_the_blockade_or_mix_many_states():
    flips = [{"duration": 0.8, "hamiltonian": [
        {"pauli": ["IXI", "ZXI", "IXZ", "ZXZ"], "sites": [first, first + 1, first + 2],
         "repeat": "open", "stride": 2, "coefficient": 0.25}]} for first in (0, 1)]
    source = drive_file("gates.json", flips, sites=9)
    check_sector(matrix_of(*source), "blockade=open", *source, ranks=2)
    hops = [{"duration": 0.8, "hamiltonian": [
        {"pauli": pauli, "sites": [site, site + 1], "coefficient": sign * (0.3 + site / 7)}
        for site in range(first, first + 3) for pauli, sign in (("XY", 1), ("YX", -1), ("ZZ", 1))]}
        for first in (0, 4, 2)]
    source = drive_file("wide.json", hops)
    check_sector(matrix_of(*source), "particles=3", *source)


def test_only_the_period_needs_to_conserve_it():
    def kick(angle):
        return {"duration": 1, "hamiltonian": [terms("X", angle)]}

    exchange = {"duration": 0.4, "hamiltonian": [
        {"pauli": ["XX", "YY", "ZZ"], "sites": [0, 1], "repeat": "open", "coefficient": 1}]}
    source = drive_file("echo.json", [kick(0.3), exchange, kick(-0.3)])
    check_sector(matrix_of(*source), "magnetization=2", *source, ranks=2)


def test_only_the_period_needs_to_conserve_the_momentum():
    def hops(*bonds):
        return {"duration": 0.5, "hamiltonian": [
            {"pauli": ["XX", "YY"], "sites": [site, (site + 1) % 10], "coefficient": 1}
            for site in bonds]}

    def field(angle):
        return {"duration": 1, "hamiltonian": [{"pauli": "Z", "sites": [3], "coefficient": angle}]}

    source = drive_file("undone.json", [hops(*range(10)), field(0.4), field(-0.4)], sites=10)
    check_sector(matrix_of(*source), "particles=3,momentum=1", *source)
    source = drive_file("pinned.json", [hops(*range(10)), field(1e-2)], sites=10)
    assert "leak" in failure(2, "solve", *source, "--sector", "particles=3,momentum=1")


@pytest.mark.parametrize("as_gates", [False, True])
def test_momenta_on_a_long_ring(as_gates):
    """Short orbits cancel at an odd momentum, and the steps must still avoid the whole space."""
    def hops(first, stride):
        return {"duration": 0.5, "hamiltonian": [
            {"pauli": ["XX", "YY"], "sites": [first, first + 1], "repeat": "periodic",
             "stride": stride, "coefficient": 1}]}

    steps, cell = ([hops(0, 2), hops(1, 2)], 2) if as_gates else ([hops(0, 1)], 1)
    source = ("solve", *drive_file("ring.json", steps, sites=36), "--force", "--eigenvalues")
    report(*source, "whole.npy", "--sector", "particles=2")
    report(*source, "one.npy", "--sector", f"particles=2,momentum=1,cell={cell}", ranks=2)
    report(*source, "r.npy", "--sector", "particles=2,all", "--output", "r.h5")
    result = randdiag.load("r.h5")
    momenta = [sector["label"].split(",")[1] for sector in result.report["sectors"]]
    place = momenta.index("momentum=1")
    assert spectral_distance(result.eigenvalues, np.load("whole.npy")) < 1e-12
    assert spectral_distance(result.eigenvalues[result.sector == place], np.load("one.npy")) < 1e-12


def test_threads_share_the_steps_of_a_sector():
    flags = ("solve", *BRICKWORK, "--sites", 16, "--sector", "magnetization=0", "--near", 0,
             "--count", 4, "--values-only", "--eigenvalues")
    report(*flags, "one.npy", "--threads", 1)
    report(*flags, "many.npy", ranks=6)
    assert spectral_distance(np.load("one.npy"), np.load("many.npy")) < 1e-13


def test_a_few_particles_on_a_long_chain():
    """Free fermions: the phases of two are the sums of those of one."""
    fields = {"duration": 1, "hamiltonian": [terms("Z", {"uniform": [-1, 1]})]}
    hopping = {"duration": 1, "hamiltonian": [terms("XX", 0.6), terms("YY", 0.6)]}
    source = drive_file("free.json", [fields, hopping], sites=41)
    spectra = []
    for count in (0, 1, 2):
        done = report("solve", *source, "--sector", f"particles={count}", "--eigenvalues", "w.npy",
                      "--force", "--observables", "entropy", "--pauli", "X19X20")
        spectra.append(np.load("w.npy"))
    vacuum, one, two = spectra
    assert spectral_distance(two, np.outer(one, one)[np.triu_indices(41, 1)] / vacuum) < 1e-12
    assert done["n"] == 2**41 and 0 < done["observables"]["entropy"] < 2 * np.log(2)


@pytest.mark.parametrize("label, state", [
    ("magnetization=2", "00010101"), ("parity=-1", "00010000"), ("momentum=0,flip=1", "++++++++")])
def test_observables_are_those_of_the_real_chain(label, state):
    source = (*(xxz_ring() if "flip" in label else BRICKWORK), "--sites", 8)
    u = matrix_of(*source)
    observed = ("--observables", "entropy,ipr", "--pauli", "Z0,X3X4,Y1X2", "--initial-state", state,
                "--times", "0:5")
    done = check_sector(u, label, *source, *observed, ranks=4)
    assert (done["sites"], done["cut"]) == (8, 4)
    assert done["sectors"][0]["observables"] == done["observables"]
    report("analyze", "r.h5", *observed, "--output", "a.h5", ranks=2)
    report("analyze", "w.npy", "--eigenvectors", "v.npy", "--sector", label, *observed, "--output",
           "b.h5")
    v = np.load("v.npy")
    for name in ("r.h5", "a.h5", "b.h5"):
        found = randdiag.load(name).observables
        assert_allclose(found["entropy"], truth.entropies(v), atol=1e-12)
        assert_allclose(found["ipr"], truth.iprs(v), atol=1e-13)
        for key, letters in (("Z0", "ZIIIIIII"), ("X3X4", "IIIXXIII"), ("Y1X2", "IYXIIIII")):
            assert_allclose(found["expectation_" + key], truth.expectations(letters, v), atol=1e-13)
            assert_allclose(found["evolution_" + key], truth.evolution(u, state, letters, range(5)),
                            atol=1e-12)


def test_generate_writes_the_block_whose_sites_are_then_assumed_aloud():
    source = (*BRICKWORK, "--sites", 8)
    u = matrix_of(*source)
    even = [k for k in range(256) if bin(k).count("1") % 2 == 0]
    for origin in (source, ("u.npy",)):
        report("generate", *origin, "--sector", "parity=1", "--output", "b.npy", "--force", ranks=2)
        assert_allclose(np.load("b.npy"), u[np.ix_(even, even)], atol=1e-14)
    said = run("solve", "b.npy", "--observables", "entropy").stdout
    assert "7 sites" in said and "cut after 3" in said
    done = report("solve", "b.npy")
    assert (done["sites"], done["cut"], done["sectors"]) == (None, None, [])


def test_the_kicked_top_is_told_its_flip():
    top = ("--drive", DRIVES / "kicked_top.json")
    u = matrix_of(*top)
    assert "--sector flip=1" in str(report("solve", *top, "--observables", "ipr")["warnings"])
    done = report("solve", *top, "--sector", "flip=1", "--observables", "gap-ratio", *FILES)
    w, v = np.load("w.npy"), np.load("v.npy")
    assert (done["count"], done["warnings"]) == (11, [])
    assert residual(u, w, v) < 1e-13 and abs(v - v[::-1]).max() < 1e-15


def test_a_sector_warns_of_what_is_left_in_it():
    done = report("solve", *RING, "--sites", 8, "--sector", "momentum=0",
                  "--observables", "gap-ratio")
    assert "--sector momentum=0,all" in done["warnings"][0]
    assert "--sector momentum=0,reflection=1" in done["warnings"][0]


@pytest.mark.parametrize("label, words", [
    ("spin=0", "magnetization"), ("flip", "NAME=VALUE"), ("flip=0", "1, -1"),
    ("flip=1,flip=-1", "twice"), ("cell=2", "needs a momentum"), ("momentum=0,cell=4", "cells"),
    ("momentum=6", "from 0 to 5"), ("magnetization=1", "empty"), ("particles=7", "empty"),
    ("particles=2,parity=-1", "empty"), ("particles=0,momentum=1", "empty"),
    ("magnetization=2,flip=1", "does not commute"), ("momentum=1,reflection=1", "does not commute"),
    ("blockade=open,momentum=0", "does not commute"), ("magnetization=0", "leak")])
def test_refusals(label, words):
    assert words in failure(2, "solve", *RING, "--sites", 6, "--sector", label, "--output", "r.h5")


def test_refusals_of_every_command():
    np.save("a", haar(12))
    np.save("b", haar(16))
    assert "2^L" in failure(2, "solve", "a.npy", "--sector", "parity=1")
    assert "leak" in failure(2, "solve", "b.npy", "--sector", "parity=1", ranks=4)
    ring = (*RING, "--sites", 6, "--sector")
    assert "leak" in failure(2, "plan", *ring, "flip=1")
    assert "leak" in failure(2, "ensemble", *ring, "flip=1", "--set", "field=0,1e-2",
                             "--observables", "ipr", ranks=2)
    assert "single block" in failure(2, "generate", *ring, "all", "--output", "u.npy")
    assert "--sector all" in failure(2, "solve", *ring, "momentum=0", "--pauli", "Z0",
                                     "--initial-state", "01...")
    assert "2^27" in failure(4, "solve", *BRICKWORK, "--sites", 40, "--sector", "magnetization=0")


def test_a_leak_within_the_noise_counts_as_error():
    u = matrix_of(*BRICKWORK, "--sites", 6)
    noisy = u + 1e-9 * haar(64)
    np.save("noisy", noisy)
    for _ in range(2):
        done = report("solve", "noisy.npy", "--sector", "particles=1", *FILES, "--checkpoint", "c")
        true = residual(noisy, np.load("w.npy"), np.load("v.npy")) / 6**0.5
        assert done["status"] == "approximate" and 0.9 < done["error"]["relative"] / true < 1.1
    assert report("verify", "noisy.npy", "r.h5")["error"]["relative"] > 0.9 * true


def test_verify_takes_the_sector_from_the_result_or_the_flag():
    source = (*RING, "--sites", 7)
    report("solve", *source, "--sector", "momentum=1", *FILES)
    report("solve", *source, "--sector", "momentum=1", "--values-only", "--output", "values.h5")
    listed = ("w.npy", "--eigenvectors", "v.npy", "--sector")
    for result in (["r.h5"], ["values.h5"], [*listed, "momentum=1"],
                   ["w.npy", *listed[3:], "momentum=1"]):
        assert report("verify", *source, *result, ranks=2)["status"] == "ok"
    assert "outside" in failure(3, "verify", *source, *listed, "momentum=6")
    for result in ("r.h5", "values.h5", "w.npy"):
        failure(3, "verify", *source, result, "--sector", "momentum=2")
    failure(3, "verify", *source, "r.h5", "--coupling", 0.3)
    assert "not a result of the sector" in failure(2, "analyze", "r.h5", "--sector", "momentum=2",
                                                   "--observables", "ipr")
    with h5py.File("r.h5", "r+") as file:
        assert (file.attrs["format"], file["eigenvectors"].shape) == (2, (18, 18))
        file["basis/places"][3] = 99
    assert "/basis" in failure(2, "analyze", "r.h5", "--observables", "ipr")


@pytest.mark.parametrize("label", ["magnetization=0", "all"])
def test_an_ensemble_has_the_values_of_single_solves(label):
    flags = (*BRICKWORK, "--sector", label, "--observables", "gap-ratio,entropy")
    done = report("ensemble", *flags, "--sites", "6,8", "--realizations", 2, "--output", "e.h5",
                  "--group-size", 2, ranks=4)
    point = randdiag.load("e.h5").points[1]
    assert (point.n, point.dimension, done["warnings"]) == (256, 256 if label == "all" else 70, [])
    alone = report("solve", *flags, "--sites", 8, "--realization", 1)["observables"]
    assert {name: point.values[name][1] for name in alone} == pytest.approx(alone, abs=1e-10)
    report("ensemble", *flags[:2], *flags[4:], "--sites", "6,8", "--first-realization", 2,
           "--output", "whole.h5")
    assert "sector" in failure(2, "merge", "e.h5", "whole.h5")
