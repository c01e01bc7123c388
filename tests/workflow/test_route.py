"""A run stays within the memory and the disk that `plan` gave for it, and within --memory.

RANDDIAG_FULL_TESTS=1 draws more and larger cases.
"""
import os
import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.eigenpairs import haar, spectral_distance, with_spectrum
from support.program import PROGRAM, ROOT, failure, report
from support.sector_truth import BRICKWORK, PXP, RING

FULL = bool(os.environ.get("RANDDIAG_FULL_TESTS"))
DRIVES = ROOT / "configs" / "drives"
SOURCES = [("--model", "floquet"), ("--model", "kicked-ising"), ("--model", "haar"),
           ("--model", "kicked-ising", "--set", "disorder=0", "--set", "periodic=1"),
           ("--drive", DRIVES / "time_crystal.json"),
           ("--drive", DRIVES / "driven_heisenberg.json"),
           ("a.npy",)]
measures_memory = pytest.mark.skipif("ASAN_OPTIONS" in os.environ,
                                     reason="the sanitizer holds memory of its own")


def mebibytes(count):
    return f"{count / 2**20 + 1e-6:.6f}M"


def disk_bytes(paths):
    return sum(max(path.stat().st_size, 512 * path.stat().st_blocks) for path in paths)


def drawn_run(seed):
    draw = random.Random(seed)
    ranks = [1, 2, 4, 6][seed % 4]
    sites = draw.choice([6, 9, 10, 11] if FULL else [6, 9, 10] if ranks < 4 else [5, 9])
    flags = [*SOURCES[seed % len(SOURCES)], "--threads", 1, "--seed", seed, "--output", "out/r.h5"]
    if flags[0] == "a.npy":
        np.save("a", haar(2**sites) + draw.choice([0, 2]) * np.eye(2**sites))
    else:
        flags += ["--sites", sites]
    if draw.random() < 0.5:
        flags += ["--values-only", "--eigenvalues", "out/w.csv"]
    else:
        flags += draw.choice([["--keep", "3:20"], ["--eigenvectors", "out/u.npy"],
                              ["--observables", "entropy,ipr", "--pauli", "Z0,X1"]])
        if flags[0] != "a.npy":
            flags += draw.choice([[], ["--effective-hamiltonian", "out/h.h5"]])
    flags += draw.choice([[], [], ["--refine", "full"], ["--refine", "none"], ["--mu", "1,0.5"],
                          ["--backend", "scalapack"], ["--grid", f"{ranks}x1"], ["--block", 16]])
    if seed % 7 in (0, 4) and seed % 2 and not {"--refine", "--mu"} & set(flags):
        flags += ["--method", "filter"]
    return ranks, flags + draw.choice([[], ["--checkpoint", "saved"]])


def drawn_sector_run(seed):
    draw = random.Random(seed)
    source, label = draw.choice([(BRICKWORK, "magnetization=0"), (RING, "momentum=1"),
                                 (BRICKWORK, "all"), (RING, "all"), (PXP, "blockade=periodic,all")])
    flags = [*source, "--sites", 10 if seed % 3 == 0 else 12]
    if seed % 3 == 0:
        report("generate", *flags, "--output", "a.npy")
        flags = ["a.npy"]
    flags += draw.choice([["--values-only"], ["--observables", "entropy", "--keep", "0:9"],
                          ["--eigenvectors", "out/u.npy", "--keep", "5:50"]])
    return [1, 2, 4, 6][seed % 4], [*flags, "--sector", label, "--threads", 1, "--output",
                                    "out/r.h5", *draw.choice([[], ["--checkpoint", "saved"]])]


@measures_memory
@pytest.mark.parametrize("drawn, seed", [
    *((drawn_run, seed) for seed in range(112 if FULL else 14)),
    *((drawn_sector_run, seed) for seed in range(48 if FULL else 8))])
def test_a_run_stays_within_its_plan(drawn, seed):
    ranks, flags = drawn(seed)
    plan = report("plan", *flags, "--cores-per-node", ranks, "--no-calibration")
    reserved = plan["memory_bytes"]
    Path("out").mkdir()
    done = report("solve", *flags, "--memory", mebibytes(reserved["reserved_node"]), ranks=ranks,
                  timeout=600)
    assert done["memory_bytes"]["peak_rank"] <= reserved["reserved_rank"], flags
    assert disk_bytes(Path("out").iterdir()) <= plan["disk_bytes"]["output"], flags
    assert disk_bytes(Path().glob("saved/*")) <= plan["disk_bytes"]["checkpoint"], flags


def reserved(*flags, ranks=1):
    plan = report("plan", *flags, "--cores-per-node", ranks, "--nodes", 1, "--no-calibration")
    return plan["memory_bytes"]["reserved_node"]


