"""However a run fails, it ends soon, with one message and a nonzero exit code."""
import json
import subprocess

import pytest
from support.program import BUILD, command


@pytest.mark.parametrize("ranks, where, how, code, words", [
    (1, "all", "exit", 1, "a library ended the program"),
    (3, "all", "exit", 1, "a library ended the program"),
    (3, "1", "exit", 1, "on rank 1: a library ended the program"),
    (3, "all", "throw", 1, "a planted fault"),
    (3, "0", "throw", 1, "on rank 0: a planted fault"),
    (2, "1", "allocate", 4, "on rank 1: out of memory"),
    (2, "all", "mpi", 1, "MPI failed"),
])
def test_fault(ranks, where, how, code, words):
    done = subprocess.run(
        command("fail", "--where", where, "--how", how, "--json", ranks=ranks,
                program=BUILD / "bin" / "faulty_program"),
        capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=60)
    assert done.returncode == code
    answer = json.loads(done.stdout)
    assert answer["status"] == "error" and words in answer["message"]
    # Open MPI 4's mpirun sometimes warns of a descriptor that the aborting rank has closed.
    ours = [line for line in done.stderr.splitlines() if not line.startswith("[warn] Epoll ")]
    assert ours == [f"randdiag: {answer['message']}"]
