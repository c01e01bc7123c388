"""The rounding of a Hermitian solver grows with n, so small matrices do not show it."""
import numpy as np
import scipy.linalg

from support.program import report


def test_one_thread_is_as_accurate_as_schur_on_a_large_matrix():
    report("generate", "--model", "normal", "--size", 2048, "--output", "a.npy")
    report("solve", "a.npy", "--threads", 1, "--seed", 1, "--eigenvectors", "u.npy")
    a = np.load("a.npy")

    def error(u):
        b = u.conj().T @ a @ u
        return np.linalg.norm(b - np.diag(np.diag(b)))

    assert error(np.load("u.npy")) <= error(scipy.linalg.schur(a)[1])
