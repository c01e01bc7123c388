"""`ensemble` and `merge`."""
import csv
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import floquet_truth as truth
from support.program import failure, report, run

SWEEP = ("ensemble", "--model", "floquet", "--sites", "3,5", "--coupling", "0.3,1",
         "--observables", "gap-ratio,form-factor,entropy,ipr", "--pauli", "X1",
         "--initial-state", "+...", "--times", "0:5", "--seed", 1)
SMALL = ("ensemble", "--model", "floquet", "--sites", 4, "--observables", "gap-ratio")


def datasets(path):
    """All but the solver's errors, which are rounding."""
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][()] for name in names
                if isinstance(file[name], h5py.Dataset) and not name.endswith("/error")}


def assert_same_files(path, other):
    ours, theirs = datasets(path), datasets(other)
    assert ours.keys() == theirs.keys()
    for name in ours:
        assert_allclose(ours[name], theirs[name], rtol=1e-10, atol=1e-10, err_msg=name)


def test_values_agree_with_numpy_and_averages_with_the_values():
    done = report(*SWEEP, "--realizations", 3, "--first-realization", 7, "--model-seed", 2,
                  "--output", "e.h5", "--summary", "e.csv")
    assert [(p["sites"], p["coupling"], p["realizations"]) for p in done["points"]] == [
        (3, 0.3, 3), (3, 1, 3), (5, 0.3, 3), (5, 1, 3)]
    assert not done["values_only"]
    report("generate", "--model", "floquet", "--sites", 5, "--coupling", 0.3, "--model-seed", 2,
           "--realization", 8, "--output", "u.npy")
    u = np.load("u.npy")
    vectors = truth.eigenpairs(u)[1]
    expected = {"gap_ratio": truth.gap_ratios(u).mean(), "gap_ratio_histogram": truth.histogram(u),
                "form_factor": truth.form_factor(u, 64), "entropy": truth.entropies(vectors).mean(),
                "ipr": truth.iprs(vectors).mean(),
                "evolution_X1": truth.evolution(u, "+++++", "IXIII", range(5))}
    file = datasets("e.h5")
    assert list(file["points/2/realization"]) == [7, 8, 9]
    row = list(csv.DictReader(Path("e.csv").read_text().splitlines()))[2]
    for name, value in expected.items():
        values = file[f"points/2/values/{name}"]
        assert_allclose(values[1], value, rtol=1e-10, atol=1e-10, err_msg=name)
        averages = {"mean": values.mean(axis=0), "stderr": values.std(axis=0, ddof=1) / 3**0.5}
        for kind, average in averages.items():
            assert_allclose(file[f"points/2/{kind}/{name}"], average, atol=1e-12)
            if values.ndim == 1:
                assert done["points"][2][name][kind] == float(row[f"{name}_{kind}"])
                assert done["points"][2][name][kind] == pytest.approx(average)


def test_results_do_not_depend_on_ranks_or_groups():
    command = (*SWEEP, "--realizations", 3)
    report(*command, "--output", "one.h5")
    for ranks, layout in ((4, ()), (5, ("--group-size", 2, "--block", 3))):
        report(*command, *layout, "--output", f"{ranks}.h5", ranks=ranks)
        assert_same_files("one.h5", f"{ranks}.h5")


def test_haar_matrices_give_the_cue_values():
    n = 32
    done = report("ensemble", "--model", "haar", "--size", n, "--realizations", 400, "--seed", 1,
                  "--observables", "gap-ratio,form-factor,entropy,ipr", "--output", "e.h5", ranks=2)
    page = sum(1 / k for k in range(9, n + 1)) - 3 / 16
    cue = {"gap_ratio": 0.5996, "entropy": page, "ipr": 2 / (n + 1), "form_factor_over_cue": 1}
    for name, value in cue.items():
        found = done["points"][0][name]
        assert abs(found["mean"] - value) < 4 * found["stderr"] < 0.04 * value
    file = datasets("e.h5")
    deviation = file["points/0/mean/form_factor"] - np.minimum(np.arange(2 * n + 1), n)
    assert np.all(abs(deviation[1:]) < 5 * file["points/0/stderr/form_factor"][1:])


def test_level_statistics_take_the_values_only_path_and_solve_repeats_them():
    done = report(*SMALL, "--first-realization", 5)
    assert done["values_only"] and done["points"][0]["gap_ratio"]["stderr"] is None
    alone = report("solve", *SMALL[1:], "--realization", 5)
    assert done["points"][0]["gap_ratio"]["mean"] == pytest.approx(
        alone["observables"]["gap_ratio"], abs=1e-11)


