"""Observables and stored results of matrix files whose sites are not all spins."""
import json
import math
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import unitary_group

from support import sites_truth as truth
from support.floquet_truth import eigenpairs
from support.program import BUILD, failure, report, run

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402


def saved_unitary(n, name="u.npy"):
    u = unitary_group.rvs(n, random_state=n)
    (np.save if name.endswith(".npy") else np.savetxt)(name, u)
    return u


@pytest.mark.parametrize("levels, strings, state, ranks", [
    ((2, 3, 2), "Z0,X0Y2,Y2", "+2r", 1), ((12, 2), "Y1,X1", "11,l", 2),
    ((2, 4, 2, 2), "Y0Z2X3,Z3", "-3r1", 4), ((3, 2, 3, 2), "X1X3,Z1", "2+...", 6)])
def test_each_observable_against_numpy(levels, strings, state, ranks):
    u = saved_unitary(math.prod(levels))
    _, vectors = eigenpairs(u)
    flags = ("--observables", "entropy", "--pauli", strings, f"--initial-state={state}",
             "--times", "0:4")
    done = report("solve", "u.npy", *truth.flag(levels), *flags, "--output", "r.h5", ranks=ranks)
    assert (done["sites"], done["cut"]) == (len(levels), len(levels) // 2)
    assert done["local_dimension"] == list(levels) and "integration" not in done["error"]
    report("solve", "u.npy", *truth.flag(levels), "--output", "bare.h5")
    report("analyze", "bare.h5", *flags, "--output", "later.h5", ranks=ranks)

    words = state.split(",") if "," in state else state.rstrip(".") * len(levels)
    start = truth.product_state(levels, words)
    states = np.transpose([np.linalg.matrix_power(u, t) @ start for t in range(4)])
    for result in map(randdiag.load, ("r.h5", "later.h5")):
        assert result.local_dimension == levels
        assert_allclose(result.observables["entropy"], truth.entropies(levels, vectors), atol=1e-11)
        for text in strings.split(","):
            for name, columns in (("expectation_", vectors), ("evolution_", states)):
                assert_allclose(result.observables[name + text],
                                truth.expectations(truth.pauli(levels, text), columns), atol=1e-11)


@pytest.mark.parametrize("n, flag, levels, stored_format", [
    (27, "3", (3, 3, 3), 1), (64, "4", (4, 4, 4), 2), (16, "2,8", (2, 8), 2),
    (8, "2", (2, 2, 2), 1)])
def test_a_result_remembers_its_sites(n, flag, levels, stored_format):
    _, vectors = eigenpairs(saved_unitary(n, "u.txt"))
    Path("run.conf").write_text(f"matrix = u.txt\nlocal-dimension = {flag}\n")
    report("solve", "--config", "run.conf", "--output", "r.h5")
    with h5py.File("r.h5") as file:
        assert file.attrs["format"] == stored_format
    assert randdiag.load("r.h5").local_dimension == levels
    assert report("verify", "--config", "run.conf", "r.h5")["status"] == "ok"
    done = run("analyze", "r.h5", "--observables", "entropy")
    assert f"{truth.entropies(levels, vectors).mean():.6g}" in done.stdout
    assert "assum" not in done.stdout + done.stderr
    assert ("cut after 1 site" in done.stdout) == (flag != "2")
    assert "leave out --local-dimension" in failure(
        2, "analyze", "r.h5", "--observables", "ipr", "--local-dimension", n)


def test_analyze_gives_sites_to_a_result_without_any():
    _, vectors = eigenpairs(saved_unitary(16))
    report("solve", "u.npy", "--pauli", "Z3", "--output", "r.h5", "--eigenvalues", "w.npy",
           "--eigenvectors", "v.npy")
    for stored in (("w.npy", "--eigenvectors", "v.npy"), ("r.h5",)):
        done = report("analyze", *stored, "--local-dimension", "8,2", "--observables", "entropy",
                      "--output", "more.h5", "--force")
        assert done["observables"] == pytest.approx(
            {"entropy": truth.entropies((8, 2), vectors).mean()})
        assert set(randdiag.load("more.h5").observables) == {"entropy"}
        assert randdiag.load("more.h5").local_dimension == (8, 2)
    assert "left out" in str(done["warnings"])


def test_damaged_sites_are_refused():
    saved_unitary(9)
    report("solve", "u.npy", "--local-dimension", 3, "--output", "r.h5")
    with h5py.File("r.h5", "r+") as file:
        file["local_dimension"][0] = 4
    assert "/local_dimension" in failure(2, "analyze", "r.h5", "--observables", "entropy")


def test_analyze_warns_where_the_error_of_an_integration_adds_up():
    saved_unitary(4)
    done = report("solve", "u.npy", "--output", "r.h5")
    done["error"]["integration"] = 1e-6
    with h5py.File("r.h5", "r+") as file:
        file.attrs["report"] = json.dumps(done)
    for last, warns in ((9000, False), (11000, True)):
        later = report("analyze", "r.h5", "--pauli", "Z0", "--initial-state", "01", "--times", last)
        assert later["error"]["integration"] == 1e-6
        assert ("1e+04 periods" in str(later["warnings"])) == warns


def test_a_checkpoint_belongs_to_its_sites():
    saved_unitary(16)
    command = ("solve", "u.npy", "--checkpoint", "kept", "--local-dimension")
    report(*command, 4)
    assert report(*command, "4,4")["resumed"] > 0
    assert "local_dimension" in failure(2, *command, "2,8")


@pytest.mark.parametrize("flags, words", [
    ("--observables entropy", "give --local-dimension"),
    ("--local-dimension 3", "power of 3, not 12"),
    ("--local-dimension 3,3", "the size is 12"),
    ("--local-dimension 1,12", "--local-dimension"),
    ("--local-dimension 3,", "--local-dimension"),
    ("--local-dimension 12 --observables entropy", "single site"),
    ("--local-dimension 2,6 --pauli Z0X1", "site 1 has 6 levels"),
    ("--local-dimension 2,6 --pauli Z0 --initial-state 06", "from 0 to 5"),
    ("--local-dimension 2,6 --pauli Z0 --initial-state +...", "from 0 to 5"),
    ("--local-dimension 2,6 --pauli Z0 --initial-state 20", "from 0 to 1")])
def test_what_does_not_suit_the_sites_is_refused(flags, words):
    saved_unitary(12)
    assert words in failure(2, "solve", "u.npy", *flags.split())


@pytest.mark.parametrize("flags, n", [("--sites 5 --local-dimension 3", 243),
                                      ("--local-dimension 2,30", 60), ("--local-dimension 2,2", 4)])
def test_a_plan_counts_the_states(flags, n):
    assert report("plan", *flags.split(), "--no-calibration")["n"] == n
