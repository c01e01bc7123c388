"""--method filter, against NumPy and the matrix that `generate` writes."""
import json
import os
import re
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import floquet_truth
from support.eigenpairs import guarantee, loss_of_orthogonality, phase_distance, residual
from support.hard_circuits import DRIVES, drive_file, hard_circuits, narrow, terms
from support.program import command, failure, report, run, signal_ranks

FILTER = ("--method", "filter")
FILES = ("--eigenvalues", "w.npy", "--eigenvectors", "u.npy", "--force")


def floquet(sites):
    return ("--model", "floquet", "--sites", sites)


def matrix_of(source):
    report("generate", *source, "--output", "a.npy", "--force")
    return np.load("a.npy")


def assert_guaranteed(a, count=None):
    w, u = np.load("w.npy"), np.load("u.npy")
    assert len(w) == u.shape[1] == (count or len(a))
    bound = guarantee(len(a), len(w))
    assert residual(a, w, u) <= bound and loss_of_orthogonality(u) <= bound
    return w, u


def phases_of(a):
    return np.sort(-np.angle(np.linalg.eigvals(a)))


def least_memory(*flags, ranks=1):
    """A limit that leaves room only for the narrowest slices, from the refusal of a smaller one."""
    message = failure(4, *flags, "--memory", "1M", ranks=ranks)
    return ("--memory", f"{float(message.split('needs ')[1].split(' MiB')[0]) + 2}M")


@pytest.mark.parametrize("number, name", list(enumerate([
    "floquet 0.1", "floquet 0", "self-dual", "clean", "time crystal", "without fields",
    "narrow"])))
def test_hard_spectra_meet_the_guarantee(number, name):
    source = (*hard_circuits()[name], "--sites", 9)
    a = matrix_of(source)
    ranks = [1, 2, 4, 6][number % 4]
    done = report("solve", *source, *FILTER, *FILES, "--seed", number, ranks=ranks)
    assert (done["status"], done["method"], done["count"]) == ("ok", "filter", 512)
    w, _ = assert_guaranteed(a)
    report("solve", *source, *FILTER, "--values-only", "--eigenvalues", "v.npy", "--seed", number)
    assert np.abs(np.load("v.npy") - w).max() < 1e-13


def test_the_rounding_of_a_deep_circuit_does_not_excuse_a_faint_level():
    source = (*hard_circuits()["heisenberg"], "--sites", 11, "--realization", 0, "--values-only")
    report("solve", *source, "--method", "dense", "--eigenvalues", "w.npy", "--seed", 1)
    report("solve", *source, *FILTER, "--eigenvalues", "v.npy", "--seed", 6, "--threads", 1)
    assert phase_distance(np.load("v.npy"), np.load("w.npy")) < 1e-13


@pytest.mark.parametrize("ranks, near, count", [(1, 0.4, 1), (2, 3.13, 30), (4, -40, 200)])
def test_an_arc_has_the_nearest_eigenpairs(ranks, near, count):
    a = matrix_of(floquet(9))
    report("solve", *floquet(9), *FILTER, *FILES, "--near", near, "--count", count, "--seed", 1,
           ranks=ranks)
    w, _ = assert_guaranteed(a, count)
    offsets = np.angle(np.exp(1j * (phases_of(a) - near)))
    nearest = np.sort(offsets[np.argsort(np.abs(offsets))[:count]])
    assert np.abs(-np.angle(w * np.exp(1j * near)) - nearest).max() < 1e-13


def rotations(sites, length=None):
    """Free spins about x, whose phases are sums of their angles, with signs."""
    angles = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41][:sites])
    hamiltonian = [{"pauli": "X", "sites": [site], "coefficient": angle}
                   for site, angle in enumerate(angles)]
    phases = np.zeros(1)
    for angle in angles:
        phases = np.concatenate([phases - angle, phases + angle])
    steps = [{"duration": 1, "hamiltonian": hamiltonian}]
    return drive_file("free.json", steps, length or sites), phases


