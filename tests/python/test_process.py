"""A solve in a process that forks, ends or is short of address space."""
import os
import subprocess
import sys

import pytest

from support.package import needs_solver
from support.program import BUILD, command

pytestmark = needs_solver

PRELUDE = """
import multiprocessing, os, signal, sys, threading, time
import numpy as np
import randdiag

def shift(n):
    return np.roll(np.eye(n, dtype=complex), 1, axis=0)

def solves(n=150):
    signal.alarm(40)  # A child that hangs must not outlive the test.
    return np.abs(randdiag.eigvals(shift(n)) ** n - 1).max() < 1e-9

def keep_solving(n, wait=True):
    a, started = shift(n), threading.Event()
    def loop():
        started.set()
        while True:
            randdiag.eig(a)
    threading.Thread(target=loop, daemon=True).start()
    started.wait()
    time.sleep(0.3 if wait else 0)

def child_solves():
    child = os.fork()
    if child == 0:
        sys.exit(0 if solves() else 1)
    return os.waitpid(child, 0)[1] == 0
"""


def python(code, ranks=1, threads=2):
    words = command("-B", "-W", "ignore::DeprecationWarning", "-c", PRELUDE + code, ranks=ranks,
                    program=sys.executable)
    environment = dict(os.environ, PYTHONPATH=str(BUILD / "python"),
                       OPENBLAS_NUM_THREADS=str(threads), OMP_NUM_THREADS=str(threads))
    done = subprocess.run(words, env=environment, capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=90)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("code", [
    "keep_solving(200); assert all(child_solves() for _ in range(3)) and solves()",
    "keep_solving(200, wait=False); assert child_solves()",
    "assert solves() and child_solves() and solves()",
    "keep_solving(200)\n"
    "with multiprocessing.get_context('fork').Pool(2) as pool:\n"
    "    assert all(pool.map_async(solves, [20, 130, 140]).get(40))",
], ids=["in a solve", "in the first call", "after a solve", "a pool"])
def test_a_forked_child_can_solve(code):
    assert python(code) == (0, "", "")


def test_a_child_whose_wait_was_interrupted_is_refused():
    assert python("""
solves()
keep_solving(3000)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.1)
if os.fork() == 0:
    try:
        solves(2)
    except np.linalg.LinAlgError as error:
        sys.exit(print(error))
os.wait()
""", threads=1)[1].startswith("this process was forked in the middle of a solve")


@pytest.mark.parametrize("n", [3, 120, 200, 3000])
def test_the_interpreter_may_end_while_a_daemon_solves(n):
    code = f"keep_solving({n}); print('done'); sys.exit(7)"
    assert python("import atexit; atexit.register(print, 'last')\n" + code) == (
        7, "done\nlast\n", "")


def test_an_exception_may_end_it_too():
    code, _, errors = python("keep_solving(3000); raise KeyError('mine')")
    assert (code, errors.splitlines()[-1]) == (1, "KeyError: 'mine'")


@pytest.mark.parametrize("ranks, first", [(1, "from mpi4py import MPI"), (2, "solves(2)")])
def test_mpi_is_finalized_after_the_solve_of_a_daemon(ranks, first):
    pytest.importorskip("mpi4py")
    assert python(f"{first}; keep_solving(300)", ranks=ranks, threads=1) == (0, "", "")


def test_ranks_of_a_launcher_may_solve_small_and_large_matrices_of_their_own():
    rank = "int(os.environ.get('OMPI_COMM_WORLD_RANK') or os.environ['PMI_RANK'])"
    assert python(f"assert solves([4, 150][{rank}])", ranks=2, threads=1) == (0, "", "")


@pytest.mark.parametrize("first", ["", "from mpi4py import MPI"])
def test_a_limit_on_address_space_gives_a_result_or_a_memory_error(first):
    pytest.importorskip("mpi4py")
    code, output, errors = python(first + """
import re, resource
randdiag.eig(np.empty((0, 0)))
used = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
for room in range(10, 700, 20):
    resource.setrlimit(resource.RLIMIT_AS, (used + (room << 20), resource.RLIM_INFINITY))
    try:
        print(solves())
    except MemoryError as error:
        print("ulimit" in str(error) and "refused")
""", threads=1)
    assert (code, errors) == (0, "")
    outcomes = output.split()
    assert set(outcomes) == {"refused", "True"} and outcomes[-1] == "True"


def test_a_limit_with_room_for_one_more_buffer_hangs_no_thread():
    pytest.importorskip("mpi4py")
    assert python("""
from mpi4py import MPI
import re, resource
randdiag.eig(np.empty((0, 0)))
used = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_AS, (used + (205 << 20), resource.RLIM_INFINITY))
signal.alarm(40)
w, v = randdiag.eig(shift(600) * np.exp(1j * np.arange(600)))
assert abs(abs(w) - 1).max() < 1e-12
""") == (0, "", "")
