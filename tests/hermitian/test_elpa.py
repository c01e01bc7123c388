"""ELPAs that are too old, built for GPUs, or that end the process."""
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.program import BUILD, ROOT, report, run

CACHE = (BUILD / "CMakeCache.txt").read_bytes()
needs_elpa = pytest.mark.skipif(b"\nELPA_FOUND:INTERNAL=1" not in CACHE, reason="built without it")


def preloading(name):
    return os.environ | {"LD_PRELOAD": str(BUILD / "tests" / "hermitian" / f"lib{name}.so")}


@needs_elpa
@pytest.mark.parametrize("model", ["floquet", "kicked-ising"])
@pytest.mark.parametrize("flags", [(), ("--values-only",)])
def test_no_call_asks_for_a_gpu(model, flags):
    done = report("solve", "--model", model, "--sites", 5, "--backend", "elpa1", *flags,
                  env=preloading("gpu_elpa"))
    assert (done["status"], done["backend"]) == ("ok", "elpa1")


@needs_elpa
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_stop_fails_the_program(ranks):
    done = run("solve", "--model", "floquet", "--sites", 5, "--backend", "elpa1", "--json",
               ranks=ranks, env=preloading("stopping_elpa"))
    assert done.returncode == 1
    assert "a library ended the program" in json.loads(done.stdout)["message"]


@needs_elpa
@pytest.mark.skipif(not list(BUILD.glob("python/_randdiag*")), reason="built without pybind11")
def test_a_stop_fails_a_caller_of_the_library():
    script = "import randdiag; randdiag.eig([[0, 1], [1j, 0]], backend='elpa1')"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True,
                          env=preloading("stopping_elpa") | {"PYTHONPATH": str(BUILD / "python")},
                          timeout=60)
    assert done.returncode == 1 and "ELPA ended the process" in done.stderr


@needs_elpa
def test_eigenvalues_alone_are_held_to_the_guarantee():
    """ELPA 2022.11 gets one eigenvalue of this reflection wrong by 5e-11."""
    np.save("a", 2 * np.ones((95, 95)) / 95 - np.eye(95))
    done = report("solve", "a.npy", "--values-only", "--backend", "elpa2", "--threads", 1,
                  "--eigenvalues", "w.npy")
    assert done["status"] == "ok"
    assert abs(np.load("w.npy") - ([-1] * 94 + [1])).max() < 1e-13


def test_an_old_elpa_is_left_out_until_a_newer_one_comes():
    # The other libraries take seconds to find, so this project has only the search for ELPA.
    Path("CMakeLists.txt").write_text(f"""cmake_minimum_required(VERSION 3.20)
        project(search NONE)
        find_package(PkgConfig REQUIRED)
        include("{ROOT}/configs/cmake/Elpa.cmake")
        message(STATUS "taken: ${{RANDDIAG_HAVE_ELPA}} ${{ELPA_VERSION}}")""")

    def configure_with(name, version):
        Path(f"{name}.pc").write_text(f"Name: {name}\nDescription: ELPA\nVersion: {version}\n")
        hidden = ("PKG_CONFIG_PATH", "CMAKE_PREFIX_PATH")
        environment = {key: value for key, value in os.environ.items() if key not in hidden}
        if unwrapped := shutil.which("pkg-config.bin"):  # conda's wrapper would find its own ELPA.
            environment["PKG_CONFIG"] = unwrapped
        return subprocess.run(["cmake", "-S.", "-Bbuild"], capture_output=True, text=True,
                              check=True, timeout=60,
                              env=environment | {"PKG_CONFIG_LIBDIR": os.getcwd()}).stdout

    for version in ("2021.11.002", "2022.05.001"):
        output = configure_with("elpa", version)
        assert "taken: OFF" in output and f"ELPA {version} is older than 2022.11" in output
    assert "taken: ON 2022.11.001" in configure_with("elpa_openmp-2022.11.001", "2022.11.001")
