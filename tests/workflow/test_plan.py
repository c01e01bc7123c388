"""`plan`, and the same check of memory in `solve`."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.program import PROGRAM, ROOT, failure, report

NODE = ("--cores-per-node", 128, "--memory-per-node", "256G")
DENSE = ("--method", "dense")
GIB = 2**30


def plan(*flags):
    return report("plan", *flags, "--no-calibration")


@pytest.mark.parametrize("sites", range(12, 19))
def test_each_run_config_gets_the_fewest_nodes_that_hold_it(sites):
    flags = ("--config", ROOT / "configs" / "runs" / f"floquet-{sites}.conf", *NODE, *DENSE)
    found = plan(*flags)
    memory, nodes = found["memory_bytes"], found["nodes"]
    assert found["n"] == 2**sites
    assert found["ranks"] == 128 * nodes == found["grid"][0] * found["grid"][1]
    # M, its eigenvectors, and the real ones of its tridiagonal form.
    assert 2.5 * 16 * 4**sites < memory["peak_total"] <= nodes * memory["reserved_node"]
    assert memory["reserved_node"] < 256 * GIB
    assert found["disk_bytes"]["checkpoint"] > 2 * 16 * 4**sites
    if nodes > 1:
        message = failure(4, "plan", *flags, "--nodes", nodes - 1)
        assert f"the fewest that will is {nodes}" in message


def test_the_32_bit_limits_ask_for_more_ranks():
    flags = ("--sites", 16, "--cores-per-node", 1, "--memory-per-node", "8T", *DENSE)
    # A share of 2^32 / ranks entries, of which ScaLAPACK's workspace has three.
    assert plan(*flags, "--backend", "scalapack")["nodes"] == 7
    assert "32-bit" in failure(4, "plan", *flags, "--nodes", 2)


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds memory of its own")
@pytest.mark.parametrize("ranks, flags", [(1, []), (2, []), (2, ["--values-only"])])
def test_a_prediction_is_near_a_real_peak(ranks, flags):
    def peaks(sites):
        run = ("--model", "floquet", "--sites", sites, "--threads", 1, *flags)
        run += () if flags else ("--check", "estimate")
        reports = plan(*run, "--cores-per-node", ranks), report("solve", *run, ranks=ranks)
        return np.array([found["memory_bytes"]["peak_rank"] for found in reports])

    # Less the process itself, which differs between builds.
    predicted, measured = peaks(11) - peaks(8)
    assert predicted == pytest.approx(measured, rel=0.25)


def test_cheaper_routes_need_less():
    def peak(*flags):
        return plan(*flags, "--sites", 16, *NODE, *DENSE, "--nodes", 4)["memory_bytes"]["peak_rank"]

    assert peak("--values-only", "--backend", "scalapack") <= peak("--values-only") < peak()
    assert peak("--model", "kicked-ising") < peak("--model", "floquet") < peak("--model", "haar")


def test_it_says_when_the_hermitian_solve_cannot_fit_the_time_limit():
    found = report("plan", "--sites", 17, *NODE, *DENSE, "--time-limit", 1)
    assert found["fits_time_limit"] is False
    assert 60 < found["seconds"]["hermitian"] < found["seconds"]["total"]
    assert any("will not fit" in warning for warning in found["warnings"])
    assert report("plan", "--sites", 5, "--time-limit", "1-00:00:00")["fits_time_limit"] is True


@pytest.mark.parametrize("sites", [18, 20, 22, 24])
def test_the_levels_of_a_large_circuit_fit_one_node(sites):
    found = plan("--config", ROOT / "configs" / "runs" / f"levels-{sites}.conf", *NODE,
                 "--threads", 16)
    assert (found["method"], found["nodes"], found["passes"]) == ("filter", 1, 1)


def test_lanes_are_planned_for_every_node_or_as_asked():
    flags = ("--config", ROOT / "configs" / "runs" / "levels-24.conf", *NODE, "--threads", 16,
             "--nodes", 16)
    assert plan(*flags)["lanes"] >= 4 * 16
    assert plan(*flags, "--lanes", 72, "--sbatch", "job.sbatch")["lanes"] == 72
    assert "--lanes=72" in Path("job.sbatch").read_text()
    assert plan("--sites", 8, *DENSE)["lanes"] == 0


def test_less_memory_plans_more_slices():
    passes = [plan("--sites", 16, "--cores-per-node", 2, "--memory-per-node", size)["passes"]
              for size in ("200G", "40G", "10G")]
    assert 1 == passes[0] < passes[1] < passes[2]


def test_the_script_keeps_the_users_text():
    name = "it's $(touch oops)\n`touch oops` a.h5"
    plan("--model", "haar", "--size", 6, "--output", name, *NODE, "--threads", 4,
         "--time-limit", "1-02:03:00", "--sbatch", "job.sbatch")
    script = Path("job.sbatch").read_text()
    assert "#SBATCH --time=26:03:00\n" in script and "ranks=32 threads=4" in script
    Path("slurm.sh").write_text('run_resumable() { "$PROGRAM" "${@:2}"; }')
    subprocess.run(["bash", "job.sbatch"], check=True, timeout=60,
                   env={**os.environ, "RANDDIAG_JOBS": ".", "PROGRAM": str(PROGRAM)})
    assert sorted(os.listdir()) == sorted([name, "job.sbatch", "slurm.sh"])
    assert "--force" in failure(2, "plan", "--model", "haar", "--size", 6, "--no-calibration",
                                "--sbatch", "job.sbatch")


@pytest.mark.parametrize("flags", [
    (), ("--sites", 8, "--memory-per-node", 256), ("--sites", 8, "--time-limit", "1:30"),
    ("--sites", 8, "--nodes", 0), ("--sites", 8, "--cores-per-node", 2, "--threads", 3),
    ("--sites", 8, "--sbatch", "job.sbatch"), ("--sites", 8, "--grid", "99999x99999"),
])
def test_bad_usage(flags):
    failure(2, "plan", *flags)


@pytest.mark.parametrize("command", ["plan", "solve"])
def test_thirty_sites_are_refused_with_the_amount(command):
    message = failure(4, command, "--model", "floquet", "--sites", 30, "--checkpoint", "saved")
    assert "EiB" in message
    assert os.listdir() == []
