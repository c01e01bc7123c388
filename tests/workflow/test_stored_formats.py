"""What a release stored opens whole today."""
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.eigenpairs import residual
from support.program import BUILD, ROOT, report

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402

HAAR = ("--model", "haar", "--size", 5)
STUDY = ("ensemble", "--model", "floquet", "--sites", 3, "--coupling", "0.5,1",
         "--observables", "gap-ratio,ipr", "--realizations", 2)


@pytest.fixture(autouse=True)
def stored_files(in_scratch_folder):
    for folder in (ROOT / "tests/data/stored").glob("format-*"):
        shutil.copytree(folder, ".", dirs_exist_ok=True)


def test_a_result_with_its_config_and_drive():
    stored = randdiag.load("result.h5")
    assert residual(np.load("matrix.npy"), stored.eigenvalues, stored.eigenvectors()) < 1e-13
    assert report("verify", "--config", "run.conf", "result.h5", ranks=2)["status"] == "ok"
    measured = report("analyze", "result.h5", "--observables", "entropy")["observables"]
    assert measured == pytest.approx(stored.report["observables"], abs=1e-13)
    report("solve", "--config", "run.conf")
    assert_allclose(randdiag.load("result.h5").quasienergies, stored.quasienergies, atol=1e-13)


@pytest.mark.parametrize("lost", [[], ["eigenpairs"], ["eigenpairs", "hermitian"]])
def test_each_phase_of_a_solve_resumes(lost):
    for phase in lost:
        Path(f"solve.checkpoint/{phase}.record").unlink()
    done = report("solve", *HAAR, "--checkpoint", "solve.checkpoint", "--eigenvalues", "w.npy",
                  "--eigenvectors", "u.npy")
    assert (done["resumed"], done["warnings"]) == (3 - len(lost), [])
    report("generate", *HAAR, "--output", "a.npy")
    assert residual(np.load("a.npy"), np.load("w.npy"), np.load("u.npy")) < 1e-13


def test_an_ensemble_resumes_and_grows():
    stored = randdiag.load("ensemble.h5").points
    assert report(*STUDY, "--checkpoint", "ensemble.checkpoint", "--output", "e.h5")["resumed"] == 4
    for point, resumed in zip(stored, randdiag.load("e.h5").points):
        assert_array_equal(point.values["ipr"], resumed.values["ipr"])
    report(*STUDY, "--first-realization", 2, "--output", "more.h5")
    merged = report("merge", "ensemble.h5", "more.h5")["points"]
    assert [point["realizations"] for point in merged] == [4, 4]


ARC = ("--model", "floquet", "--sites", 4, "--period", 2, "--near", 1.5, "--count", 5)


@pytest.mark.parametrize("name", ["arc.h5", "arc-values.h5"])
def test_part_of_a_spectrum(name):
    stored = randdiag.load(name)
    assert (stored.n, stored.count, stored.method) == (16, 5, "dense")
    assert report("verify", *ARC[:4], name, ranks=2)["status"] == "ok"
    measured = report("analyze", name, "--observables", "gap-ratio")["observables"]
    assert measured == pytest.approx(stored.report["observables"], abs=1e-13)


def test_the_solve_of_an_arc_resumes():
    done = report("solve", *ARC, "--checkpoint", "arc.checkpoint", "--eigenvectors", "u.npy")
    assert (done["resumed"], done["count"], done["warnings"]) == (2, 5, [])
    stored = randdiag.load("arc.h5")
    assert_array_equal(np.load("u.npy"), stored.eigenvectors())
    report("generate", *ARC[:4], "--output", "a.npy")
    assert residual(np.load("a.npy"), stored.eigenvalues, stored.eigenvectors()) < 1e-13


def test_a_stopped_series_goes_on():
    circuit = ("--model", "floquet", "--sites", 3)
    done = report("solve", *circuit, "--method", "filter", "--checkpoint", "series.checkpoint",
                  "--eigenvalues", "w.npy", "--eigenvectors", "u.npy", ranks=2)
    assert (done["resumed"], done["warnings"]) == (1, [])
    report("generate", *circuit, "--output", "a.npy")
    assert residual(np.load("a.npy"), np.load("w.npy"), np.load("u.npy")) < 1e-13


RING = ("--model", "kicked-ising", "--sites", 4, "--set", "disorder=0", "--set", "periodic=1")


@pytest.mark.parametrize("name, count", [("sector.h5", 3), ("sectors.h5", 16)])
def test_sectors(name, count):
    stored = randdiag.load(name)
    assert (stored.n, stored.count) == (16, count)
    report("generate", *RING, "--output", "a.npy")
    assert residual(np.load("a.npy"), stored.eigenvalues, stored.eigenvectors()) < 1e-13
    assert report("verify", *RING, name, ranks=2)["status"] == "ok"
    measured = report("analyze", name, "--observables", "ipr")["observables"]
    assert measured == pytest.approx(stored.report["observables"], abs=1e-13)


def test_finished_sectors_resume():
    done = report("solve", *RING, "--sector", "all", "--checkpoint", "sectors.checkpoint",
                  "--eigenvectors", "u.npy")
    assert (done["resumed"], done["warnings"]) == (3, [])
    assert_allclose(np.load("u.npy"), randdiag.load("sectors.h5").eigenvectors(), atol=1e-15)