def test_a_symmetric_frame_is_priced_with_its_vectors_and_its_checkpoint():
    flags = ("--model", "kicked-ising", "--sites", 9, "--values-only", "--checkpoint", "saved")
    predicted = report("plan", *flags, "--no-calibration")["disk_bytes"]["checkpoint"]
    report("solve", *flags)
    assert 16 * 4**9 < disk_bytes(Path("saved").iterdir()) <= predicted < 1.1 * 16 * 4**9
    assert reserved(*flags[:4], "--values-only") == reserved(*flags[:4])


@measures_memory
@pytest.mark.parametrize("source", [("--model", "floquet"), ("--model", "kicked-ising")])
def test_short_memory_moves_to_a_leaner_route(source):
    flags = (*source, "--sites", 11, "--method", "dense", "--values-only", "--threads", 1)
    limit = reserved(*flags, ranks=2) - 1.25 * 16 * 4**11
    assert reserved(*flags, "--memory", mebibytes(limit), ranks=2) <= limit
    done = report("solve", *flags, "--memory", mebibytes(limit), ranks=2)
    assert done["status"] == "ok" and done["backend"] != "elpa2"
    assert done["memory_bytes"]["peak_total"] <= limit
    assert "--memory allows only" in failure(4, "solve", *flags[:6], "--memory", mebibytes(limit),
                                             ranks=2)


def test_a_file_takes_the_lean_route_only_if_it_is_unitary():
    values = np.exp(1j * np.linspace(0, 6, 512))
    np.save("u", with_spectrum(values))
    np.save("a", with_spectrum(values * np.linspace(1, 2, 512)))
    flags = ("--values-only", "--threads", 1)
    limit = ("--memory", mebibytes(reserved("u.npy", *flags) - 16 * 512**2))
    report("solve", "u.npy", *flags, *limit, "--eigenvalues", "w.npy")
    assert spectral_distance(np.load("w.npy"), values) < 1e-12
    assert "only through their vectors" in failure(4, "solve", "a.npy", *flags, *limit)
    failure(4, "plan", "u.npy", *flags, *limit, "--cores-per-node", 1, "--nodes", 1)


@pytest.mark.parametrize("words", [
    ("ensemble", "--observables", "ipr"), ("generate", "--output", "a.npy"), ("solve",)])
def test_every_command_keeps_to_the_limit(words):
    assert "--memory allows only 100 MiB" in failure(4, *words, "--model", "haar", "--size", 4000,
                                                     "--memory", "100M")
    assert "such as 256G" in failure(2, *words, "--model", "haar", "--size", 4, "--memory", "1")


@measures_memory
def test_verify_needs_no_matrix_for_a_circuit():
    model = ("--model", "floquet", "--sites", 11)
    report("solve", *model, "--keep", "0:8", "--output", "r.h5", "--check", "estimate", ranks=2)
    done = report("verify", *model, "r.h5", "--memory", "64M", "--threads", 1,
                  "--check", "estimate")
    assert done["status"] == "ok" and done["memory_bytes"]["peak_rank"] < 16 * 4**11


def on_small_disk(kibibytes, *arguments):
    """Runs the program in a folder that is a disk of its own."""
    Path("disk").mkdir(exist_ok=True)
    script = f'mount -t tmpfs -o size={kibibytes}k none disk || exit 99; cd disk && exec "$@"'
    words = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "-", PROGRAM, *arguments]
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True,
                          timeout=120)
    if done.returncode == 99 or done.stderr.startswith("unshare"):
        pytest.skip("no disk can be mounted here")
    return done


def test_outputs_and_checkpoint_share_the_disk():
    solve = ("solve", "--model", "floquet", "--sites", 8, "--checkpoint", "a/b")
    assert on_small_disk(2600, *solve).returncode == 0
    done = on_small_disk(2600, *solve, "--output", "r.h5")
    assert done.returncode == 4 and "checkpoint" in done.stderr and "building" not in done.stderr


@pytest.mark.parametrize("flags", [
    ("--observables", "ipr"), ("--observables", "gap-ratio,entropy", "--pauli", "Z0,X1",
                               "--initial-state", "0...", "--checkpoint", "saved")])
def test_an_ensemble_that_passes_the_disk_check_is_written(flags):
    study = ("ensemble", "--model", "floquet", "--sites", 2, "--realizations", 2, "--coupling",
             ",".join(str(k / 100) for k in range(60)), *flags, "--output", "e.h5",
             "--summary", "e.csv")
    report(*study)
    used = disk_bytes(path for path in Path().rglob("*") if path.is_file()) // 1024
    refused = on_small_disk(used, *study)
    assert refused.returncode == 4 and "realizations done" not in refused.stderr
    assert on_small_disk(2 * used, *study).returncode == 0
