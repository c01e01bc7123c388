"""Large results, full disks and kills. Needs 6 GiB of memory, 5 GiB of disk and the right to mount
in a private namespace, so it is not run by CTest:

    python3 -m pytest tests/io/manual/check_writing.py
"""
import shlex
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import program

ROUND_TRIP = program.BUILD / "bin" / "round_trip"


@pytest.mark.parametrize("name", ["large.h5", "large.npy"])
def test_more_than_2_gib_a_rank(name):
    size = 16500
    try:
        subprocess.run(program.command(size, name, ranks=2, program=ROUND_TRIP),
                       check=True, timeout=600)
        stored = h5py.File(name)["matrix"] if name.endswith("h5") else np.load(name, mmap_mode="r")
        for column in 0, size // 2, size - 1:
            assert np.array_equal(stored[:, column], np.arange(size) + 1j * column)
    finally:
        Path(name).unlink(missing_ok=True)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("flag, name", [("--output", "r.h5"), ("--eigenvectors", "u.npy")])
@pytest.mark.parametrize("left", [0, 20_000, 3_000_000])
def test_a_disk_that_fills_during_the_solve(left, flag, name, ranks):
    solve = program.command("solve", "--model", "floquet", "--sites", 9, flag, f"disk/{name}",
                            "--force", ranks=ranks)
    script = f"""mkdir disk && mount -t tmpfs -o size=8m none disk && echo old >disk/{name}
        {shlex.join(solve)} 2>log & until grep -q building log; do sleep 0.01; done
        head -c {2**23 - 4096 - left} /dev/zero >disk/filler
        wait $!; echo $? $(cat disk/{name}) $(ls -A disk)"""
    done = subprocess.run(["unshare", "-rm", "bash", "-c", script], capture_output=True, text=True,
                          errors="replace", timeout=120)
    messages = [line for line in Path("log").read_text().splitlines() if not line.startswith("[")]
    assert done.stdout.split() == ["4", "old", "filler", name], messages
    assert len(messages) == 1 and "No space left" in messages[0]


@pytest.mark.parametrize("name", ["a.h5", "a.npy"])
def test_a_kill_during_writing(name):
    Path(name).write_text("old")
    command = program.command("generate", "--model", "floquet", "--sites", 12, "--output", name,
                              "--force")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        while not any(path.stat().st_size > 10**6 for path in Path().glob(".*partial*")):
            assert run.poll() is None
            time.sleep(0.005)
        run.kill()
    assert Path(name).read_text() == "old"
    assert ".a.partial-" in program.report("generate", "--model", "haar", "--size", 2, "--output",
                                           name, "--force")["warnings"][0]
    for leftover in Path().glob(".*partial*"):
        leftover.unlink()
