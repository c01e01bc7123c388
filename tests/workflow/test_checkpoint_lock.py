"""Only one run at a time uses a checkpoint's folder, whatever locks its file system has."""
import fcntl
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support.program import BUILD, command, report, run

SOLVE = ("solve", "--model", "floquet", "--sites", 4, "--checkpoint")


def with_locks(kind):
    library = BUILD / "tests" / "workflow" / "libother_locks.so"
    return os.environ | {"LD_PRELOAD": str(library), "LOCKS": kind}


def test_a_lock_from_another_node_is_respected():
    def attempt(folder, environment):
        Path(folder).mkdir()
        with open(f"{folder}/randdiag.lock", "w") as file:
            fcntl.lockf(file, fcntl.LOCK_EX)
            return run(*SOLVE, folder, env=environment), os.listdir(folder)

    cases = [("a", None), ("b", with_locks("old"))]
    # Together, as each waits five seconds for the lock.
    with ThreadPoolExecutor(len(cases)) as pool:
        for done, files in pool.map(lambda case: attempt(*case), cases):
            assert done.returncode == 2 and "another run is using it" in done.stderr
            assert files == ["randdiag.lock"]


def test_a_run_holds_its_lock_until_it_is_killed():
    solve = command("solve", "--model", "floquet", "--sites", 11, "--checkpoint", "saved")
    with subprocess.Popen(solve, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert any(b"Hermitian solve" in line for line in process.stderr)
        process.send_signal(signal.SIGSTOP)
        try:
            with open("saved/randdiag.lock", "w") as file, pytest.raises(BlockingIOError):
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        finally:
            process.kill()
    with open("saved/randdiag.lock", "w") as file:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.parametrize("kind", ["absent", "old"])
def test_a_free_folder_is_taken_on_any_file_system(kind):
    assert report(*SOLVE, "saved", env=with_locks(kind))["status"] == "ok"
