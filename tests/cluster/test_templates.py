"""When a job stops, and what it does to the files of an earlier one. Slurm is a stand-in."""
import json
import os
import subprocess
from pathlib import Path

import pytest

from support.program import PROGRAM, ROOT

# It runs the job at once, and sends the signal of a --signal line that is due in the first minute.
SBATCH = r"""echo "$@" >>submitted
while [ ! -f "$1" ]; do shift; done
lead=$(sed -n 's/^#SBATCH --signal=B:USR1@//p' "$1")
bash "$@" >&2 &
if [ -n "$lead" ] && [ $((LIMIT - USED - lead)) -le 60 ]; then sleep 0.5; kill -USR1 $!; fi
wait $! && echo 7"""
STAND_INS = {
    "sbatch": SBATCH,
    "sinfo": "echo 1 1 1",
    "squeue": 'start=$(($(date +%s) - USED)); echo $start $((start + LIMIT))',
    "scontrol": 'echo "$@" >asked',
    "srun": 'while [ "${1#-}" != "$1" ]; do shift; done; exec "$@"',
    "slow": """trap 'mkdir run/result.checkpoint; touch run/result.checkpoint/hermitian.record
        echo \\{\\"status\\":\\"checkpointed\\"\\}; exit 75' USR1
        for tick in $(seq "$TICKS"); do sleep 0.1; done; echo '{"status":"ok"}'"""}
SMALL = ("--model", "floquet", "--sites", "3", "--observables", "gap-ratio")


@pytest.fixture(autouse=True)
def slurm(in_scratch_folder):
    for name, text in STAND_INS.items():
        Path(name).write_text(f"#!/bin/bash\n{text}\n")
        Path(name).chmod(0o755)


def submit(template, *flags, options=(), program=PROGRAM, **variables):
    Path("site.sh").write_text(f". '{ROOT}/jobs/site.sh'; program='{program}'")
    environment = os.environ | {
        "PATH": f"{Path.cwd()}:{os.environ['PATH']}", "RANDDIAG_SITE": "./site.sh",
        "RUN_DIR": "run", "SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "1", "SLURMD_NODENAME": "a",
        "SLURM_CPUS_ON_NODE": "1", "LIMIT": "14400", "USED": "0"}
    environment |= {name: str(value) for name, value in variables.items()}
    words = [ROOT / "jobs" / "submit.sh", *options, ROOT / "jobs" / f"{template}.sbatch", *flags]
    return subprocess.run(words, env=environment, capture_output=True, text=True, timeout=90)


def array_task(task, *flags):
    return submit("ensemble", *SMALL, *flags, REALIZATIONS=2, SLURM_ARRAY_TASK_ID=task)


def realizations(report):
    return json.loads(Path(report).read_text())["points"][0]["realizations"]


@pytest.mark.parametrize("limit, used", [(60, 0), (660, 0), (660, 400), (14400, 13700)])
def test_a_job_works_while_it_has_time(limit, used):
    done = submit("solve", program="./slow", LIMIT=limit, USED=used, TICKS=10)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("limit, used", [(60, 42), (14400, 13797)])
def test_it_stops_and_requeues_as_the_limit_nears(limit, used):
    Path("squeue").write_text(f"""#!/bin/bash
        [ -f start ] || echo $(($(date +%s) - {used})) >start
        echo $(<start) $(($(<start) + {limit}))""")
    done = submit("solve", program="./slow", TICKS=600)
    assert done.returncode == 75 and Path("asked").read_text() == "requeue 7\n", done.stderr


def test_an_option_may_have_its_value_as_the_next_word():
    options = ("-t", "30", "--exclusive", "--nodes", "1", "--qos=long", "--hold")
    assert submit("solve", options=options, program="./slow", TICKS=0).returncode == 0
    assert " ".join(options) in Path("submitted").read_text()


def test_a_refused_job_leaves_the_finished_report():
    assert submit("solve", *SMALL).returncode == 0
    before = Path("run/result.json").read_bytes()
    again = submit("solve", *SMALL)
    assert again.returncode == 2 and "exists already" in again.stderr
    assert Path("run/result.json").read_bytes() == before


def test_a_drive_with_the_name_of_the_report_is_read_and_kept():
    Path("run").mkdir()
    drive = (ROOT / "configs" / "drives" / "brickwork.json").read_text()
    Path("run/result.json").write_text(drive)
    done = submit("solve", "--drive", "run/result.json", "--sites", "4")
    assert done.returncode == 0, done.stderr
    assert Path("run/earlier-1/result.json").read_text() == drive


def test_a_finished_task_may_be_submitted_again_but_not_for_another_study():
    assert [array_task(task).returncode for task in (0, 1, 0)] == [0, 0, 0]
    assert json.loads(Path("run/part-0.json").read_text())["resumed"] == 2
    assert realizations("run/ensemble.json") == 4
    before = Path("run/part-0.h5").read_bytes()
    other = array_task(0, "--coupling", "0.123")
    assert other.returncode == 2 and "checkpoint" in other.stderr
    assert Path("run/part-0.h5").read_bytes() == before


def test_a_merge_keeps_the_earlier_one_whose_parts_are_gone():
    assert array_task(0).returncode == 0
    before = Path("run/ensemble.h5").read_bytes()
    Path("run/part-0.h5").unlink()
    assert array_task(1).returncode == 0
    assert Path("run/earlier-1/ensemble.h5").read_bytes() == before
    assert Path("run/ensemble.h5").read_bytes() != before