@pytest.mark.parametrize("ranks", [1, 6])
def test_a_short_arc_of_a_long_chain(ranks):
    """With six ranks, some step no lanes."""
    source, phases = rotations(13)
    done = run("solve", *source, *FILTER, *FILES, "--near", 1, "--count", 20, "--seed", 1,
               "--json", ranks=ranks)
    assert done.returncode == 0, done.stderr
    # The survey takes n/64 steps of 8 lanes. Only a thinned series has more steps, for its start.
    steps, = map(int, re.findall(r"series of (\d+) steps", done.stderr))
    lanes, start = divmod(json.loads(done.stdout)["applications"] - 1024, steps)
    assert lanes in (8, 16, 32) and 50 < start / lanes < 300
    w, u = np.load("w.npy"), np.load("u.npy")
    offsets = np.angle(np.exp(1j * (phases - 1)))
    nearest = np.argsort(np.abs(offsets))[:20]
    nearest = nearest[np.argsort(offsets[nearest])]
    assert np.abs(w - np.exp(-1j * phases[nearest])).max() < 1e-13
    # Each eigenvector is a product of states along x: |−⟩ where its sum subtracts the angle.
    for vector, level in zip(u.T, nearest):
        exact = np.ones(1)
        for site in range(13):
            exact = np.kron(exact, [1, 1 if level >> site & 1 else -1]) / np.sqrt(2)
        assert np.linalg.norm(vector - exact * (exact @ vector)) < 1e-9
    assert loss_of_orthogonality(u) < 1e-13
    assert np.abs(np.abs(u) * len(u)**0.5 - 1).max() < 1e-8


def test_a_step_that_is_quicker_as_a_matrix_is_applied_all_the_same():
    source = hard_circuits()["heisenberg"]
    assert report("solve", *source, *FILTER, *FILES, "--seed", 1, ranks=2)["method"] == "filter"
    assert_guaranteed(matrix_of(source))
    endless = drive_file("long.json", [
        {"duration": 1e6, "hamiltonian": [terms("ZZ", 1), terms("X", 1)]}])
    assert "use --method dense" in failure(2, "solve", *endless, *FILTER)


def test_what_needs_all_eigenvectors_at_once_is_the_same_by_either_method():
    for method in ("dense", "filter"):
        report("solve", *floquet(7), "--method", method, "--effective-hamiltonian", f"{method}.npy",
               "--initial-state", "01...", "--pauli", "Z0", "--output", f"{method}.h5", ranks=4)
    assert np.allclose(np.load("dense.npy"), np.load("filter.npy"), rtol=0, atol=1e-11)
    with h5py.File("dense.h5") as dense, h5py.File("filter.h5") as by_filter:
        assert np.allclose(dense["observables/evolution_Z0"][()],
                           by_filter["observables/evolution_Z0"][()], rtol=0, atol=1e-8)


def test_an_arc_in_a_gap_reaches_out_to_the_spectrum():
    source = (*narrow(), "--sites", 8)
    phases = phases_of(matrix_of(source))
    report("solve", *source, *FILTER, "--values-only", "--eigenvalues", "w.npy", "--near", 2,
           "--count", 5, "--period", 1, "--seed", 1)
    assert np.abs(-np.angle(np.load("w.npy")) - phases[-5:]).max() < 1e-13


@pytest.mark.parametrize("ranks", [1, 2])
def test_slices_reach_every_writer_and_observable(ranks):
    flags = (*floquet(11), *FILTER, "--threads", 1, "--seed", 2, "--observables", "ipr,entropy",
             "--output", "r.h5", "--keep", "none")
    limit = least_memory("solve", *flags, ranks=ranks)
    done = report("solve", *flags[:-2], *FILES, *limit, ranks=ranks)
    assert done["passes"] > 2
    if "ASAN_OPTIONS" not in os.environ:
        assert done["memory_bytes"]["peak_total"] <= float(limit[1][:-1]) * 2**20
    _, u = assert_guaranteed(matrix_of(floquet(11)))
    with h5py.File("r.h5") as result:
        assert np.allclose(result["observables/ipr"][()], floquet_truth.iprs(u), atol=1e-12)


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_result_is_verified_and_analyzed_in_slices(ranks):
    report("solve", *floquet(11), *FILTER, *FILES, "--output", "r.h5", "--seed", 1)
    w, u = np.load("w.npy"), np.load("u.npy")
    verify = ("verify", *floquet(11), "--check", "estimate")
    limit = least_memory(*verify, "r.h5", ranks=ranks)
    assert float(limit[1][:-1]) < 48 * ranks + 60  # The vectors alone take 64 MiB.
    assert report(*verify, "r.h5", *limit, ranks=ranks)["error"]["relative"] < 2e-14
    report("analyze", "r.h5", "--observables", "ipr", "--output", "s.h5", *limit, ranks=ranks)
    with h5py.File("s.h5") as result:
        assert np.allclose(result["observables/ipr"][()], floquet_truth.iprs(u), atol=1e-12)
    # Each slice is right by itself, but one eigenpair is in two of them.
    w[1500], u[:, 1500] = w[7], u[:, 7]
    np.save("w.npy", w), np.save("u.npy", u)
    assert "not orthonormal" in failure(3, *verify, "w.npy", "--eigenvectors", "u.npy", *limit,
                                        ranks=ranks)


