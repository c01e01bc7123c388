"""Under `comm=`, a fault of MPI or of a disk reaches all ranks as what it is."""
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


ON_FULL_DISK = """
import errno, os, pytest, randdiag
from mpi4py import MPI

result = randdiag.solve("floquet", sites=8, comm=MPI.COMM_WORLD)
with pytest.raises(OSError) as raised:
    result.save("disk/r.h5")
assert raised.value.errno == errno.ENOSPC and os.listdir("disk") == []
"""


def test_a_full_disk_on_one_rank_is_an_os_error_on_all():
    pytest.importorskip("mpi4py")
    Path("disk").mkdir()
    script = 'mount -t tmpfs -o size=256k none disk || exit 99; exec "$@"'
    words = command("-B", "-m", "mpi4py", "-c", ON_FULL_DISK, ranks=2, program=sys.executable)
    done = subprocess.run(["unshare", "--map-root-user", "--mount", "sh", "-c", script, "-",
                           *words], env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    if done.returncode == 99 or done.stderr.startswith("unshare"):
        pytest.skip("no disk can be mounted here")
    assert done.returncode == 0, done.stderr
