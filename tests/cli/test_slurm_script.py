"""What jobs/slurm.sh makes of a run's outcome, with stand-ins for the launcher and for Slurm."""
import os
import subprocess
from pathlib import Path

import pytest

from support.program import PROGRAM, ROOT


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
