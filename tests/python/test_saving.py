"""A result stays its own, and saving it loses nothing."""
import os
import pickle
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.eigenpairs import residual
from support.package import ENVIRONMENT, needs_solver, randdiag
from support.program import command, failure

pytestmark = needs_solver

ON_FULL_DISK = """
import errno, os, tempfile, numpy as np, randdiag, pytest
from randdiag.plot.command import main

large = randdiag.solve("floquet", sites=8)
large.save("large.h5")
study = dict(sites=6, realizations=300, observables="form-factor")
randdiag.solve("floquet", sites=4).save("disk/r.h5")
before = open("disk/r.h5", "rb").read()
for write in (large.save, randdiag.load("large.h5").save,
              randdiag.ensemble("floquet", **study).save,
              lambda path, force: randdiag.solve("floquet", sites=8, output=path, force=force),
              lambda path, force: randdiag.matrix("floquet", sites=8, output=path, force=force),
              lambda path, force: randdiag.ensemble("floquet", **study, output=path, force=force),
              lambda path, force: randdiag.solve("floquet", sites=8, checkpoint="disk/saved"),
              # Its arrays, and not its eigenvectors, are what does not fit.
              randdiag.solve("floquet", sites=3, observables="form-factor",
                             form_factor_time=10**5).save):
    with pytest.raises(OSError) as raised:
        write("disk/r.h5", force=True)
    assert raised.value.errno == errno.ENOSPC
    assert os.listdir("disk") == ["r.h5"] and open("disk/r.h5", "rb").read() == before

tempfile.tempdir = "disk"
with pytest.raises(OSError, match="TMPDIR"):
    randdiag.ensemble("floquet", **study, measure=lambda result: 1 / 0)

open("disk/f.svg", "w").write("earlier")
with pytest.raises(OSError), open("disk/filling", "wb", buffering=0) as filling:
    while True:
        filling.write(bytes(4096))
assert main(["disk/r.h5", "-o", "disk/f.svg"]) == 2 and open("disk/f.svg").read() == "earlier"
"""


def test_a_full_disk_is_an_error_and_keeps_the_earlier_file():
    Path("disk").mkdir()
    script = 'mount -t tmpfs -o size=256k none disk || exit 99; exec "$@"'
    done = subprocess.run(["unshare", "--map-root-user", "--mount", "sh", "-c", script, "-",
                           sys.executable, "-B", "-c", ON_FULL_DISK], env=ENVIRONMENT,
                          capture_output=True, text=True, timeout=180)
    if done.returncode == 99 or done.stderr.startswith("unshare"):
        pytest.skip("no disk can be mounted here")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("asked", [
    dict(keep=range(3, 9), sector="all", observables="gap-ratio,ipr"),
    dict(values_only=True), dict(near=1, count=4),
    dict(sector={"momentum": 1})])
def test_save_writes_what_output_writes(asked):
    ring = dict(sites=5, set={"disorder": 0, "periodic": 1}, seed=1, threads=1, **asked)
    randdiag.solve("kicked-ising", **ring).save("saved.h5")
    randdiag.solve("kicked-ising", **ring, output="written.h5")

    def contents(path):
        found = {}
        with h5py.File(path) as file:
            file.visititems(lambda name, member: found.update(
                {name: (np.asarray(member).tolist(), dict(member.attrs))}))
            return found, {name: value for name, value in file.attrs.items() if name != "report"}

    assert contents("saved.h5") == contents("written.h5")


def test_save_keeps_the_permissions_and_refuses_what_is_no_file():
    result = randdiag.solve("floquet", sites=2)
    result.save("r.h5")
    os.chmod("r.h5", 0o600)
    result.save("r.h5", force=True)
    assert os.stat("r.h5").st_mode & 0o777 == 0o600
    os.mkfifo("pipe.h5")
    with pytest.raises(OSError, match="pipe"):
        result.save("pipe.h5", force=True)
    with pytest.raises(FileNotFoundError):
        result.save("absent/r.h5")
    assert sorted(os.listdir()) == ["pipe.h5", "r.h5"]


def test_a_result_never_reads_the_file_that_replaced_its_own():
    first, second = (randdiag.solve("floquet", sites=4, coupling=g, output="r.h5", force=True)
                     for g in (0.2, 1))
    for use in (first.eigenvectors, lambda: first.matrix_elements("Z0"),
                lambda: first.save("copy.h5"), pickle.loads(pickle.dumps(first)).eigenvectors):
        with pytest.raises(OSError, match="has been replaced"):
            use()
    assert os.listdir() == ["r.h5"]
    second.save("r.h5", force=True)
    a = randdiag.matrix("floquet", sites=4, coupling=1)
    assert residual(a, second.eigenvalues, second.eigenvectors()) < 1e-13


def test_an_ensemble_never_saves_the_file_that_replaced_its_own():
    asked = dict(sites=3, observables="ipr", output="e.h5", force=True)
    first = randdiag.ensemble("floquet", coupling=0.2, **asked)
    loaded = randdiag.load("e.h5")
    randdiag.ensemble("floquet", coupling=1, **asked)
    first.save("copy.h5")
    assert_array_equal(randdiag.load("copy.h5").points[0].values["ipr"],
                       first.points[0].values["ipr"])
    with pytest.raises(OSError, match="has been replaced"):
        loaded.save("other.h5")


@pytest.mark.parametrize("folder", ["r.h5", "./r.h5/", "r.h5/saved", "r.h5/../saved"])
@pytest.mark.parametrize("command", ["solve", "ensemble"])
def test_an_output_that_is_named_like_the_checkpoint_is_refused_at_once(command, folder):
    assert "--checkpoint" in failure(2, command, "--model", "haar", "--size", 3, "--observables",
                                     "ipr", "--output", "r.h5", "--checkpoint", folder)
    assert os.listdir() == []


@pytest.mark.parametrize("call", [randdiag.solve, randdiag.ensemble])
@pytest.mark.parametrize("system", ["a.h5",
                                    {"steps": [{"hamiltonian_file": "a.h5", "duration": 1}]}])
def test_force_spares_a_file_that_a_function_names(call, system):
    with h5py.File("a.h5", "w") as file:
        file["A"] = np.eye(2)
    before = Path("a.h5").read_bytes()
    with pytest.raises(ValueError, match="also an input"):
        call(lambda rng: system, observables="ipr", output="a.h5", force=True)
    assert Path("a.h5").read_bytes() == before


ALL_SAVE = """
import randdiag
from mpi4py import MPI

result = randdiag.solve("floquet", sites=5, comm=MPI.COMM_WORLD, output="r.h5")
for k in range(10):
    MPI.COMM_WORLD.Barrier()
    result.save(f"{k}.h5")
    assert randdiag.load(f"{k}.h5").eigenvectors().shape == (32, 32)
"""


@pytest.mark.parametrize("ranks", [2, 4, 6])
def test_all_ranks_may_save_a_result_under_one_name(ranks):
    pytest.importorskip("mpi4py")
    words = command("-B", "-m", "mpi4py", "-c", ALL_SAVE, ranks=ranks, program=sys.executable)
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert len(os.listdir()) == 11


def test_a_tilde_is_the_home_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    randdiag.solve("floquet", sites=2).save("~/r.h5")
    assert randdiag.load("~/r.h5").path == tmp_path / "r.h5"
