"""What a release stored opens whole today."""
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_matrix

from support.eigenpairs import haar, residual, spectral_distance
from support.package import needs_solver, randdiag
from support.program import ROOT, failure, report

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


@pytest.mark.parametrize("folder", ["solve.checkpoint", "binary.checkpoint"])
@pytest.mark.parametrize("lost", [[], ["eigenpairs"], ["eigenpairs", "hermitian"]])
def test_each_phase_of_a_solve_resumes(folder, lost):
    for phase in lost:
        Path(f"{folder}/{phase}.record").unlink()
    done = report("solve", *HAAR, "--checkpoint", folder, "--eigenvalues", "w.npy",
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


def test_a_stopped_series_of_eigenvalues_alone_finishes_on_its_sketches():
    circuit = ("--model", "floquet", "--sites", 3)
    done = report("solve", *circuit, "--method", "filter", "--values-only", "--checkpoint",
                  "sketches.checkpoint", "--eigenvalues", "w.npy", ranks=2)
    assert (done["resumed"], done["passes"], done["lanes"], done["warnings"]) == (1, 1, 8, [])
    report("generate", *circuit, "--output", "a.npy")
    assert spectral_distance(np.load("w.npy"), np.linalg.eigvals(np.load("a.npy"))) < 1e-13


@pytest.mark.parametrize("folder, circuit, ranks, lanes", [
    ("halved.checkpoint", ("--model", "kicked-ising", "--sites", 8), 1, 4),
    ("arcs.checkpoint", ("--model", "floquet", "--sites", 7), 2, 8),
    ("strained.checkpoint", ("--model", "floquet", "--sites", 7), 2, 4)])
def test_correlations_go_on(folder, circuit, ranks, lanes):
    done = report("solve", *circuit, "--method", "filter", "--values-only", "--checkpoint", folder,
                  "--eigenvalues", "w.npy", ranks=ranks)
    assert (done["resumed"], done["passes"], done["lanes"], done["warnings"]) == (1, 1, lanes, [])
    report("generate", *circuit, "--output", "a.npy")
    assert spectral_distance(np.load("w.npy"), np.linalg.eigvals(np.load("a.npy"))) < 1e-13


def test_a_sector_of_a_realization_goes_on():
    done = report("ensemble", "--drive", "chain.json", "--sector", "all", "--method", "filter",
                  "--store", "quasienergies", "--checkpoint", "unfinished.checkpoint",
                  "--output", "e.h5")
    assert (done["continued"], done["warnings"]) == (1, [])
    report("generate", "--drive", "chain.json", "--output", "a.npy")
    found = np.exp(-2j * randdiag.load("e.h5").points[0].values["quasienergies"][0])
    assert spectral_distance(found, np.linalg.eigvals(np.load("a.npy"))) < 1e-13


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


def test_sectors_and_realizations_of_format_2_resume():
    done = report("solve", *RING, "--sector", "all", "--checkpoint", "binary-sectors.checkpoint",
                  "--eigenvalues", "w.npy", "--eigenvectors", "u.npy")
    assert (done["resumed"], done["warnings"]) == (3, [])
    report("generate", *RING, "--output", "a.npy")
    assert residual(np.load("a.npy"), np.load("w.npy"), np.load("u.npy")) < 1e-13
    assert report(*STUDY, "--checkpoint", "binary-ensemble.checkpoint")["resumed"] == 4


def test_resuming_rewrites_no_file_of_format_1():
    before = {path: path.read_bytes() for path in Path("solve.checkpoint").iterdir()}
    assert report("solve", *HAAR, "--checkpoint", "solve.checkpoint")["resumed"] == 3
    assert before == {path: path.read_bytes() for path in before}


@pytest.fixture
def study():
    return SimpleNamespace(**runpy.run_path("study.py"))


@pytest.mark.parametrize("ranks", [1, 4])
def test_the_checkpoint_of_a_file_resumes_once_it_is_confirmed(study, ranks):
    solve = ("solve", "a.npy", "--checkpoint", "file.checkpoint")
    Path("file.checkpoint/randdiag.lock").touch()
    for other in study.shift(5, 1e-9), study.shift(6):
        np.save("a.npy", other)
        assert "another run" in failure(2, *solve, ranks=ranks)
    done = report("solve", "shift.npy", "--transpose", *solve[2:], "--eigenvalues", "w.npy",
                  "--eigenvectors", "u.npy", ranks=ranks)
    assert (done["resumed"], done["warnings"]) == (2, [])
    assert residual(study.shift(5), np.load("w.npy"), np.load("u.npy")) < 1e-13


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_run_with_another_matrix_does_not_spoil_unfinished_sectors(ranks):
    Path("blocks.checkpoint/sectors-1.record").unlink()
    Path("blocks.checkpoint/randdiag.lock").touch()
    a = np.load("blocks.npy")
    np.save("other.npy", a.conj())
    flags = ("--sector", "all", "--checkpoint", "blocks.checkpoint", "--eigenvalues", "w.npy")
    assert "another run" in failure(2, "solve", "other.npy", *flags, ranks=ranks)
    assert report("solve", "blocks.npy", *flags, ranks=ranks)["resumed"] > 0
    assert_allclose(np.sort(np.angle(np.load("w.npy"))), np.sort(np.angle(np.linalg.eigvals(a))),
                    atol=1e-13)


@pytest.mark.parametrize("is_same", [True, False])
def test_its_hermitian_solve_never_gives_the_result_of_another_matrix(study, is_same):
    Path("file.checkpoint/eigenpairs.record").unlink()
    a = study.shift(5) if is_same else haar(5)
    np.save("a.npy", a)
    report("solve", "a.npy", "--checkpoint", "file.checkpoint", "--eigenvalues", "w.npy",
           "--eigenvectors", "u.npy")
    assert residual(a, np.load("w.npy"), np.load("u.npy")) < 1e-13


@needs_solver
def test_the_checkpoints_of_arrays_resume_once_they_are_confirmed(study):
    for kind, asked in ((np.array, dict(values_only=True, checkpoint="array.checkpoint")),
                        (csr_matrix, dict(method="filter", checkpoint="sparse.checkpoint"))):
        with pytest.raises(ValueError, match="other entries"):
            randdiag.solve(kind(study.shift(5, 1e-9)), **asked)
        assert randdiag.solve(kind(study.shift(5)), **asked).report["resumed"] > 0


@needs_solver
def test_the_ensemble_of_a_function_resumes_once_it_is_confirmed(study):
    for change in {"args": {"A": 0.500001}}, {"measure": lambda result: {"gap": 1}}:
        with pytest.raises(ValueError, match="another run"):
            randdiag.ensemble(study.qubit, **study.STUDY | change, checkpoint="function.checkpoint")
        randdiag.ensemble(study.qubit, **study.STUDY | change, first_realization=4, output="new.h5",
                          force=True)
        assert "its gap is" in failure(2, "merge", "function-0.h5", "new.h5")
    again = randdiag.ensemble(study.qubit, **study.STUDY, checkpoint="function.checkpoint")
    assert again.report["resumed"] == 4
    assert_array_equal(again.points[1].values["gap"],
                       randdiag.load("function-0.h5").points[1].values["gap"])


@needs_solver
@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="its code was compiled by Python 3.11")
def test_the_ensemble_of_a_function_grows(study):
    randdiag.ensemble(study.qubit, **study.STUDY, first_realization=4, output="new.h5")
    merged = report("merge", "function-2.h5", "new.h5", "function-0.h5")["points"]
    assert [point["realizations"] for point in merged] == [6, 6]


