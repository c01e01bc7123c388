"""Small matrices and stacks, which are solved without MPI, and Ctrl-C."""
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import unitary_group

from support.package import assert_solves, needs_solver, python, randdiag

pytestmark = needs_solver


@pytest.mark.parametrize("n, count", [(2, 3000), (4, 25_000), (16, 200), (128, 3), (129, 2)])
def test_a_stack_meets_the_guarantee_and_matches_its_single_solves(n, count):
    rng = np.random.default_rng(n)
    a = np.linalg.qr(rng.normal(size=(count, n, 2 * n)).view(complex))[0]
    w, v = result = randdiag.eig(a, seed=5)
    b = v.conj().swapaxes(1, 2) @ a @ v - w[:, None, :] * np.eye(n)
    errors = np.linalg.norm(b, axis=(1, 2)) / np.sqrt(n)
    assert errors.max() < 1e-14
    assert result.report["error"]["relative"] == pytest.approx(errors.max(), abs=1e-15)
    assert_solves(a, w, v)
    assert (np.diff(np.angle(w)) < 0).all()
    assert_allclose(randdiag.eigvals(a), w, rtol=0, atol=1e-12)
    for k in (0, count // 2, count - 1):
        assert_allclose(randdiag.eig(a[k], seed=5)[1], v[k], rtol=0, atol=1e-11)


def test_gates_with_equal_eigenvalues_get_orthonormal_vectors():
    swap, cnot = np.eye(4)[[0, 2, 1, 3]], np.eye(4)[[0, 1, 3, 2]]
    gates = np.array([swap, cnot, np.diag([1, 1j, 1j, 1]) @ swap, np.eye(4), np.fft.fft(np.eye(4))])
    rotations = unitary_group.rvs(4, size=200, random_state=1)[:, None]
    a = rotations @ gates @ rotations.conj().swapaxes(-1, -2)
    assert_solves(a, *randdiag.eig(a))


def test_extreme_and_refused_matrices_keep_their_places_in_a_stack():
    a = unitary_group.rvs(3, size=12, random_state=2).reshape(3, 4, 3, 3)
    scales = np.ones((3, 4, 1))
    scales[0, 1], scales[2, 3], scales[1, 0] = 1e200, 1e-200, 0
    w, v = randdiag.eig(a * scales[..., None])
    assert_array_equal(w[1, 0], 0)
    assert_solves(a * (scales[..., None] > 0), w / np.where(scales > 0, scales, 1), v)
    a[2, 1, 0, 0] = np.nan
    with pytest.raises(np.linalg.LinAlgError, match=r"matrix \[2, 1\]"):
        randdiag.eig(a)


def test_the_report_is_that_of_the_general_route_and_can_be_pickled():
    a = unitary_group.rvs(20, random_state=3)
    small, general = randdiag.eig(a, seed=1), randdiag.eig(a, seed=1, backend="scalapack")
    assert_allclose(small[0], general[0], rtol=0, atol=1e-14)
    for key in general.report.keys() - {"backend", "error", "seconds", "norm"}:
        assert small.report[key] == general.report[key]
    assert small.report["error"].keys() == general.report["error"].keys()
    assert pickle.loads(pickle.dumps(small)).report == small.report


def test_a_small_matrix_does_not_start_mpi():
    python("import mpi4py; mpi4py.rc.initialize = False\n"
           "import randdiag; from mpi4py import MPI\n"
           "randdiag.eig([[0, 1j], [1, 0]]); assert not MPI.Is_initialized()")


@pytest.mark.parametrize("shape", [(100_000, 4, 4), (700, 700)])
def test_ctrl_c_ends_a_call_before_its_work_is_done_and_the_next_call_works(shape):
    python(f"""
import signal, sys, numpy as np, randdiag
a = np.linalg.qr(np.random.default_rng(1).normal(size={shape}) + 1j)[0]
randdiag.eig(np.eye(200))
outputs = []

def interrupt(number, frame):
    while frame and "rows" not in frame.f_locals:
        frame = frame.f_back
    if frame is None:
        return signal.setitimer(signal.ITIMER_REAL, 0.01)
    outputs.append(frame.f_locals["w"])
    raise KeyboardInterrupt

signal.signal(signal.SIGALRM, interrupt)
signal.setitimer(signal.ITIMER_REAL, 0.01)
try:
    randdiag.eig(a)
    sys.exit("not interrupted")
except KeyboardInterrupt:
    assert not np.allclose(abs(outputs[0]), 1)
assert np.allclose(abs(randdiag.eigvals(a)), 1)
""")
