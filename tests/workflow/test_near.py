"""`--near E --count K` and `--keep none`, against NumPy."""
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.eigenpairs import loss_of_orthogonality, residual, with_spectrum
from support.program import BUILD, ROOT, failure, report, run

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402
from randdiag.plot.command import main as plot  # noqa: E402

MODEL = ("--model", "floquet", "--sites", 6)
# With a period of 2, the zone ends at 1.57.
ACROSS = ("--period", 2, "--near", 1.5, "--count", 11)


def matrix_of(*source):
    report("generate", *source, "--output", "a.npy", "--force")
    return np.load("a.npy")


def arc_of(a, phase, count):
    """Eigenvalues, eigenvectors and offsets from `phase`, in order along the arc."""
    w, u = np.linalg.eig(a)
    offsets = -np.angle(w * np.exp(1j * phase))
    nearest = np.argsort(abs(offsets))[:count]
    order = nearest[np.argsort(offsets[nearest])]
    return w[order], u[:, order], offsets[order]


def gap_ratio(levels):
    gaps = np.diff(levels)
    return np.mean(np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1]))


def entropies(u):
    weights = np.linalg.svd(u.T.reshape(-1, 8, 8), compute_uv=False) ** 2
    return -(weights * np.log(weights)).sum(axis=1)


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
def test_an_arc_across_the_edge_of_the_zone(ranks):
    a = matrix_of(*MODEL)
    w, u, offsets = arc_of(a, 3.0, 11)
    done = report("solve", *MODEL, *ACROSS, "--observables", "gap-ratio,entropy", "--block", 3,
                  "--output", "r.h5", "--eigenvalues", "w.npy", "--eigenvectors", "u.npy",
                  ranks=ranks)
    assert (done["n"], done["count"], done["method"], done["keep"]) == (64, 11, "dense", [0, 11])
    assert (done["options"]["near"], done["period"], done["warnings"]) == (1.5, 2, [])
    assert done["observables"]["gap_ratio"] == pytest.approx(gap_ratio(offsets), abs=1e-11)

    result = randdiag.load("r.h5")
    assert (result.n, result.count, result.method) == (64, 11, "dense")
    assert_allclose(result.eigenvalues, w, atol=1e-13)
    assert_allclose(result.quasienergies, -np.angle(w) / 2, atol=1e-13)
    assert result.quasienergies[0] > 0 > result.quasienergies[-1]
    assert_allclose(result.observables["entropy"], entropies(u), atol=1e-11)
    vectors = result.eigenvectors()
    assert residual(a, w, vectors) < 1e-12 and loss_of_orthogonality(vectors) < 1e-13
    assert_array_equal(np.load("u.npy"), vectors)
    assert_array_equal(np.load("w.npy"), result.eigenvalues)

    checked = report("verify", *MODEL, "r.h5", ranks=ranks)
    assert (checked["status"], checked["n"], checked["count"]) == ("ok", 64, 11)
    more = report("analyze", "r.h5", "--observables", "gap-ratio,ipr", "--output", "more.h5",
                  ranks=ranks)
    assert more["observables"] == pytest.approx(
        done["observables"] | {"ipr": (abs(u) ** 4).sum(axis=0).mean()}, abs=1e-11)
    assert randdiag.load("more.h5").n == 64


def test_only_part_of_a_spectrum_has_format_2():
    for count, attributes in (11, (2, 64)), (64, (1, None)):
        report("solve", *MODEL, "--near", 0, "--count", count, "--output", f"{count}.h5")
        with h5py.File(f"{count}.h5") as file:
            assert (file.attrs["format"], file.attrs.get("n")) == attributes
    with h5py.File("11.h5", "r+") as file:
        file.attrs["n"] = 10
    assert "'n'" in failure(2, "analyze", "11.h5", "--observables", "gap-ratio")


def test_the_summary_the_plot_and_a_config_file():
    Path("run.conf").write_text("model = floquet\nsites = 6\nperiod = 2\nnear = -1.5\ncount = 9\n"
                                "method = dense\nkeep = none\nobservables = entropy,ipr,gap-ratio\n"
                                "output = r.h5\neigenvalues = w.csv\n")
    summary = " ".join(run("solve", "--config", "run.conf").stdout.split())
    assert "method dense" in summary and "count the 9 nearest to quasienergy -1.5" in summary
    for name in "r.h5", "w.csv":
        assert report("verify", "--config", "run.conf", name)["status"] == "ok"
    assert plot(["r.h5", "-o", "f.svg"]) == 0
    assert "9 of $n = 64$" in Path("f.svg").read_text()


def test_keep_counts_along_the_arc():
    a = matrix_of(*MODEL)
    report("solve", *MODEL, *ACROSS, "--keep", "7:", "--output", "r.h5", ranks=2)
    assert residual(a, arc_of(a, 3.0, 11)[0][7:], randdiag.load("r.h5").eigenvectors()) < 1e-12
    assert report("verify", *MODEL, "r.h5")["keep"] == [7, 11]
    assert "11 eigenvectors" in failure(2, "solve", *MODEL, *ACROSS, "--keep", "0:12",
                                        "--output", "s.h5")


@pytest.mark.parametrize("ranks", [1, 4])
def test_keep_none_measures_all_and_stores_none(ranks):
    u = arc_of(matrix_of(*MODEL), 0, 64)[1]
    solve = ("solve", *MODEL, "--observables", "entropy", "--keep", "none")
    assert report(*solve, "--output", "r.h5", ranks=ranks)["keep"] is None
    result = randdiag.load("r.h5")
    assert not result.kept
    assert_allclose(result.observables["entropy"], entropies(u), atol=1e-11)
    assert report(*solve)["observables"]["entropy"] == pytest.approx(entropies(u).mean())
    assert "--eigenvectors" in failure(2, *solve, "--eigenvectors", "u.npy")


