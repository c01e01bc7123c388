"""Lets pip build the extensions with CMake. Without the libraries that read files, it builds
only that of `eig`."""
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


def cmake_succeeds(*arguments: object) -> bool:
    return bool(shutil.which("cmake")) and subprocess.call(["cmake", *map(str, arguments)]) == 0


def cmake(*arguments: object) -> None:
    if not cmake_succeeds(*arguments):
        sys.exit("randdiag: the build failed. It needs CMake, pkg-config, a C++20 compiler, MPI, "
                 "ScaLAPACK, BLAS, FFTW, hwloc, ICU, fmt, nlohmann/json, pybind11, and the headers "
                 "of Boost and Python: see docs/install.md")


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        build = Path(self.build_temp).resolve()
        configure = ["-S", ROOT, "-B", build, "-DRANDDIAG_BUILD_TESTS=OFF",
                     f"-DPython_EXECUTABLE={sys.executable}",
                     *os.environ.get("RANDDIAG_CMAKE_OPTIONS", "").split()]
        if not cmake_succeeds(*configure):
            print("randdiag: going on without solve, ensemble and matrix", file=sys.stderr)
            cmake(*configure, "-DRANDDIAG_BUILD_PROGRAM=OFF")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", min(8, len(os.sched_getaffinity(0))))
        cmake("--build", build, "--target", "randdiag_python", "--parallel", jobs)
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        for built in build.glob("python/_randdiag*"):
            shutil.copy(built, target.parent)


# A new folder each time: CMake would remember the paths of pip's last, deleted, environment.
with tempfile.TemporaryDirectory(prefix="build-", dir=ROOT) as scratch:
    setup(version=re.findall(r"randdiag VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
          ext_modules=[Extension("_randdiag", sources=[])], cmdclass={"build_ext": BuildWithCMake},
          options={"build": {"build_base": scratch, "build_temp": scratch}})
