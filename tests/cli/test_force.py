"""`force` replaces only the outputs that were named, and a path means what it does in a shell."""
import os
import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.program import failure, report, run

MODEL = "model = haar\nsize = 4\n"
PLAN = "plan", "--config", "run.conf", "--no-calibration"


def test_the_last_line_of_a_switch_counts():
    Path("old.h5").write_text("earlier work")
    Path("run.conf").write_text(MODEL + "output = old.h5\nforce = true\nforce = false\n")
    assert "exists already" in failure(2, "solve", "--config", "run.conf")
    Path("run.conf").write_text(MODEL + "values-only = on\nvalues-only = off\n")
    assert report("solve", "--config", "run.conf")["keep"] == [0, 4]


@pytest.mark.parametrize("text, arguments", [
    (MODEL, ("plan", "--no-calibration", "--sbatch", "run.csv")),
    (MODEL, ("solve", "--eigenvalues", "run.csv")),
    (MODEL, ("ensemble", "--observables", "gap-ratio", "--summary", "run.csv"))])
def test_a_config_file_is_an_input(text, arguments):
    Path("run.csv").write_text(text)
    assert "also an input" in failure(2, *arguments, "--config", "run.csv", "--force")


def test_so_it_is_for_merge():
    report("ensemble", "--model", "haar", "--size", 4, "--observables", "ipr", "--output", "e.h5")
    Path("run.csv").write_text("force = true\n")
    assert "also an input" in failure(2, "merge", "e.h5", "--config", "run.csv", "--summary",
                                      "run.csv")


@pytest.mark.parametrize("line, typed, replaces_script, job_is_forced", [
    ("", True, True, False), ("force = true", False, False, True),
    ("force = true", True, True, True), ("force = true\nsbatch = job", False, True, False)])
def test_the_force_of_a_script_is_not_that_of_its_job(line, typed, replaces_script, job_is_forced):
    Path("run.conf").write_text(f"{MODEL}output = old.h5\n{line}\n")
    Path("old.h5").write_text("earlier work")
    arguments = *PLAN, *([] if "sbatch" in line else ["--sbatch", "job"]), *["--force"] * typed
    warnings = report(*arguments)["warnings"]
    assert ("--force" in Path("job").read_text()) == job_is_forced
    assert any("old.h5 exists" in text for text in warnings) != job_is_forced
    assert run(*arguments).returncode == (0 if replaces_script else 2)


def virtual(file, source):
    layout = h5py.VirtualLayout((2, 2), float)
    layout[:] = h5py.VirtualSource(source, "U", (2, 2))
    file.create_virtual_dataset("U", layout)


def nested(file, source):
    with h5py.File("data/middle.h5", "w") as middle:
        virtual(middle, source)
    virtual(file, "middle.h5")


def linked(file, source):
    file["other"] = h5py.ExternalLink(source, "/")
    file["U"] = h5py.SoftLink("/other/U")


def stored_outside(file, source):
    Path("data", source).write_bytes(np.eye(2).tobytes())
    file.create_dataset("U", (2, 2), float, external=[(f"data/{source}", 0, 32)])


@pytest.mark.parametrize("fill", [virtual, nested, linked, stored_outside])
def test_a_part_of_an_input_is_an_input(fill):
    Path("data").mkdir()
    with h5py.File("data/part.h5", "w") as file:
        file["U"] = np.eye(2)
    with h5py.File("data/a.h5", "w") as file:
        fill(file, "part.h5")
    Path("drive.json").write_text('{"steps": [{"hamiltonian_file": "data/a.h5", "duration": 1}]}')
    before = Path("data/part.h5").read_bytes()
    for source, ranks in (["data/a.h5"], 2), (["--drive", "drive.json"], 1):
        done = run("solve", *source, "--output", "data/part.h5", "--force", ranks=ranks)
        assert done.returncode == 2 and "holds a part of the input" in done.stderr
        assert Path("data/part.h5").read_bytes() == before
    Path("other.h5").write_text("an earlier result")
    assert report("solve", "data/a.h5", "--output", "other.h5", "--force")["n"] == 2


def test_homes_and_variables_in_paths():
    home, scratch = Path("my home").resolve(), Path("scratch *$HOME").resolve()
    home.mkdir()
    scratch.mkdir()
    np.save(home / "a.npy", np.eye(2))
    options = {"env": dict(os.environ, HOME=str(home), SCRATCH=str(scratch), RUN="7", NONE="")}
    Path("run.conf").write_text('matrix = ~/a.npy\ncheckpoint = $SCRATCH/kept\n'
                                'output = "~/run ${RUN}b$.h5"\neigenvalues = \'~$RUN.npy\'\n')
    report("solve", "--config", "run.conf", "--eigenvectors=~/v.npy", **options)
    assert (scratch / "kept").is_dir() and (home / "run 7b$.h5").exists()
    assert (home / "v.npy").exists()
    assert set(os.listdir()) == {home.name, scratch.name, "run.conf", "~$RUN.npy"}

    report(*PLAN, "--sbatch", "job", **options)
    words = shlex.split(Path("job").read_text().partition("result solve")[2].replace("\\\n", ""))
    assert f"--checkpoint={scratch}/kept" in words and "~$RUN.npy" in words
    for value, cause in ("$NONE/x", "$NONE is not set"), ("${RUN:-1}/x", "single quotes"):
        Path("run.conf").write_text(f"{MODEL}checkpoint = {value}\n")
        assert cause in failure(2, "solve", "--config", "run.conf", **options)
