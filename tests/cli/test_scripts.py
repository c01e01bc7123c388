"""The set-up routes and the launcher, on a copy of the scripts with mock tools around them."""
import fcntl
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support.program import ROOT

REAL_TOOLS = ("bash cat chmod cksum cp dirname env flock grep mkdir mv nproc realpath rm sed sleep "
              "touch").split()
# Configures only once the libraries are there, and fails if two builds overlap.
CMAKE = """
if [[ $1 == --build ]]; then
  mkdir "$2/busy" && sleep 0.1 && rm -r "$2/busy" && echo "ninja: no work to do."
  exit
fi
[[ -f $MOCKS/libraries || -n $CONDA_PREFIX ]] || { echo "CMake Error: no MPI"; exit 1; }
touch "$4/CMakeCache.txt"
"""


class Machine:
    def __init__(self):
        self.mocks = Path("mocks").resolve()
        self.mocks.mkdir()
        for folder in ("configs", "jobs"):
            shutil.copytree(ROOT / folder, Path("the project") / folder)
        for tool in REAL_TOOLS:
            (self.mocks / tool).symlink_to(shutil.which(tool))
        self.mock("cmake", CMAKE)
        self.mock("mpirun", 'printf "<%s>" "$@"')
        self.mock("id", "echo 1000")

    def mock(self, tool, script):
        path = self.mocks / tool
        path.write_text(f'#!/usr/bin/env bash\necho "{tool} $*" >>"$MOCKS/calls"\n{script}\n')
        path.chmod(0o755)

    def add_installers(self):
        self.mock("dpkg-query", "exit 1")
        self.mock("apt-get", '[[ $* != *install* ]] || touch "$MOCKS/libraries"')
        self.mock("micromamba", 'mkdir -p "$4"')

    def calls(self, tool):
        lines = (self.mocks / "calls").read_text().splitlines()
        return [line for line in lines if line.startswith(tool)]

    def start(self, *arguments, **settings):
        environment = {"PATH": str(self.mocks), "MOCKS": str(self.mocks), "RANKS": "3",
                       "RANDDIAG_BUILD_DIR": os.path.abspath("build"), **settings}
        return subprocess.Popen(["the project/jobs/local.sh", *arguments], env=environment,
                                text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def run(self, *arguments, **settings):
        process = self.start(*arguments, **settings)
        output, messages = process.communicate(timeout=60)
        return process.returncode, output, messages


@pytest.fixture
def machine(in_scratch_folder):
    return Machine()


def test_libraries_that_are_there_are_used_and_a_second_run_is_quiet(machine):
    machine.add_installers()
    machine.mock("id", "echo 0")
    (machine.mocks / "libraries").touch()
    assert machine.run("--version")[0] == 0
    code, output, messages = machine.run("solve", "my $(matrix).npy")
    assert (code, messages) == (0, "")
    assert output == f"<-n><3><{Path('build/bin/randdiag').resolve()}><solve><my $(matrix).npy>"
    assert len(machine.calls("cmake -S")) == 1
    assert not machine.calls("apt-get") and not machine.calls("micromamba")


@pytest.mark.parametrize("tool, script", [("id", "echo 0"), ("sudo", '[[ $1 == -n ]] || "$@"')])
def test_apt_as_root_or_with_sudo(machine, tool, script):
    machine.add_installers()
    machine.mock(tool, script)
    assert machine.run()[0] == 0
    assert "libelpa-dev" in machine.calls("apt-get")[-1] and not machine.calls("micromamba")


def test_conda_without_root(machine):
    machine.add_installers()
    assert machine.run()[0] == 0
    (call,) = machine.calls("micromamba")
    assert "elpa=*=mpi_openmpi*" in call and not machine.calls("apt-get")


def test_with_no_route_it_says_what_is_missing(machine):
    code, output, messages = machine.run()
    assert (code, output) == (1, "")
    assert "no MPI" in messages and "apt-get install g++" in messages and "micromamba" in messages


def test_runs_at_once_take_turns(machine):
    machine.add_installers()
    processes = [machine.start() for _ in range(3)]
    assert [process.wait(timeout=60) for process in processes] == [0, 0, 0]
    assert len(machine.calls("micromamba")) == 1


def test_a_bad_rank_count_is_refused(machine):
    code, _, messages = machine.run(RANKS="two")
    assert code == 2 and "RANKS" in messages


@pytest.mark.skipif(not shutil.which("perl"), reason="the lock is taken through perl")
def test_a_build_holds_a_lock_that_other_nodes_see():
    script = 'source "$0"; build() { echo building; read -r <"$1"; }; exclusively build "$1"'
    os.mkfifo("finish")
    with subprocess.Popen(["bash", "-c", script, ROOT / "configs" / "build.sh", "finish"],
                          env=os.environ | {"RANDDIAG_BUILD_DIR": "."},
                          stderr=subprocess.PIPE) as process, open(".lock-nodes", "a") as file:
        assert process.stderr.readline() == b"building\n"
        with open("finish", "w"), pytest.raises(BlockingIOError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        process.wait(timeout=60)
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
