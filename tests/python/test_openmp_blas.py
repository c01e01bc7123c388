"""An OpenBLAS on OpenMP, as on many clusters, has a count of threads for each calling thread."""
import pytest

from support.blas import openmp_blas
from support.package import needs_solver, python
from support.program import BUILD

pytestmark = needs_solver


def on_two_threads(code):
    python("import ctypes, os, signal\nimport numpy as np, randdiag\n" + code, **openmp_blas(),
           OMP_NUM_THREADS="2", OPENBLAS_NUM_THREADS="2", OMP_WAIT_POLICY="passive",
           PYTHONWARNINGS="ignore::DeprecationWarning")


def test_realizations_side_by_side_start_no_more_threads_and_stay_right():
    on_two_threads("""
def measure(result):
    return {"threads": ctypes.CDLL("libgomp.so.1").omp_get_max_threads()}

both, one = (randdiag.ensemble("floquet", sites=8, realizations=24, seed=1, observables=["entropy"],
                               measure=measure, threads=threads).points[0] for threads in (2, 1))
assert both.mean["threads"] == 1
for name in one.values:
    np.testing.assert_allclose(both.values[name], one.values[name], rtol=1e-10)
""")


def test_stacks_and_large_matrices_stay_right():
    on_two_threads("""
rng = np.random.default_rng(0)
for shape in ((60, 128, 128), (700, 700)):
    a = np.linalg.qr(rng.normal(size=shape) + 1j * rng.normal(size=shape))[0]
    w, v = randdiag.eig(a, seed=1)
    assert abs(a @ v - v * w[..., None, :]).max() < 1e-13
""")


def test_a_solve_spoils_no_product_of_another_thread():
    on_two_threads("""
from concurrent.futures import ThreadPoolExecutor

rng = np.random.default_rng(0)
a = np.linalg.qr(rng.normal(size=(300, 300)) + 1j * rng.normal(size=(300, 300)))[0]
square = a @ a
shifts = [np.roll(np.eye(n), 1, axis=0) for n in (30, 60, 130)] * 40
with ThreadPoolExecutor(1) as pool:
    last = [pool.submit(randdiag.eig, shift) for shift in shifts][-1]
    # Not until the last is done: OpenBLAS's lock is unfair, and would starve the solves.
    for _ in range(200):
        assert abs(a @ a - square).max() < 1e-13
        if last.done():
            break
last.result()
""")


def test_a_child_that_is_forked_after_a_solve_can_solve():
    on_two_threads("""
def solves():
    signal.alarm(40)  # A child that hangs must not outlive the test.
    shift = np.roll(np.eye(150), 1, axis=0)
    values = np.array([randdiag.eigvals(shift), randdiag.solve(shift).eigenvalues])
    return abs(values ** 150 - 1).max() < 1e-9

assert solves()
if os.fork() == 0:
    os._exit(0 if solves() else 1)
assert os.wait()[1] == 0 and solves()
""")


# NumPy has three threads, and a study chooses two.
BESIDE_NUMPY = """
import ctypes
from concurrent.futures import ThreadPoolExecutor
import numpy as np, randdiag

blas = ctypes.CDLL("libopenblas.so.0")
{prepare}
rng = np.random.default_rng(0)
a = np.linalg.qr(rng.normal(size=(300, 300)) + 1j * rng.normal(size=(300, 300)))[0]
square = a @ a

def study():
    for _ in range(3):
        result = randdiag.solve(a)
        v = result.eigenvectors()
        assert abs(np.einsum("ij,jk", a, v) - v * result.eigenvalues).max() < 1e-13
        assert blas.openblas_get_num_threads() == 3, "the buffers that NumPy works in were resized"
    randdiag.ensemble("haar", size=150, realizations=3, observables="ipr")

study()
with ThreadPoolExecutor(1) as pool:
    studied = pool.submit(study)
    for _ in range(200):
        assert abs(a @ a - square).max() < 1e-13
        if studied.done():
            break
studied.result()
"""
THREE_THREADS = dict(OMP_NUM_THREADS="3", OPENBLAS_NUM_THREADS="2", OMP_WAIT_POLICY="passive")


@pytest.mark.parametrize("prepare", ["", "blas.openblas_set_num_threads(3)"])
def test_a_study_with_fewer_threads_spoils_no_product_of_another_thread(prepare):
    python(BESIDE_NUMPY.format(prepare=prepare), **openmp_blas(), **THREE_THREADS)


def test_the_same_holds_behind_flexiblas():
    python(BESIDE_NUMPY.format(prepare=""), **openmp_blas(), **THREE_THREADS,
           LD_PRELOAD=str(BUILD / "tests" / "python" / "libforwarding_blas.so"))
