"""The Slurm scripts, with stand-ins for the launcher and for Slurm."""
import os
import re
import subprocess
from pathlib import Path

import pytest

from support.program import PROGRAM, ROOT, report


def stand_in(name, text):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


@pytest.mark.parametrize("status, launchers_code, code, requeued", [
    ("ok", 0, 0, False),
    ("approximate", 0, 0, False),
    ("refused", 3, 3, False),
    ("error", 0, 1, False),
    ("checkpointed", 75, 75, True),
    ("checkpointed", 137, 75, True),
    ("checkpointed", 0, 75, True),
])
def test_the_report_overrules_a_launcher_that_lost_the_exit_code(status, launchers_code, code,
                                                                 requeued):
    stand_in("mpiexec", f"""mkdir saved; touch saved/hermitian.record
        echo '{{"status":"{status}"}}'; exit {launchers_code}""")
    stand_in("scontrol", 'echo "$@" >asked')
    Path("site.sh").write_text("load_modules() { :; }; launcher=hydra launcher_options=()")
    environment = os.environ | {
        "PATH": f"{Path.cwd()}:{os.environ['PATH']}", "RANDDIAG_SITE": str(Path.cwd() / "site.sh"),
        "program": str(PROGRAM), "SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "1",
        "SLURM_CPUS_ON_NODE": "2"}
    script = 'set -euo pipefail; source "$0"; run_resumable result solve --checkpoint saved'
    done = subprocess.run(["bash", "-c", script, ROOT / "jobs" / "slurm.sh"], env=environment,
                          capture_output=True, text=True, timeout=60)
    assert done.returncode == code, done.stderr
    assert Path("asked").exists() == requeued


# As under a site's --export=NONE, a job gets only the variables named SLURM_*.
SBATCH = """while [ "${1#-}" != "$1" ]; do shift; done
for name in $(env | sed -n '/^SLURM_/!s/^\\([A-Za-z_][A-Za-z_0-9]*\\)=.*/\\1/p'); do
  [ "$name" = PATH ] || unset "$name"
done
SLURM_EXPORT_ENV=NONE SLURMD_NODENAME=first SLURM_ARRAY_TASK_ID=1 bash "$@" >&2 && echo 7"""
LAUNCHER = """echo "$SLURM_EXPORT_ENV $*" >>launches
echo '{"status":"ok","solve":1,"hermitian":1,"total":1,"peak_rank":1}'"""


def submit(script, node="8 2 2", site="", **variables):
    """The launches of a job on two nodes, of which `node` gives the CPUs, sockets and cores."""
    stand_in("sbatch", SBATCH)
    stand_in("sinfo", f"echo {node}")
    stand_in("squeue", "echo 0 NONE")
    stand_in("srun", LAUNCHER)
    Path("site.sh").write_text(f". '{ROOT}/jobs/site.sh'; program='{PROGRAM}'; {site}")
    environment = {
        "PATH": f"{Path.cwd()}:{os.environ['PATH']}", "RANDDIAG_SITE": "./site.sh",
        "SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "2",
        "SLURM_CPUS_ON_NODE": node.split()[0], **variables}
    done = subprocess.run([ROOT / "jobs" / "submit.sh", script], env=environment,
                          capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return Path("launches").read_text().splitlines()


def layouts(launches):
    """The ranks and the cores of each."""
    return [tuple(map(int, re.search(r"--ntasks=(\d+) .*--cpus-per-task=(\d+)", line).groups()))
            for line in launches]


@pytest.mark.parametrize("template, expected", [
    ("solve", [(8, 1)]), ("hybrid", [(4, 2)]), ("ensemble", [(8, 1), (1, 1)]),
    ("scaling", [(8, 1), (4, 1), (2, 1), (1, 1)])])
def test_templates_count_cores_and_pass_their_environment_on(template, expected):
    launches = submit(ROOT / "jobs" / f"{template}.sbatch")
    assert layouts(launches) == expected
    assert all(line.startswith("ALL ") and "--export=ALL" in line for line in launches)


@pytest.mark.parametrize("node, site, variables, ranks", [
    ("4 2 2", "", {}, 8),
    ("16 2 2", "", {}, 8),
    ("8 2 2", "", {"SLURM_CPUS_ON_NODE": "6"}, 6),
    ("8 2 2", "", {"SLURM_CPUS_ON_NODE": "4", "SLURM_THREADS_PER_CORE": "1"}, 8),
    ("8 2 2", "cores_per_node=3", {}, 6),
    ("8 2 2", "cores_per_node=8", {}, 8),
    ("4 unknown", "", {}, 8),
])
def test_a_rank_for_each_core_however_slurm_counts(node, site, variables, ranks):
    assert layouts(submit(ROOT / "jobs" / "solve.sbatch", node, site, **variables)) == [(ranks, 1)]


@pytest.mark.parametrize("cores", [4, 8])
def test_a_plan_keeps_to_the_cores(cores):
    report("plan", "--model", "floquet", "--sites", 10, "--nodes", 2, "--cores-per-node", cores,
           "--threads", 2, "--no-calibration", "--sbatch", "job.sbatch")
    assert layouts(submit("job.sbatch")) == [(4, 2)]


@pytest.mark.parametrize("template, variables, words", [
    ("hybrid", {"THREADS": "4"}, "--cpus-per-task=4"),
    ("scaling", {"RANK_COUNTS": "3 5"}, "--ntasks=5"),
    ("ensemble", {"REALIZATIONS": "9"}, "--realizations=9"),
    ("ensemble", {"RUN_DIR": "a, $(b)=c"}, "--output=a, $(b)=c/ensemble.h5"),
])
def test_settings_reach_a_job_without_its_environment(template, variables, words):
    assert words in "".join(submit(ROOT / "jobs" / f"{template}.sbatch", **variables))
