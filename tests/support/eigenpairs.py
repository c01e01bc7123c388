"""Matrices with known spectra, and NumPy's own measure of a result."""
import numpy as np


def haar(n, seed=0):
    random = np.random.default_rng(seed)
    q, r = np.linalg.qr(random.normal(size=(n, n)) + 1j * random.normal(size=(n, n)))
    return q * (np.diag(r) / abs(np.diag(r)))


def with_spectrum(values, seed=0):
    q = haar(len(values), seed)
    return (q * values) @ q.conj().T


def residual(a, w, u):
    return np.linalg.norm(a @ u - u * w)


def off_diagonal(a, u):
    b = u.conj().T @ a @ u
    return np.linalg.norm(b - np.diag(np.diag(b)))


def loss_of_orthogonality(u):
    return np.linalg.norm(u.conj().T @ u - np.eye(u.shape[1]))


def spectral_distance(first, second):
    """The largest distance between eigenvalues, paired one to one."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    assert len(first) == len(second)
    distances = abs(np.subtract.outer(first, second))
    return distances[linear_sum_assignment(distances)].max()


def guarantee(n, count):
    """The bound on the residual and loss of orthogonality of `count` eigenvectors of length n."""
    return max(1e-14, 2 * n**0.5 * 2.0**-52) * count**0.5


def phase_distance(one, other):
    """The largest between eigenvalues on the unit circle, paired in order from its widest gap."""
    assert len(one) == len(other)
    phases = np.sort(np.angle(other))
    gaps = np.diff(phases, append=phases[0] + 2 * np.pi)
    turn = -np.exp(-1j * (phases + gaps / 2)[gaps.argmax()])
    first, second = (values[np.argsort(np.angle(values * turn))] for values in (one, other))
    return float(abs(np.angle(first * second.conj())).max())
