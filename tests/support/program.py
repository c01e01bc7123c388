"""Runs the built program, as a user would."""
import json
import os
import subprocess
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("RANDDIAG_BUILD_DIR", ROOT / "build")).resolve()
PROGRAM = BUILD / "bin" / "randdiag"


def command(*arguments, ranks=1, program=PROGRAM):
    """The command line. One rank runs without a launcher."""
    launcher = [ROOT / "jobs" / "mpirun.sh", ranks] if ranks > 1 else []
    return [str(word) for word in (*launcher, program, *arguments)]


def run(*arguments, ranks=1, timeout=180, **options):
    return subprocess.run(command(*arguments, ranks=ranks), capture_output=True, text=True,
                          errors="replace", stdin=subprocess.DEVNULL, timeout=timeout, **options)


def report(*arguments, **options):
    """The JSON report of a run that must succeed."""
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def failure(code, *arguments, **options):
    """The one message of a run that must end with this exit code and change no file."""
    def files():
        return {path: path.stat().st_mtime_ns for path in Path().rglob("*") if path.is_file()}

    before = files()
    done = run(*arguments, **options)
    assert done.returncode == code, done.stderr
    assert done.stdout == ""
    lines = [line for line in done.stderr.splitlines() if not line.startswith("[")]
    assert len(lines) == 1 and lines[0].startswith("randdiag: "), done.stderr
    assert files() == before
    return lines[0]


def descendants(pid):
    children = [int(child) for task in Path(f"/proc/{pid}/task").iterdir()
                for child in (task / "children").read_text().split()]
    return children + [below for child in children for below in descendants(child)]


def signal_ranks(process, number):
    """Not through the launcher, as MPICH's then loses the exit code now and then."""
    for pid in descendants(process.pid) + [process.pid]:
        with suppress(ProcessLookupError, FileNotFoundError):
            if Path(f"/proc/{pid}/comm").read_text() == "randdiag\n":
                os.kill(pid, number)
