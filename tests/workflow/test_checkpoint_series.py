"""`--checkpoint-every`: a series survives a kill or a full disk, wherever it is run."""
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.eigenpairs import guarantee, residual, spectral_distance
from support.hard_circuits import drive_file, terms
from support.package import ENVIRONMENT, needs_solver, randdiag
from support.program import BUILD, failure, report, run
from support.sector_truth import matrix_of

CIRCUIT = ("--model", "floquet", "--sites", 8)
# A save is due after every batch of steps.
OFTEN = ("--method", "filter", "--checkpoint", "saved", "--checkpoint-every", "1e-9")
VALUES = ("--values-only", "--eigenvalues", "w.npy", "--force")
VECTORS = (*VALUES[1:], "--eigenvectors", "v.npy")
# The files that make a save count, with eigenvectors and without.
STATES, RECORD = "filter-states.record", "filter-correlations.record"


def with_fault(event, count, text):
    """The environment of a run in which the `count`-th file with `text` in its path has a fault."""
    library = BUILD / "tests" / "workflow" / "libfailing_saves.so"
    return os.environ | {"LD_PRELOAD": str(library), "FAULT": f"{event} {count} {text}"}


def kill(count, text, *arguments, ranks=1):
    done = run(*arguments, ranks=ranks, env=with_fault("kill", count, text), timeout=60)
    assert done.returncode in (-signal.SIGKILL, 128 + signal.SIGKILL, signal.SIGKILL), done.stderr


def stop(text, *arguments, ranks=1):
    """Signals only the rank that first writes such a file. Gives the message."""
    done = run(*arguments, "--json", ranks=ranks, env=with_fault("stop", 1, text), timeout=60)
    assert json.loads(done.stdout)["status"] == "checkpointed", done.stderr
    return json.loads(done.stdout)["message"]


def step_in(message):
    return int(re.search(r"after step (\d+) of", message)[1])


def unfinished():
    return sorted(path.name for pattern in ("*.unfinished", "filter-*")
                  for path in Path("saved").glob(pattern))


def assert_eigenpairs(a):
    w, u = np.load("w.npy"), np.load("v.npy")
    assert u.shape == a.shape and residual(a, w, u) <= guarantee(len(a), len(a))
    assert np.abs(u.conj().T @ u - np.eye(len(a))).max() < 1e-13


def assert_eigenvalues(a):
    assert spectral_distance(np.load("w.npy"), np.linalg.eigvals(a)) < 1e-13


def with_parity(sites=9, field=0.7):
    """A chain whose two sectors are as large as CIRCUIT."""
    return drive_file("parity.json", [
        {"duration": 1, "hamiltonian": [terms("ZZ", {"uniform": [0.5, 1.5]})]},
        {"duration": 1, "hamiltonian": [terms("X", field), terms("XX", {"uniform": [0.3, 1]})]}],
        sites)


def parity_spectrum():
    """Flipping all spins reverses the order of the states."""
    a = matrix_of(*with_parity())
    half = len(a) // 2
    return np.concatenate([np.linalg.eigvals(a[:half, :half] + sign * a[:half, ::-1][:, :half])
                           for sign in (1, -1)])


@pytest.mark.parametrize("flags, file, ranks, later_ranks", [
    (VECTORS, "filter-bank-b-columns-1", 2, 1), (VECTORS, "filter-states-columns-0b", 1, 4),
    (VALUES, "filter-correlations-columns-1b", 2, 6)])
def test_a_kill_during_a_save_leaves_the_one_before(flags, file, ranks, later_ranks):
    solve = ("solve", *CIRCUIT, *OFTEN, *flags)
    kill(1, file, *solve, ranks=ranks)
    done = report(*solve, ranks=later_ranks)
    assert (done["resumed"], done["warnings"], unfinished()) == (1, [], [])
    (assert_eigenvalues if flags is VALUES else assert_eigenpairs)(matrix_of(*CIRCUIT))


