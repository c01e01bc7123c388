"""`ensemble --checkpoint`."""
import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from support.program import command, descendants, failure, report, signal_ranks

SHORT = ("ensemble", "--model", "floquet", "--sites", 4, "--coupling", "0.5,1",
         "--observables", "gap-ratio", "--realizations", 5)
LONG = (*SHORT[:4], 7, *SHORT[5:-1], 100)
KEEP = ("--checkpoint", "saved")


def means(done):
    return [point["gap_ratio"]["mean"] for point in done["points"]]


@contextmanager
def running(*arguments, ranks):
    """A run that has saved its first realizations."""
    with subprocess.Popen(command(*arguments, "--json", ranks=ranks), stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, text=True) as process:
        try:
            deadline = time.monotonic() + 60
            while all(path.stat().st_size < 1000 for path in Path().glob("saved/*-[0-2].record")):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.002)
            yield process
        finally:
            if process.poll() is None:
                process.terminate()


def test_a_stop_request_and_a_kill_lose_nothing():
    with running(*LONG, *KEEP, "--output", "e.h5", ranks=2) as process:
        signal_ranks(process, signal.SIGUSR1)
        stopped = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 75 and stopped["status"] == "checkpointed"
    assert not Path("e.h5").exists()
    saved = int(stopped["message"].split(" of ")[0].split()[-1])

    # Under other names, so that the next run's own files show when it has got going.
    for number, path in enumerate(list(Path().glob("saved/realizations-*.record")), 8):
        path.rename(f"saved/realizations-{number}.record")
    with running(*LONG, *KEEP, ranks=3) as process:
        for pid in descendants(process.pid):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        assert process.wait(timeout=60) != 0

    resumed = report(*LONG, *KEEP, "--output", "e.h5")
    assert saved < resumed["resumed"] < 200
    straight = report(*LONG, "--seed", resumed["seed"], ranks=2)
    assert means(resumed) == pytest.approx(means(straight), abs=1e-13)


def test_damage_is_computed_again_with_the_first_seed():
    first = report(*SHORT, *KEEP)
    records = Path("saved/realizations-0.record")
    content = bytearray(records.read_bytes())
    content[len(content) // 3] ^= 1
    records.write_bytes(content[:-5])
    Path("saved/identity.record").write_bytes(b"")
    second = report(*SHORT, *KEEP, ranks=2)
    assert second["resumed"] == 8 and "damaged" in str(second["warnings"])
    third = report(*SHORT, *KEEP)
    assert third["resumed"] == 10 and third["warnings"] == []
    assert first["seed"] == second["seed"] == third["seed"]
    assert means(third) == pytest.approx(means(first), abs=1e-13)


def test_the_checkpoint_of_another_study_is_refused_and_left_alone():
    report(*SHORT, *KEEP, "--seed", 1)
    for flags, words in ((("--model-seed", 1), "model-seed is 0, not 1"),
                         (("--seed", 2), "seed is 1, not 2"), (("--pauli", "Z0"), "pauli"),
                         (("--refine", "none"), "refine")):
        assert words in failure(2, *SHORT, *KEEP, *flags)
    Path("saved/identity.record").unlink()
    assert "another run" in failure(2, *SHORT, *KEEP, "--model-seed", 1)
