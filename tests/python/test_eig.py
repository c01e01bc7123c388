"""`randdiag.eig` and `randdiag.eigvals`, against NumPy and known spectra."""
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import unitary_group

from support.package import ENVIRONMENT, assert_solves, needs_solver, python, randdiag
from support.program import PROGRAM, ROOT, command

pytestmark = needs_solver
U = unitary_group.rvs(12, random_state=1)
SHIFT = np.roll(np.eye(7, dtype=int), 1, axis=0)


def test_eigenvalues_are_numpys_in_order_of_quasienergy():
    expected = sorted(np.linalg.eigvals(U), key=lambda value: -np.angle(value))
    assert_allclose(randdiag.eig(U).eigenvalues, expected, rtol=0, atol=1e-13)
    assert_allclose(randdiag.eigvals(U), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("a", [
    U, np.asfortranarray(U), U[::-1], np.repeat(U, 2, axis=1)[:, ::2], U.astype(">c16"),
    np.frombuffer(b" " + U.tobytes(), complex, offset=1).reshape(U.shape), U.tolist(),
    U.astype(np.clongdouble), U.astype(object), SHIFT, SHIFT.astype(bool), SHIFT.astype(np.float16),
    np.broadcast_to(2.0, (3, 3)), [[3]], np.zeros((2, 2)),
    np.array([[U, U.T, 2 * U], [U + U.conj().T, U @ U, -U]])])
def test_any_layout_and_type_is_solved_and_left_untouched(a):
    before = np.array(a)
    assert_solves(a, *randdiag.eig(a))
    assert_array_equal(a, before)


def test_a_sparse_matrix():
    assert_solves(SHIFT, *randdiag.eig(scipy.sparse.csr_matrix(SHIFT)))


def test_a_quantum_object():
    assert_solves(U, *randdiag.eig(pytest.importorskip("qutip").Qobj(U)))


def test_a_matrix_of_several_panels_is_read_whole():
    values = np.arange(1100.0)
    assert_allclose(randdiag.eigvals(np.diag(values)), values, rtol=0, atol=1e-9)


@pytest.mark.parametrize("shape", [(0, 0), (0, 3, 3), (2, 0, 0)])
def test_empty_arrays_have_numpys_shapes(shape):
    a = np.empty(shape)
    assert [part.shape for part in randdiag.eig(a)] == [part.shape for part in np.linalg.eig(a)]
    assert randdiag.eigvals(a).shape == shape[:-1]


@pytest.mark.parametrize("a", [None, 1.0, [1, 2], np.ones((2, 3)), [[np.nan]], [[np.inf]], [["a"]]])
def test_bad_input_raises_what_numpy_does(a):
    with pytest.raises((LinAlgError, TypeError)) as expected:
        np.linalg.eig(a)
    for call in (randdiag.eig, randdiag.eigvals):
        with pytest.raises(expected.type):
            call(a)


def test_a_matrix_that_is_not_normal_is_refused_and_a_noisy_one_warns():
    assert issubclass(randdiag.NotNormalError, LinAlgError)
    with pytest.raises(randdiag.NotNormalError, match=r"matrix \[1\].*raise tolerance"):
        randdiag.eigvals([U, np.triu(U)])
    with pytest.warns(randdiag.AccuracyWarning, match="distance from normal") as caught:
        assert randdiag.eig([U, U.astype(np.complex64)]).report["status"] == "approximate"
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(randdiag.NotNormalError):
        randdiag.eig(U.astype(np.complex64), tolerance=1e-10)


def test_options_arrive_and_the_seed_repeats_a_run():
    first = randdiag.eig(U)
    assert_array_equal(randdiag.eig(U, seed=first.report["seed"])[1], first[1])
    report = randdiag.eig(U, seed=2**64 - 1, mu=np.array([0.1, -1 / 3]), refine="full",
                          check="estimate", backend="scalapack").report
    assert (report["seed"], report["mu"], report["refine"], report["error"]["method"],
            report["backend"]) == (2**64 - 1, [0.1, -1 / 3], "full", "estimate", "scalapack")
    for name, value in dict(seed=1.5, mu=1, refine="more", tolerance=0, lanes=6).items():
        with pytest.raises(ValueError, match=name):
            randdiag.eig(U, **{name: value})
    with pytest.raises(TypeError, match="mpi4py"):
        randdiag.eig(U, comm=0)


def test_threads_may_solve_at_once():
    matrices = [unitary_group.rvs(n, random_state=n) for n in range(115, 145)]
    with ThreadPoolExecutor(3) as pool:
        for a, result in zip(matrices, pool.map(randdiag.eig, matrices)):
            assert_solves(a, *result)


def test_other_threads_run_during_a_solve():
    native = pytest.importorskip("_randdiag")
    a, w = unitary_group.rvs(400, random_state=1), np.zeros(400, complex)
    solver = threading.Thread(target=native.solve, args=(None, a, w, a, native.Options()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)  # Now the solver keeps the GIL unless it gives it up.
    try:
        solver.start()
        assert not w.any()
    finally:
        solver.join()
        sys.setswitchinterval(interval)
    assert w.all()


#: Too large for the route that needs no MPI.
SOLVE = "import randdiag; assert abs(randdiag.eigvals([[1] * 130] * 130).sum() - 130) < 1e-11\n"


def test_a_plain_interpreter_can_go_on_to_use_h5py_and_mpirun():
    launch = [str(ROOT / "jobs/mpirun.sh"), "2", str(PROGRAM), "solve", "--model", "haar",
              "--size", "4", "--output", "r.h5"]
    python(f"import h5py, subprocess\n{SOLVE}"
           "assert 'hdf5_openmpi' not in open('/proc/self/maps').read()\n"
           f"subprocess.run({launch}, check=True, capture_output=True)\n"
           "assert len(randdiag.load('r.h5').eigenvalues) == 4")


def test_forked_workers_may_solve_before_and_after_their_parent():
    pool = ("with multiprocessing.get_context('fork').Pool(2) as pool:\n"
            "    assert [w[0] for w in pool.map(randdiag.eigvals, [[[1]], [[2]]])] == [1, 2]\n")
    python(f"import multiprocessing, randdiag\n{pool}{SOLVE}{pool}{SOLVE}")


def test_a_job_step_without_mpi_support_is_no_obstacle():
    python(SOLVE, SLURM_JOBID="1", SLURM_JOB_ID="1", SLURM_STEP_ID="0", SLURM_STEPID="0",
           SLURM_NODELIST="localhost", SLURM_PROCID="0")


def test_no_other_library_is_imported_unless_its_objects_are_passed():
    python("import sys, randdiag; randdiag.eig([[1]])\n"
           "assert not {'qutip', 'qiskit', 'cirq', 'scipy', 'matplotlib'} & sys.modules.keys()")


def test_mpi4py_may_come_before_or_after():
    pytest.importorskip("mpi4py")
    use = "from mpi4py import MPI; assert MPI.COMM_WORLD.allreduce(1) == 1\n"
    python(SOLVE + use + "randdiag.eig([[1]], comm=MPI.COMM_WORLD)")
    python(use + SOLVE, OMPI_MCA_ess_singleton_isolated="1", OMPI_MCA_pml="ob1",
           OMPI_MCA_btl="self")


@pytest.mark.parametrize("ranks", [2, 4, 6])
def test_on_several_ranks(ranks):
    pytest.importorskip("mpi4py")
    words = command("-B", "-m", "mpi4py", Path(__file__).with_name("on_ranks.py"), ranks=ranks,
                    program=sys.executable)
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr


def test_a_number_for_memory_means_bytes():
    a = np.roll(np.eye(300), 1, axis=0)
    assert randdiag.eig(a, memory=10**9).report["status"] == "ok"
    with pytest.raises(MemoryError):
        randdiag.eig(a, memory=1e5)
