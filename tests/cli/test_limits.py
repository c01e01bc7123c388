"""Under `ulimit -v` or `-d` a run succeeds or ends with exit 4. It never hangs or crashes."""
import json
import os
import subprocess

import numpy as np
import pytest
from support.blas import openmp_blas
from support.program import PROGRAM, command, report

SOLVE = ("solve", "--model", "floquet", "--sites", 7, "--output", "r.h5", "--force")
LOADER_FAILED = 127


@pytest.fixture(params=["default", "openmp"])
def each_blas(request, monkeypatch):
    for name, value in (openmp_blas() if request.param == "openmp" else {}).items():
        monkeypatch.setenv(name, value)


def limited(kind, mebibytes, *arguments, ranks=1, threads=2, only_rank=""):
    """The exit code and the JSON report. The launcher itself has no limit."""
    script = ('[[ $3 && $3 != "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" ]] || ulimit "$1" "$2"; '
              'exec "${@:4}"')
    words = command("-c", script, "bash", kind, 1024 * mebibytes, only_rank, PROGRAM, *arguments,
                    "--json", ranks=ranks, program="bash")
    environment = dict(os.environ, OPENBLAS_NUM_THREADS=str(threads), OMP_NUM_THREADS=str(threads))
    done = subprocess.run(words, env=environment, capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=60)
    if done.returncode == LOADER_FAILED:
        return LOADER_FAILED, None
    assert done.returncode in (0, 4), (mebibytes, done.stderr)
    answer = json.loads(done.stdout)
    if done.returncode == 4:
        lines = [line for line in done.stderr.splitlines() if not line.startswith("[")]
        assert lines == [f"randdiag: {answer['message']}"] and "ulimit" in lines[0]
    return done.returncode, answer


@pytest.mark.parametrize("kind, threads, ranks, step", [
    ("-v", 1, 1, 110), ("-v", 2, 1, 60), ("-d", 2, 1, 90), ("-v", 2, 2, 190)])
def test_every_limit_gives_a_result_or_a_refusal(each_blas, kind, threads, ranks, step):
    codes = [limited(kind, size, *SOLVE, ranks=ranks, threads=threads)[0]
             for size in range(113, 900, step)]
    assert 4 in codes and codes[-1] == 0
    assert codes == sorted(codes, reverse=True)


def test_the_matrices_cannot_take_the_room_of_the_blas(each_blas):
    np.save("a.npy", np.roll(np.eye(1100), 1, axis=0))
    messages = []
    for size in range(280, 1200, 16):
        code, answer = limited("-v", size, "solve", "a.npy")
        if code == 0:
            break
        messages.append(answer and answer["message"])
    assert code == 0 and "1100" in messages[-1]


def test_threads_come_with_the_room_for_them(each_blas):
    two = dict(os.environ, OPENBLAS_NUM_THREADS="2", OMP_NUM_THREADS="2")
    unlimited = report(*SOLVE, env=two)["threads"]
    assert limited("-v", 4000, *SOLVE)[1]["threads"] == unlimited
    assert limited("-v", 4000, *SOLVE, threads=1)[1]["threads"] == 1
    assert limited("-d", 550, *SOLVE)[1]["threads"] == 1


def test_one_rank_without_room_ends_the_job():
    assert limited("-d", 150, *SOLVE, ranks=2, only_rank="1")[0] == 4
