"""Sectors by their definitions, as projectors in NumPy, and circuits that have them."""
import itertools

import numpy as np
import scipy.sparse

from .hard_circuits import DRIVES, drive_file
from .program import report

RING = ("--model", "kicked-ising", "--set", "disorder=0", "--set", "periodic=1")
BRICKWORK = ("--drive", str(DRIVES / "xxz_brickwork.json"))
PXP = ("--drive", str(DRIVES / "pxp_ring.json"))


def xxz_ring(duration=0.9):
    """It has every symmetry but the blockade."""
    def term(pauli, sites, coefficient):
        return {"pauli": pauli, "sites": sites, "repeat": "periodic", "coefficient": coefficient}

    return drive_file("xxz_ring.json", [
        {"duration": duration, "hamiltonian": [term(["XX", "YY"], [0, 1], 0.7)]},
        {"duration": 1, "hamiltonian": [term("ZZ", [0, 1], 0.45), term("ZZ", [0, 2], 0.8)]}])


def matrix_of(*source):
    report("generate", *source, "--output", "u.npy", "--force")
    return np.load("u.npy")


def projector(label, sites):
    """Sparse. It is the product of one projector for each condition."""
    n = 2**sites
    digits = np.arange(n)[:, None] >> np.arange(sites)[::-1] & 1
    count = digits.sum(axis=1)
    conditions = dict(item.split("=") for item in label.split(","))
    cell = int(conditions.pop("cell", 1))

    def move(images, factors=1):
        targets = images @ (1 << np.arange(sites)[::-1])
        return scipy.sparse.csr_matrix((factors * np.ones(n), (targets, np.arange(n))), (n, n))

    result = identity = move(digits)
    for name, text in conditions.items():
        value = None if name == "blockade" else int(text)
        involutions = {"flip": (1 - digits,), "reflection": (digits[:, ::-1],),
                       "flip-reflection": (1 - digits[:, ::-1],), "parity": (digits, (-1.)**count),
                       "y-flip": (1 - digits, 1j**sites * (-1.)**count)}
        if name in involutions:
            factor = (identity + value * move(*involutions[name])) / 2
        elif name == "momentum":
            factor = sum(move(np.roll(digits, shift, axis=1),
                              np.exp(-2j * np.pi * value * shift / sites))
                         for shift in range(0, sites, cell)) * cell / sites
        elif name == "blockade":
            pairs = digits * np.roll(digits, 1, axis=1)
            factor = move(digits, ~pairs[:, 0 if text == "periodic" else 1:].any(axis=1))
        else:
            factor = move(digits, (count if name == "particles" else sites - 2 * count) == value)
        result = result @ factor
    return result


def basis_of(label, sites):
    """Orthonormal columns."""
    whole = projector(label, sites)
    support = np.flatnonzero(abs(whole.diagonal()) > 1e-9)
    weights, vectors = np.linalg.eigh(whole[support][:, support].toarray())
    assert abs(weights * (1 - weights)).max(initial=0) < 1e-9
    basis = np.zeros((2**sites, (weights > 0.5).sum()), complex)
    basis[support] = vectors[:, weights > 0.5]
    return basis


def block_spectrum(u, label):
    basis = basis_of(label, len(u).bit_length() - 1)
    return np.linalg.eigvals(basis.conj().T @ u @ basis)


def combinations(sites, diagonal, cell=1):
    """Every label that commutes, with one of the `diagonal` conditions, which may be empty."""
    cells = sites // cell
    for first, momentum, reflection, flip in itertools.product(
            diagonal, [None, *range(cells)], (0, 1, -1), (0, 1, -1)):
        flips = first in ("", "magnetization=0") or (first.startswith("parity") and sites % 2 == 0)
        if (reflection and 2 * (momentum or 0) % cells) or (flip and not flips):
            continue
        label = ",".join(filter(None, [
            first, momentum is not None and f"momentum={momentum},cell={cell}",
            reflection and f"reflection={reflection}", flip and f"flip={flip}"]))
        if label:
            yield label