def test_a_drive_sweeps_its_own_parameters_and_warnings_are_counted():
    terms = [{"pauli": "X", "sites": [0], "coefficient": {"normal": [0, 1]}},
             {"pauli": "ZY", "sites": [0, 1], "coefficient": "a"},
             {"pauli": "Z", "sites": [1], "coefficient": "b"}]
    Path("d.json").write_text(json.dumps({"sites": 2, "parameters": {"a": 1, "b": 1},
                                          "steps": [{"duration": 1, "hamiltonian": terms}]}))
    done = report("ensemble", "--drive", "d.json", "--set", "a=0,0.5", "--set", "b=0,1",
                  "--realizations", 4, "--observables", "gap-ratio")
    assert [point["parameters"] for point in done["points"]] == [
        {"a": a, "b": b} for a in (0, 0.5) for b in (0, 1)]
    (degenerate,) = [text for text in done["warnings"] if "gaps vanish" in text]
    assert "4 of 4 realizations at 2 sites, a = 0, b = 0" in degenerate


def test_a_failure_in_one_group_ends_all_at_once():
    # Without refinement a rare realization misses this tolerance; all of them would take an hour.
    done = run("ensemble", "--model", "haar", "--size", "3,64", "--realizations", 1_000_000,
               "--observables", "ipr", "--refine", "none", "--tolerance", 3e-11, "--seed", 1,
               "--group-size", 2, "--output", "e.h5", ranks=4, timeout=60)
    assert done.returncode == 1 and done.stderr.count("`solve` repeats it") == 1, done.stderr
    assert not list(Path().iterdir())


def test_parts_merge_into_the_whole():
    report(*SWEEP, "--realizations", 5, "--output", "whole.h5", "--summary", "whole.csv")
    report(*SWEEP, "--realizations", 2, "--output", "a.h5")
    report(*SWEEP, "--realizations", 3, "--first-realization", 2, "--output", "b.h5")
    report("merge", "b.h5", "a.h5", "--output", "ab.h5", "--summary", "ab.csv", ranks=2)
    assert_same_files("whole.h5", "ab.h5")
    assert Path("ab.csv").read_text() == Path("whole.csv").read_text()
    report(*SWEEP, "--realizations", 2, "--model-seed", 2**64 - 1, "--output", "c.h5")
    assert report("merge", "ab.h5", "c.h5")["points"][0]["realizations"] == 7


def test_merge_refuses_duplicates_mismatches_and_other_files():
    report(*SMALL, "--realizations", 3, "--output", "a.h5")
    report(*SMALL, "--first-realization", 2, "--output", "again.h5")
    report(*SMALL, "--first-realization", 3, "--coupling", 0.5, "--output", "other.h5")
    report("solve", *SMALL[1:], "--output", "solve.h5")
    for part, words in (("a.h5", "realization 0 "), ("again.h5", "realization 2 "),
                        ("other.h5", "coupling is 0.5, not 1"), ("solve.h5", "not an ensemble"),
                        ("absent.h5", "absent.h5")):
        assert words in failure(2, "merge", "a.h5", part, "--output", "m.h5")
    failure(2, "merge", "a.h5", "--output", "a.h5", "--force")
    assert "not a result" in failure(2, "analyze", "a.h5", "--observables", "gap-ratio")
    with h5py.File("a.h5", "r+") as file:
        file.attrs["format"] = 2
    assert "format 2" in failure(2, "merge", "a.h5")


@pytest.mark.parametrize("code, flags, words", [
    (2, "--sites 4", "nothing to average"),
    (2, "--sites 4,4 --observables ipr", "4 twice"),
    (2, "--sites 4,x --observables ipr", "--sites"),
    (2, "--sites 6,2 --pauli Z4", "--pauli"),
    (2, "--sites 4 --observables ipr --group-size 2", "there are 1"),
    (2, "--sites 4 --observables ipr --realizations 100000000", "split"),
    (4, "--sites 4,30 --observables gap-ratio", "memory"),
])
def test_bad_requests_are_refused_at_once(code, flags, words):
    assert words in failure(code, "ensemble", "--model", "floquet", *flags.split())


def test_a_size_that_takes_the_two_stage_reduction_agrees_with_numpy():
    model = ("--model", "floquet", "--sites", 9)
    done = report("ensemble", *model, "--observables", "gap-ratio")
    report("generate", *model, "--output", "u.npy")
    assert done["warnings"] == []
    assert done["points"][0]["gap_ratio"]["mean"] == pytest.approx(
        truth.gap_ratios(np.load("u.npy")).mean(), abs=1e-10)