def test_verify_holds_an_arc_to_the_centre_that_it_is_given():
    report("solve", *floquet(7), *FILTER, "--near", 1, "--count", 9, "--output", "r.h5")
    verify = ("verify", *floquet(7), "r.h5", "--count", 9, "--near")
    assert report(*verify, 1)["status"] == "ok"
    assert "--near" in failure(3, *verify, -1)


def sixteen_levels(sites):
    """Only four spins turn. Gives the flags, and all eigenvalues."""
    source, phases = rotations(4, sites)
    return source, np.repeat(np.exp(-1j * phases), 2**(sites - 4))


def test_only_an_estimate_does_without_a_fresh_solve_that_fails():
    source, exact = sixteen_levels(13)
    np.save("w.npy", exact)
    verify = ("verify", *source, "w.npy", "--memory", "250M")
    assert "--check estimate" in failure(1, *verify)
    done = report(*verify, "--check", "estimate")
    assert done["status"] == "ok" and "a fresh solve failed" in done["warnings"][0]


def test_an_arc_beside_the_edge_of_a_band():
    even = drive_file("even.json", [
        {"duration": 1, "hamiltonian": [terms("X", "0.03*2^site/256")]}])
    report("solve", *even, *FILTER, *FILES, "--near", 0.04, "--count", 1, "--seed", 1)
    assert abs(np.angle(np.load("w.npy")[0]) + 0.03 * 255 / 256) < 1e-14


def test_an_arc_far_from_a_degenerate_level():
    """Where the last spin is down nothing happens, so half of the phases are 0."""
    angles = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])
    hamiltonian = [{"pauli": pauli, "sites": [site, 9][:len(pauli)], "coefficient": angle / 2}
                   for site, angle in enumerate(angles) for pauli in ("X", "XZ")]
    source = drive_file("half.json", [{"duration": 1, "hamiltonian": hamiltonian}], 10)
    report("solve", *source, *FILTER, *FILES, "--near", 3, "--count", 5, "--seed", 1)
    w, _ = assert_guaranteed(matrix_of(source), 5)
    distances = np.sort(np.abs(np.linalg.eigvals(np.load("a.npy")) - np.exp(-3j)))
    assert np.allclose(np.sort(np.abs(w - np.exp(-3j))), distances[:5], rtol=0, atol=1e-13)


def test_the_dense_eigenvalues_alone_state_their_error():
    source, phases = rotations(10)
    exact = np.exp(-1j * phases)
    exact = exact[np.argsort(-np.angle(exact))]
    # Phases on the sites make the matrix general, as a symmetric one takes another way.
    gauge = np.exp(1j * np.arange(1024.0)**2)
    np.save("b.npy", gauge[:, None] * matrix_of(source) * gauge.conj())
    for seed in range(4):
        done = report("solve", "b.npy", "--values-only", "--eigenvalues", "w.npy", "--force",
                      "--seed", seed)
        assert np.linalg.norm(np.load("w.npy") - exact) / 32 < 5 * done["error"]["relative"]


