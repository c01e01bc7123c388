"""Processes that no launcher started share no folder of MPI's, and leave none behind."""
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from support.program import BUILD, command

PROGRAM = command("solve", "--model", "haar", "--size", 4, "--output", "r.h5")
PYTHON = [sys.executable, "-B", "-c", "import os, randdiag; randdiag.eig([[1]]); os._exit(0)"]


@pytest.fixture
def temporary(monkeypatch):
    folder = Path("temporary").resolve()
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setenv("PYTHONPATH", str(BUILD / "python"))
    return folder


@pytest.mark.parametrize("words", [PROGRAM, PYTHON], ids=["program", "python"])
@pytest.mark.parametrize("is_blocked", [True, False])
def test_the_shared_folder_is_not_needed(temporary, words, is_blocked):
    if words is PYTHON and not list(BUILD.glob("python/_randdiag*")):
        pytest.skip("built without pybind11")
    if is_blocked:
        # A file in its place fails Open MPI's mkdir, as another process does by removing it.
        host = socket.gethostname()
        for name in {host, host.split(".")[0]}:
            (temporary / f"ompi.{name}.{os.getuid()}").touch()
    before = set(temporary.iterdir())
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    assert set(temporary.iterdir()) == before


def test_a_killed_run_leaves_nothing(temporary):
    words = command("solve", "--model", "haar", "--size", 3000)
    with subprocess.Popen(words, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline().startswith(b"[")
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert list(temporary.iterdir()) == []
