"""The built-in models follow their definitions, and a stored seed keeps its meaning."""
import functools

import numpy as np
import pytest
from scipy.linalg import expm

from models.reference import Stream, embed, evolve, generate, pauli

KEY = (2 ** 40 + 5, 3)
SEED = ("--model-seed", KEY[0], "--realization", KEY[1])


def haar_gate(site):
    stream = Stream(KEY, "floquet site", site)
    column = stream.gaussians(2)
    a, b = column / np.linalg.norm(column)
    phase = np.exp(2j * np.pi * stream.uniform())
    return np.array([[a, -phase * b.conjugate()], [b, phase * a.conjugate()]])


@pytest.mark.parametrize("ranks", [1, 4])
def test_floquet(ranks):
    expected = functools.reduce(np.kron, [haar_gate(site) for site in range(7)])
    for bond in Stream(KEY, "floquet order").permutation(6):
        entries = Stream(KEY, "floquet bond", bond).gaussians(16).reshape(4, 4).T
        gue = (entries + entries.conj().T) / (4 * np.sqrt(2))
        expected = embed(expm(0.7j * gue), [bond, bond + 1], 7) @ expected
    found = generate("--model", "floquet", "--sites", 7, "--coupling", 0.7, *SEED, ranks=ranks)
    assert np.abs(found - expected).max() < 2e-15
    assert np.linalg.norm(found.conj().T @ found - np.eye(128), 2) < 2e-15


def test_kicked_ising():
    fields = 0.5 + Stream(KEY, "kicked-ising fields").gaussians(5).real
    ising = sum(np.pi / 4 * pauli("ZZ", [j, j + 1], 5) for j in range(4))
    ising = ising + sum(fields[j] * pauli("Z", [j], 5) for j in range(5))
    kick = sum(pauli("X", [j], 5) for j in range(5))
    found = generate("--model", "kicked-ising", "--sites", 5, "--set", "kick=0.3", *SEED)
    assert np.abs(found - evolve((ising, 1), (kick, 0.3))).max() < 1e-14


def test_haar_and_normal():
    tiles = [[Stream(KEY, "haar", i, j).gaussians(rows * columns).reshape(columns, rows).T
              for j, columns in enumerate([32, 3])] for i, rows in enumerate([32, 3])]
    q, r = np.linalg.qr(np.block(tiles))
    q = q * np.exp(1j * np.angle(np.diag(r)))
    assert np.abs(generate("--model", "haar", "--size", 35, *SEED) - q).max() < 1e-13
    normal = q * Stream(KEY, "normal eigenvalues").gaussians(35) @ q.conj().T
    assert np.abs(generate("--model", "normal", "--size", 35, *SEED) - normal).max() < 1e-13