@needs_solver
def test_signatures_keep_their_meaning(study):
    asked = dict(values_only=True, checkpoint="signed-array.checkpoint")
    with pytest.raises(ValueError, match="other entries"):
        randdiag.solve(study.shift(5, 1e-9), **asked)
    assert randdiag.solve(study.shift(5, 1e-15), **asked).report["resumed"] > 0
    asked = study.STUDY | dict(realizations=8, args={"A": 0.5 + 1e-15})
    assert randdiag.ensemble(study.qubit, **asked, first_realization=8,
                             checkpoint="signed-function.checkpoint").report["resumed"] == 16
    randdiag.ensemble(study.qubit, **asked, output="new.h5")
    assert report("merge", "signed-function.h5", "new.h5")["points"][1]["realizations"] == 16


def test_gap_ratios_within_and_across_sectors_are_never_joined():
    clean = ("ensemble", "--model", "kicked-ising", "--sites", 6, "--set", "field=0", "--set",
             "disorder=0", "--coupling", "0.5,0.6", "--observables", "gap-ratio")
    across, later = ("--sector", "none"), ("--first-realization", 1)
    Path("across.checkpoint/randdiag.lock").touch()
    assert "--sector none" in failure(2, *clean, "--checkpoint", "across.checkpoint")
    assert report(*clean, *across, "--checkpoint", "across.checkpoint")["resumed"] == 2

    within = report(*clean, *later, "--checkpoint", "saved", "--output", "within.h5")
    assert within["gap_ratio"] == "within sectors"
    assert "--sector none" in failure(2, *clean, *later, *across, "--checkpoint", "saved")
    assert "--sector none" in failure(2, "merge", "across.h5", "within.h5")
    report(*clean, *later, *across, "--output", "none.h5")
    report("merge", "across.h5", "none.h5", "--output", "both.h5")
    assert report("merge", "both.h5")["gap_ratio"] == "across sectors"