@pytest.mark.parametrize("flags, file", [(VECTORS, STATES), (VALUES, RECORD)])
def test_each_run_goes_on_from_the_last_whole_save_within_the_planned_disk(flags, file):
    solve = ("solve", *CIRCUIT[:-1], 9, *OFTEN, *flags, "--threads", 1)
    first = step_in(stop(file, *solve))
    kill(2, file, *solve)
    held = sum(path.stat().st_size for path in Path("saved").iterdir())
    plan = report("plan", *solve[1:], "--cores-per-node", 1, "--no-calibration")
    assert held <= plan["disk_bytes"]["checkpoint"]
    assert step_in(stop(file, *solve)) == 3 * first


@pytest.mark.parametrize("flags, file", [(VECTORS, "filter-bank-b-columns-1"),
                                         (VALUES, "filter-correlations-columns-1b")])
def test_a_full_disk_costs_neither_the_result_nor_the_last_save(flags, file):
    solve = ("solve", *CIRCUIT, *OFTEN, *flags)
    assert_right = assert_eigenvalues if flags is VALUES else assert_eigenpairs
    done = report(*solve, ranks=2, env=with_fault("full", 1, file))
    assert "No space left" in done["warnings"][0]
    assert len(done["warnings"]) == len(set(done["warnings"]))
    a = matrix_of(*CIRCUIT)
    assert_right(a)
    assert not [name for name in unfinished() if re.search(r"-b\b|\db\.", name)]
    done = report(*solve)
    assert (done["resumed"], done["warnings"], unfinished()) == (1, [], [])
    assert_right(a)


@pytest.mark.parametrize("flags", [VECTORS, VALUES])
def test_a_finished_series_stays_until_the_result_is_saved(flags):
    solve = ("solve", *CIRCUIT, *OFTEN, *flags)
    kill(1, "eigenpairs.record", *solve)
    # Nothing is left to save but the result, or this run would be killed.
    assert report(*solve, env=with_fault("kill", 1, "filter-"))["resumed"] == 1
    (assert_eigenvalues if flags is VALUES else assert_eigenpairs)(matrix_of(*CIRCUIT))


def test_sectors_go_on_from_their_own_series():
    solve = ("solve", *with_parity(), "--sector", "all", *OFTEN, *VALUES)
    first = stop(RECORD, *solve, ranks=4)
    assert "in the sector" in first and len(unfinished()) == 2
    kill(1, RECORD, *solve)
    assert step_in(stop(RECORD, *solve)) == 2 * step_in(first)
    done = report(*solve, ranks=2)
    assert (done["resumed"], done["warnings"], unfinished()) == (2, [], [])
    assert spectral_distance(np.load("w.npy"), parity_spectrum()) < 1e-13


def test_the_sectors_of_the_gap_ratio_go_on():
    solve = ("solve", *with_parity(13), "--observables", "gap-ratio", *OFTEN, *VALUES)
    first = stop(RECORD, *solve)
    assert unfinished() == ["levels-0-of-2.unfinished"]
    assert step_in(stop(RECORD, *solve)) > step_in(first)


def test_a_stop_in_one_sector_keeps_the_one_that_another_group_finishes():
    solve = ("solve", *with_parity(), "--sector", "all", *OFTEN, *VECTORS)
    stop(f"sectors-0-of-2.unfinished/{STATES}", *solve, ranks=2)
    assert unfinished() == ["sectors-0-of-2.unfinished"]
    assert report(*solve)["resumed"] == 2
    assert_eigenpairs(matrix_of(*with_parity()))


def test_a_sector_never_takes_the_work_of_another_and_any_group_can_warn():
    solve = ("solve", *with_parity(), "--sector", "all", *OFTEN, *VALUES)
    stop(RECORD, *solve)
    Path("saved/sectors-0-of-2.unfinished").rename("saved/sectors-1-of-2.unfinished")
    done = report(*solve, ranks=2, env=with_fault("full", 1, "sectors-1-of-2.unfinished/filter"))
    assert done["resumed"] == 0 and "sectors-1-of-2.unfinished" in done["warnings"][0]
    assert spectral_distance(np.load("w.npy"), parity_spectrum()) < 1e-13


def ensemble(*flags):
    return ("ensemble", *flags, "--store", "quasienergies", *OFTEN, "--output", "e.h5")


def assert_spectra(point):
    assert len(point.values["quasienergies"]) == 2
    for number, quasienergies in enumerate(point.values["quasienergies"]):
        exact = np.linalg.eigvals(matrix_of(*CIRCUIT, "--realization", number))
        assert spectral_distance(np.exp(-1j * quasienergies), exact) < 1e-13


