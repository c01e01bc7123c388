"""The threads and the BLAS that a run really gets."""
import math
import os
from pathlib import Path

import pytest

from support.package import needs_solver, python
from support.program import report

SOLVE = ("solve", "--model", "haar", "--size", 40)


def physical_cores():
    topologies = [Path(f"/sys/devices/system/cpu/cpu{thread}/topology")
                  for thread in os.sched_getaffinity(0)]
    return len({(folder / "thread_siblings_list").read_text() if folder.exists() else folder
                for folder in topologies})


def quota():
    """That of a container around the tests."""
    top = Path("/sys/fs/cgroup")
    files = [top / "cpu.max", top / "cpu/cpu.cfs_quota_us", top / "cpu/cpu.cfs_period_us"]
    words = " ".join(file.read_text() for file in files if file.exists()).split()
    return max(1, int(words[0]) // int(words[1])) if words and words[0].isdigit() else math.inf


CORES = min(physical_cores(), quota())


def environment(**more):
    return {name: value for name, value in os.environ.items() if "_THREADS" not in name} | more


@pytest.mark.parametrize("ranks", [1, 2, 4])
@pytest.mark.parametrize("asked", [{}, {"OMP_NUM_THREADS": "4096"}])
def test_ranks_share_out_the_cores_and_take_no_more(ranks, asked):
    found = report(*SOLVE, ranks=ranks, env=environment(**asked))
    assert found["threads"] == max(1, CORES // ranks)


def test_openmp_pinning_its_first_thread_hides_no_core():
    pinned = environment(OMP_PROC_BIND="true", LD_PRELOAD="libgomp.so.1")
    assert report(*SOLVE, env=pinned)["threads"] == CORES


def test_the_reference_blas_gets_a_warning():
    reference = next(Path("/usr/lib").glob("*/blas/libblas.so.3"), None)
    if reference is None:
        pytest.skip("needs Debian's libblas3")
    warnings = report(*SOLVE, env=environment(LD_PRELOAD=str(reference)))["warnings"]
    assert len(warnings) == 1 and "reference BLAS" in warnings[0]
    assert report(*SOLVE)["warnings"] == []


@pytest.mark.skipif("avx2" not in Path("/proc/cpuinfo").read_text(), reason="needs AVX2")
def test_a_new_processor_gets_wide_kernels_unless_the_user_chose_others():
    unset = {name: value for name, value in os.environ.items() if name != "OPENBLAS_CORETYPE"}
    blas = report(*SOLVE, env=unset)["libraries"]["blas"]
    if "OpenBLAS" not in blas:
        pytest.skip("needs OpenBLAS")
    assert "Prescott" not in blas
    chosen = report(*SOLVE, env=unset | {"OPENBLAS_CORETYPE": "Nehalem"})
    assert "Nehalem" in chosen["libraries"]["blas"]


@needs_solver
@pytest.mark.skipif("avx2" not in Path("/proc/cpuinfo").read_text(), reason="needs AVX2")
def test_kernels_for_a_pentium_are_replaced_unless_others_use_the_library():
    if "OpenBLAS" not in report(*SOLVE)["libraries"]["blas"]:
        pytest.skip("needs OpenBLAS")
    python("""
import ctypes, os, _randdiag
del os.environ["OPENBLAS_CORETYPE"]
kernels = ctypes.CDLL(_randdiag.__file__).openblas_get_corename
kernels.restype = ctypes.c_char_p
_randdiag.upgrade_blas_kernels(open("/proc/self/maps", "rb").read())
assert kernels() == b"Prescott"
_randdiag.upgrade_blas_kernels(b"")
assert kernels() in (b"Haswell", b"SkylakeX")
""", OPENBLAS_CORETYPE="Prescott")


def test_a_binding_counts_where_hwloc_is_given_the_topology(monkeypatch):
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    allowed = os.sched_getaffinity(0)
    monkeypatch.setenv("HWLOC_SYNTHETIC", f"core:{max(allowed) + 2} pu:1")
    bound = report(*SOLVE, preexec_fn=lambda: os.sched_setaffinity(0, {min(allowed)}))
    assert bound["threads"] == 1
