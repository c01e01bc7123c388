"""The installed package, moved to another folder, as a user meets it."""
import importlib.util
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.program import BUILD, ROOT, command

CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M))


def output(*words, **variables):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True,
                          timeout=300, env=dict(os.environ, **variables))
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_example_passes(*words, **variables):
    line = output(*command(*words[1:], ranks=4, program=words[0]), **variables)
    _, spacing, _, error = line.split()
    assert float(spacing) == pytest.approx(2 * np.pi / 100, rel=1e-5)
    assert 0 < float(error) < 1e-13


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    output(CACHE["CMAKE_COMMAND"], "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def examples(prefix):
    build = prefix.parent / "examples"
    output(CACHE["CMAKE_COMMAND"], "-S", prefix / "share/doc/randdiag/examples", "-B", build,
           f"-DCMAKE_PREFIX_PATH={prefix}", "-G", CACHE["CMAKE_GENERATOR"])
    output(CACHE["CMAKE_COMMAND"], "--build", build)
    return build


@pytest.mark.parametrize("language", ["cpp", "c", "fortran"])
def test_a_compiled_example(examples, language):
    if language == "fortran" and "Fortran_COMPILER:FILEPATH=NOTFOUND" in (
            examples / "CMakeCache.txt").read_text():
        pytest.skip("no Fortran compiler")
    assert_example_passes(examples / f"shift_{language}")


@pytest.fixture(scope="module")
def rotor_levels():
    """The phases of the examples' rotor in ascending order, and each eigenvector's sum of |v|^4."""
    n = 400
    kick = np.exp(-1j * 9 * n / (2 * np.pi) * np.cos(2 * np.pi * (np.arange(n) + 0.2) / n))
    free = np.exp(-1j * np.pi * (np.arange(n) + 0.3) ** 2 / n)
    values, vectors = np.linalg.eig(
        np.fft.ifft(free[:, None] * np.fft.fft(np.diag(kick), axis=0), axis=0))
    order = np.argsort(-np.angle(values))
    return -np.angle(values)[order], (abs(vectors) ** 4).sum(axis=0)[order]


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
@pytest.mark.parametrize("language", ["cpp", "c", "fortran"])
def test_a_rotor_given_as_a_function(examples, rotor_levels, language, ranks):
    if language == "fortran" and "test_mpi_F90_MODULE:INTERNAL=TRUE" not in (
            examples / "CMakeCache.txt").read_text():
        pytest.skip("no MPI for Fortran")
    lines = output(*command(ranks=ranks, program=examples / f"rotor_{language}")).splitlines()
    phases, iprs = rotor_levels
    wanted = np.sort(np.argsort(abs(phases - 0.5))[:10]) if language == "c" else slice(None)
    np.testing.assert_allclose(np.loadtxt(lines), np.transpose([phases, iprs])[wanted],
                               rtol=0, atol=1e-11)


def test_the_python_example(prefix):
    if not list(BUILD.glob("python/_randdiag*")) or not importlib.util.find_spec("mpi4py"):
        pytest.skip("no pybind11 or no mpi4py")
    extension, = prefix.rglob("_randdiag.*")
    assert_example_passes(sys.executable, prefix / "share/doc/randdiag/examples/shift.py",
                          PYTHONPATH=str(extension.parent))


def test_pkg_config(prefix):
    description, = prefix.rglob("randdiag.pc")
    flags = output("pkg-config", "--cflags", "--libs", description)
    output(CACHE["CMAKE_C_COMPILER"], "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror",
           prefix / "share/doc/randdiag/examples/shift.c", *shlex.split(flags), "-lm", "-o", "c")
    assert_example_passes("./c")
    assert Path(output("pkg-config", "--variable=fortran_module", description).strip()).is_file()


def test_the_program_its_launcher_and_its_figures(prefix):
    shared = prefix / "share/randdiag"
    report = output(shared / "jobs/local.sh", "solve", "--drive",
                    shared / "configs/drives/kicked_top.json", "--output", "r.h5", "--json",
                    RANKS="2", RANDDIAG_BUILD_DIR="unused")
    assert (json.loads(report)["status"], json.loads(report)["ranks"]) == ("ok", 2)
    output(prefix / "bin/randdiag-plot", "r.h5", "-o", "r.svg")
    assert sorted(os.listdir()) == ["r.h5", "r.svg"]
    assert r"\-\-tolerance" in (prefix / "share/man/man1/randdiag.1").read_text()


def test_the_library_is_only_the_solver_behind_its_fronts(prefix):
    library, = prefix.rglob("libranddiag.so")
    assert not re.search("hdf5|boost|zip", output("ldd", library))
    symbols = output("nm", "--dynamic", "--defined-only", "--demangle", library)
    assert set(re.findall(r" T (?:randdiag::)?(\w+)", symbols)) == {
        "diagonalize", "local_indices", "name_of", "version", "randdiag_create", "randdiag_destroy",
        "randdiag_set", "randdiag_pzeig", "randdiag_zeig_operator", "randdiag_message",
        "randdiag_report_number", "randdiag_report_text"}


def test_no_script_or_package_file_names_the_checkout(prefix):
    if (BUILD / "conda").exists():
        pytest.skip("the libraries themselves are in the build folder")
    for path in prefix.rglob("*"):
        content = path.read_bytes() if path.is_file() else b""
        if content.startswith(b"\x7fELF"):
            content = output("readelf", "--dynamic", path).encode()
        # Only where a path starts: a checkout at /randdiag is the end of include/randdiag too.
        assert not re.search(rb"(^|[^\w})./]|-[IL])" + re.escape(os.fsencode(f"{ROOT}/")),
                             content), path