def test_realizations_go_on_from_their_own_series():
    study = ensemble(*CIRCUIT, "--realizations", 2)
    assert "0 of 2 realizations" in stop(RECORD, *study, "--group-size", 2, ranks=4)
    assert unfinished() == [f"point-0-realization-{k}.unfinished" for k in (0, 1)]
    kill(2, f"realization-1.unfinished/{RECORD}", *study)
    done = report(*study, "--group-size", 2, ranks=2)
    assert (done["resumed"], done["continued"], done["warnings"], unfinished()) == (1, 1, [], [])
    assert_spectra(randdiag.load("e.h5").points[0])


def test_a_sector_of_a_realization_goes_on_and_another_operator_is_refused():
    study = ensemble(*with_parity(), "--sector", "all")
    kill(2, RECORD, *study)
    assert list(Path("saved").glob(f"point-*/sectors-*/{RECORD}"))
    with_parity(field=0.71)
    assert "another operator" in failure(2, *study)
    with_parity()
    assert (report(*study)["continued"], unfinished()) == (1, [])
    found = randdiag.load("e.h5").points[0].values["quasienergies"][0]
    assert spectral_distance(np.exp(-2j * found), parity_spectrum()) < 1e-13


def test_quick_sectors_and_realizations_write_nothing_of_their_own():
    flags = (*with_parity(7), "--sector", "all", *OFTEN[:3])
    deadly = with_fault("kill", 1, ".unfinished")
    assert report("solve", *flags, "one", env=deadly)["method"] == "filter"
    report("ensemble", *flags, "two", "--observables", "ipr", env=deadly)


@needs_solver
def test_the_threads_of_python_go_on_from_the_series_of_the_program():
    stop(STATES, *ensemble(*CIRCUIT, "--realizations", 2, "--observables", "ipr"), ranks=2)
    done = randdiag.ensemble("floquet", sites=8, realizations=2, observables="ipr", threads=2,
                             store="quasienergies", method="filter", checkpoint="saved",
                             checkpoint_every=1e-9)
    assert (done.report["continued"], unfinished()) == (2, [])
    assert_spectra(done.points[0])


@needs_solver
def test_python_shows_the_time_left_and_saves_on_ctrl_c():
    code = "import randdiag; randdiag.solve('floquet', sites=16, values_only=True, " \
           "checkpoint='saved', progress=True)"
    with subprocess.Popen([sys.executable, "-B", "-c", code], env=ENVIRONMENT, text=True,
                          stderr=subprocess.PIPE) as process:
        try:
            line = next(line for line in process.stderr if "left" in line)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert re.search(r"step \d+ of \d+ \(\d+%\), about .+ left", line)
    assert RECORD in unfinished()


@pytest.mark.parametrize("text", ["0", "-5", "30:00", "1:60:00", "inf"])
def test_a_bad_interval_is_refused(text):
    message = failure(2, "solve", *CIRCUIT, "--checkpoint", "saved", f"--checkpoint-every={text}")
    assert f"--checkpoint-every takes SECONDS or H:MM:SS, above 0, not '{text}'" in message


def test_an_interval_without_a_folder_is_warned_of():
    Path("run.conf").write_text("model = floquet\nsites = 3\ncheckpoint-every = 1:30:00\n")
    for command in ("solve",), ("ensemble", "--observables", "ipr"):
        assert "without --checkpoint" in report(*command, "--config", "run.conf")["warnings"][0]


@pytest.mark.parametrize("flags", [VALUES, VECTORS])
def test_a_resume_that_lacks_the_lanes_or_the_memory_loses_nothing(flags):
    solve = ("solve", "--model", "floquet", "--sites", 5, *flags, *OFTEN, "--threads", 1)
    saved = RECORD if flags == VALUES else STATES
    stop(saved, *solve, "--lanes", 68)
    needed = failure(4, *solve, "--memory", "1M").split("needs ")[1].split(" MiB")[0]
    assert "to go on it needs" in failure(4, *solve, "--memory", f"{float(needed) + 2}M")
    done = report(*solve)
    assert (done["status"], done["lanes"], done["resumed"]) == ("ok", 68, 1)