def test_what_an_arc_cannot_give_is_refused_before_the_work():
    report("solve", *MODEL, *ACROSS, "--output", "r.h5")
    huge = ("--model", "floquet", "--sites", 24, "--near", 0, "--count")
    for flags in (("--observables", "form-factor"), ("--pauli", "Z0", "--initial-state", "0..."),
                  ("--effective-hamiltonian", "h.npy")):
        assert "whole spectrum" in failure(2, "solve", *huge, 5, *flags)
        assert "whole spectrum" in failure(2, "analyze", "r.h5", *flags)
    for name in "ensemble", "plan":
        assert "whole spectrum" in failure(2, name, *huge, 5, "--observables", "form-factor")
    assert "3 levels" in failure(2, "solve", *huge, 2, "--observables", "gap-ratio")
    assert "only 64" in failure(2, "solve", *MODEL, "--near", 0, "--count", 65, "--output", "s.h5")
    assert "go together" in failure(2, "solve", *MODEL, "--near", 0)


def test_verify_solves_the_arc_again():
    a = matrix_of(*MODEL)
    report("solve", *MODEL, *ACROSS, "--values-only", "--output", "r.h5")
    assert report("verify", *MODEL, "r.h5", ranks=2)["status"] == "ok"
    assert "not a result" in failure(3, "verify", *MODEL, "--realization", 1, "r.h5")
    assert "size 64, not 32" in failure(3, "verify", "--model", "floquet", "--sites", 5, "r.h5")

    w, u, _ = arc_of(a, 3.0, 12)
    np.save("w", np.delete(w, 5))
    np.save("u", np.delete(u, 5, axis=1))
    assert "give --near" in failure(3, "verify", "a.npy", "w.npy")
    assert "relative error" in failure(3, "verify", "a.npy", "w.npy", *ACROSS)
    pairs = ("verify", "a.npy", "w.npy", "--eigenvectors", "u.npy", *ACROSS)
    assert "relative error" in failure(3, *pairs)


def test_verify_takes_either_winner_of_a_tie():
    values = np.exp(1j * np.array([-2, -0.5, 0.1, 0.5, 2.5]))
    np.save("a", with_spectrum(values))
    for part in values[1:3], values[2:4]:
        np.save("w", part)
        assert report("verify", "a.npy", "w.npy", "--near", 0, "--count", 2)["status"] == "ok"


def test_a_checkpoint_belongs_to_its_arc():
    solve = ("solve", *MODEL, "--checkpoint", "saved", "--output", "r.h5", "--force")
    report(*solve, *ACROSS, ranks=2)
    first = randdiag.load("r.h5").eigenvectors()
    done = report(*solve, *ACROSS, ranks=3)
    assert (done["resumed"], done["n"], done["count"]) == (2, 64, 11)
    assert_array_equal(randdiag.load("r.h5").eigenvectors(), first)
    assert "near is 1.5" in failure(2, *solve, "--period", 2, "--near", 1, "--count", 11)
    assert "period is 2" in failure(2, *solve, *ACROSS[2:])


@pytest.mark.parametrize("ranks", [1, 4])
def test_an_ensemble_takes_the_period_of_its_drive(ranks):
    text = (ROOT / "configs/drives/time_crystal.json").read_text()
    Path("d.json").write_text(text.replace('"duration": 0.5', '"duration": 1'))
    drive = ("--drive", "d.json", "--sites", 5, "--set", "epsilon=0.3")
    study = ("ensemble", *drive, "--observables", "gap-ratio,ipr", "--keep", "none", "--near", 1.5)
    report(*study, "--count", 9, "--realizations", 2, "--output", "e.h5", ranks=ranks)
    values = randdiag.load("e.h5").points[0].values
    for k in range(2):
        _, u, offsets = arc_of(matrix_of(*drive, "--realization", k), 3.0, 9)
        assert values["gap_ratio"][k] == pytest.approx(gap_ratio(offsets), abs=1e-9)
        assert values["ipr"][k] == pytest.approx((abs(u) ** 4).sum(axis=0).mean(), abs=1e-9)
    for count in 8, 9:
        report(*study, "--count", count, "--first-realization", 2, "--output", f"{count}.h5")
    merged = report("merge", "e.h5", "9.h5")
    assert (merged["near"], merged["count"], merged["points"][0]["realizations"]) == (1.5, 9, 3)
    assert "count is 8" in failure(2, "merge", "e.h5", "8.h5")


@pytest.mark.parametrize("count", [1, 11])
def test_python(count):
    a = matrix_of(*MODEL)
    w, v = found = randdiag.eig(a, near=1.5, count=count, period=2)
    assert (v.shape, found.report["count"]) == ((64, count), count)
    assert_allclose(w, arc_of(a, 3.0, count)[0], atol=1e-13)
    assert residual(a, w, v) < 1e-12 and loss_of_orthogonality(v) < 1e-13
    assert_allclose(randdiag.eigvals([a, a.conj()], count=count, near=-3)[1], w[::-1].conj(),
                    atol=1e-13)
    for wrong in {"near": 0}, {"near": 0, "count": 65}, {"period": 2}:
        with pytest.raises(ValueError):
            randdiag.eig(a, **wrong)