def stop_at(words, times, *arguments, ranks=1):
    """Asks a run to stop once it has said `words` so many times."""
    with subprocess.Popen(command(*arguments, "--json", ranks=ranks), text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        for line in process.stderr:
            times -= words in line
            if times == 0:
                signal_ranks(process, signal.SIGUSR1)
                break
        output, _ = process.communicate(timeout=120)
    assert (process.returncode, json.loads(output)["status"]) == (75, "checkpointed")


def test_a_series_stops_and_goes_on_with_other_ranks():
    solve = ("solve", *floquet(11), *FILTER, *FILES, "--threads", 1, "--checkpoint", "saved")
    stop_at("series of", 1, *solve, ranks=2)
    assert Path("saved/filter-states.record").exists()
    done = report(*solve, ranks=4)
    assert done["resumed"] == 1 and not Path("saved/filter-states.record").exists()
    assert_guaranteed(matrix_of(floquet(11)))


def test_a_thinned_series_stops_and_goes_on():
    arc = ("solve", *floquet(13), *FILTER, *FILES, "--near", -2, "--count", 10, "--seed", 4)
    whole = report(*arc)
    w = np.load("w.npy")
    stop_at("series of", 1, *arc, "--checkpoint", "saved")
    done = report(*arc, "--checkpoint", "saved", ranks=2)
    assert (done["resumed"], done["applications"]) == (1, whole["applications"])
    assert np.abs(np.load("w.npy") - w).max() < 1e-14


def test_the_survey_stops_at_once():
    stop_at("density of levels", 1, "solve", *floquet(17), "--near", 0, "--count", 1,
            "--checkpoint", "saved")
    assert not Path("saved/filter-attempt.record").exists()


def test_finished_slices_are_kept():
    flags = (*floquet(11), *FILTER, *FILES, "--threads", 1, "--seed", 2)
    solve = ("solve", *flags, "--checkpoint", "saved")
    stop_at("series of", 3, *solve, *least_memory("solve", *flags))
    done = report(*solve, ranks=2)
    assert done["resumed"] >= 3
    assert_guaranteed(matrix_of(floquet(11)))


def test_a_checkpoint_that_does_not_fit_the_memory_is_refused_and_kept():
    solve = ("solve", *floquet(12), *FILTER, "--threads", 1, "--seed", 2)
    for folder, memory in (("whole", "2G"), ("slices", "560M")):
        first = report(*solve, "--checkpoint", folder, "--memory", memory)
        assert "checkpoint" in failure(4, *solve, "--checkpoint", folder, *least_memory(*solve))
        again = report(*solve, "--checkpoint", folder, "--memory", memory)
        assert again["resumed"] > 0 and again["passes"] == first["passes"]


def test_a_clifford_circuit_has_few_enough_levels():
    done = report("solve", "--model", "kicked-ising", "--coupling", 0, "--set", "field=0", "--set",
                  "disorder=0", "--sites", 10, *FILTER, "--values-only", "--eigenvalues", "w.npy",
                  ranks=2)
    # The spins do not interact, and each has the phases ±π/4.
    exact = np.exp(0.25j * np.pi * np.array([10 - 2 * bin(k).count("1") for k in range(1024)]))
    assert done["status"] == "ok" and phase_distance(np.load("w.npy"), exact) < 1e-13


def test_many_degenerate_levels_go_to_the_dense_method():
    message = failure(1, "solve", *sixteen_levels(13)[0], *FILTER, "--values-only")
    assert "more than 8 of its levels" in message and "use --method dense" in message
    source, exact = sixteen_levels(12)
    done = report("solve", *source, "--values-only", "--eigenvalues", "w.npy", ranks=2)
    assert (done["status"], done["method"]) == ("ok", "dense") and done["applications"] > 0
    assert phase_distance(np.load("w.npy"), exact) < 1e-12


def test_auto_takes_the_filter_only_for_large_circuits():
    def method(*flags):
        return report("plan", *flags, "--no-calibration", "--memory-per-node", "64G")["method"]

    assert [method(*floquet(sites)) for sites in (11, 12, 16)] == ["dense", "filter", "filter"]
    for flags in (("--backend", "scalapack"), ("--mu", "1,2"), ("--grid", "1x2"),
                  ("--refine", "full"), ("--method", "dense")):
        assert method(*floquet(12), *flags) == "dense"
    assert method("--model", "haar", "--size", 4096) == "dense"


def test_the_filter_refuses_what_it_cannot_use():
    np.save("a", np.eye(4))
    assert "use --method dense" in failure(2, "solve", "a.npy", *FILTER)
    assert "--mu and --refine" in failure(2, "solve", *floquet(4), *FILTER, "--mu", "1,2")


def test_lanes_serve_the_large_sectors_and_leave_the_small_ones_dense():
    source = ("--drive", DRIVES / "xxz_brickwork.json", "--sites", 8, "--realization", 1)
    done = report("solve", *source, "--sector", "all", "--values-only", "--lanes", 8,
                  "--eigenvalues", "w.npy", ranks=2)
    assert done["lanes"] == 8
    assert phase_distance(np.load("w.npy"), np.linalg.eigvals(matrix_of(source))) < 1e-13


def test_an_ensemble_is_the_same_by_either_method():
    for method in ("dense", "filter"):
        done = report("ensemble", *floquet(7), "--realizations", 3, "--observables",
                      "gap-ratio,ipr", "--method", method, "--summary", f"{method}.csv", ranks=2)
        assert done["method"] == method
    dense, by_filter = (np.genfromtxt(f"{method}.csv", delimiter=",", skip_header=1)
                        for method in ("dense", "filter"))
    assert np.allclose(dense, by_filter, atol=1e-9, equal_nan=True)
