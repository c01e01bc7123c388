"""The observables by their definitions, from a dense matrix, in plain NumPy."""
import functools

import numpy as np

LETTERS = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]),
           "Z": np.diag([1, -1])}
SPINS = {"0": [1, 0], "1": [0, 1], "+": [1, 1], "-": [1, -1], "r": [1, 1j], "l": [1, -1j]}


def pauli(letters):
    """With one letter for each site."""
    return functools.reduce(np.kron, [LETTERS[letter] for letter in letters])


def eigenpairs(u):
    """By ascending quasienergy."""
    values, vectors = np.linalg.eig(u)
    order = np.argsort(-np.angle(values))
    return values[order], vectors[:, order]


def gap_ratios(u):
    phases = np.sort(np.angle(np.linalg.eigvals(u)))
    gaps = np.diff(phases, append=phases[0] + 2 * np.pi)
    return np.minimum(gaps, np.roll(gaps, 1)) / np.maximum(gaps, np.roll(gaps, 1))


def histogram(u):
    return np.histogram(gap_ratios(u), bins=20, range=(0, 1), density=True)[0]


def form_factor(u, last_time):
    return np.array([abs(np.trace(np.linalg.matrix_power(u, t))) ** 2
                     for t in range(last_time + 1)])


def entropies(vectors):
    left = 2 ** (int(np.log2(len(vectors))) // 2)
    weights = np.linalg.svd(vectors.T.reshape(-1, left, len(vectors) // left), compute_uv=False)**2
    return -(weights * np.log(np.maximum(weights, 1e-300))).sum(axis=1)


def iprs(vectors):
    return (abs(vectors) ** 4).sum(axis=0)


def expectations(letters, vectors):
    return (vectors.conj() * (pauli(letters) @ vectors)).sum(axis=0).real


def evolution(u, spins, letters, times):
    state = functools.reduce(np.kron, [np.array(SPINS[spin]) for spin in spins])
    state = state / np.linalg.norm(state)
    states = np.array([np.linalg.matrix_power(u, int(t)) @ state for t in times])
    return expectations(letters, states.T)
