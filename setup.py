"""Lets pip build the extension with CMake. It needs none of the libraries that read files."""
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


def cmake(*arguments: object) -> None:
    if shutil.which("cmake") is None or subprocess.call(["cmake", *map(str, arguments)]) != 0:
        sys.exit("randdiag: the build failed. It needs CMake, pkg-config, a C++20 compiler, MPI, "
                 "ScaLAPACK, BLAS, FFTW, fmt, nlohmann/json, pybind11, and the headers of Boost "
                 "and Python: see docs/install.md")


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        build = Path(self.build_temp).resolve()
        cmake("-S", ROOT, "-B", build, "-DRANDDIAG_BUILD_PROGRAM=OFF",
              f"-DPython_EXECUTABLE={sys.executable}",
              *os.environ.get("RANDDIAG_CMAKE_OPTIONS", "").split())
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", min(8, len(os.sched_getaffinity(0))))
        cmake("--build", build, "--target", "randdiag_python", "--parallel", jobs)
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(build / "python" / target.name, target)


# A new folder each time: CMake would remember the paths of pip's last, deleted, environment.
with tempfile.TemporaryDirectory(prefix="build-", dir=ROOT) as scratch:
    setup(version=re.findall(r"randdiag VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
          ext_modules=[Extension("_randdiag", sources=[])], cmdclass={"build_ext": BuildWithCMake},
          options={"build": {"build_base": scratch, "build_temp": scratch}})
