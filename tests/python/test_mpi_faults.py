"""mpi4py's communicators return errors instead of ending the job. None may go unnoticed."""
import subprocess
import sys
from pathlib import Path

import pytest

from support.package import ENVIRONMENT, needs_solver
from support.program import BUILD, command

pytestmark = needs_solver


@pytest.mark.parametrize("ranks, stride", [(1, 7), (2, 3), (4, 17), (6, 29)])
def test_a_failed_call_raises_on_all_ranks_and_the_next_solve_works(ranks, stride):
    pytest.importorskip("mpi4py")
    words = command(f"LD_PRELOAD={BUILD}/tests/python/libfailing_mpi.so", sys.executable, "-B",
                    "-m", "mpi4py", Path(__file__).with_name("mpi_faults_on_ranks.py"), stride,
                    ranks=ranks, program="env")
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
