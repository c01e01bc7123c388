"""Chains whose sites have any levels, by their definitions in NumPy."""
import functools
import math

import numpy as np
import scipy.linalg

from .floquet_truth import LETTERS, SPINS


def flag(levels):
    return "--local-dimension", ",".join(map(str, levels))


def on_sites(levels, factors):
    """The product of the matrices `factors`, which are given by site."""
    return functools.reduce(np.kron,
                            [factors.get(site, np.eye(d)) for site, d in enumerate(levels)])


def pauli(levels, text):
    """Of text such as X0Z2."""
    return on_sites(levels, {int(site): LETTERS[x] for x, site in zip(text[::2], text[1::2])})


def product_state(levels, words):
    state = functools.reduce(np.kron, [np.eye(d)[int(word)] if word.isdigit() else SPINS[word]
                                       for d, word in zip(levels, words)])
    return state / np.linalg.norm(state)


def expectations(operator, vectors):
    return (vectors.conj() * (operator @ vectors)).sum(axis=0).real


def entropies(levels, vectors):
    left = math.prod(levels[:len(levels) // 2])
    weights = np.linalg.svd(vectors.T.reshape(-1, left, len(vectors) // left), compute_uv=False)**2
    return -(weights * np.log(np.maximum(weights, 1e-300))).sum(axis=1)


def symmetries(levels, cell=1):
    """By the name of its condition, each one that the chain allows, as a matrix."""
    n = math.prod(levels)
    digits = np.array(np.unravel_index(np.arange(n), levels))
    flipped = np.array(levels)[:, None] - 1 - digits
    count, filling = digits.sum(axis=0), sum(levels) - len(levels)

    def move(images):
        return np.eye(n)[:, np.ravel_multi_index(images, levels)]

    found = {"particles": np.diag(count), "magnetization": np.diag(filling - 2 * count),
             "parity": np.diag((-1.)**count), "flip": move(flipped),
             "y-flip": move(flipped) * 1j**filling * (-1.)**count}
    if levels == levels[::-1]:
        found |= {"reflection": move(digits[::-1]), "flip-reflection": move(flipped[::-1])}
    if levels[cell:] == levels[:-cell]:
        found["momentum"] = move(np.roll(digits, cell, axis=0))
    return found


def sector_basis(levels, label):
    """Orthonormal columns."""
    conditions = {name: int(value) for name, value in (x.split("=") for x in label.split(","))}
    cell = conditions.pop("cell", 1)
    if "momentum" in conditions:
        conditions["momentum"] = np.exp(2j * np.pi * conditions["momentum"] * cell / len(levels))
    matrices = symmetries(levels, cell)
    return scipy.linalg.null_space(np.vstack([
        matrices[name] - value * np.eye(math.prod(levels)) for name, value in conditions.items()]))


def symmetric_unitary(levels, cell=1):
    """A random one that conserves the particles, and every rearrangement of the chain."""
    matrices = symmetries(levels, cell)
    count = np.diag(matrices["particles"])
    real, imaginary = np.random.default_rng(1).normal(size=(2, len(count), len(count)))
    h = (real + real.T + 1j * (imaginary - imaginary.T)) * (count[:, None] == count)
    for name, order in (("momentum", len(levels) // cell), ("reflection", 2), ("flip", 2)):
        if name in matrices:
            powers = [np.linalg.matrix_power(matrices[name], k) for k in range(order)]
            h = sum(power @ h @ power.T for power in powers) / order
    return scipy.linalg.expm(-1j * h)
