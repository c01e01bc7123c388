"""All 2^L eigenvalues of configs/drives/free_fermions.json, from a rotation of its 2L Majoranas.

After a Jordan-Wigner transformation, X_j joins the Majoranas 2j and 2j + 1, and Z_j·Z_{j+1} joins
2j + 1 and 2j + 2. Each gate turns its pair by twice its angle. If a period turns by the angles ε_k,
the phases of the levels are all sums of ±ε_k/2.
"""
import json
from pathlib import Path

import numpy as np

from models.reference import Stream

DRIVE = Path(__file__).resolve().parents[2] / "configs" / "drives" / "free_fermions.json"


def drawn_angles(step, count, key):
    low, high = json.loads(DRIVE.read_text())["steps"][step]["hamiltonian"][0]["coefficient"][
        "uniform"]
    stream = Stream(key, "drive coefficient", step, 0)
    draws = np.array([stream.uniform() for _ in range(count)], np.longdouble)
    # The program rounds once.
    return (low + (high - low) * draws).astype(float).astype(np.longdouble)


def pair_rotations(angles, first, size):
    rotation = np.eye(size, dtype=np.longdouble)
    for k, angle in zip(range(first, size, 2), angles):
        cosine, sine = np.cos(2 * angle), np.sin(2 * angle)
        rotation[k:k + 2, k:k + 2] = [[cosine, -sine], [sine, cosine]]
    return rotation


def exact_eigenvalues(sites, key=(0, 0)):
    """Correct to their rounding, as a sum of L angles is taken in long doubles."""
    couplings, kicks = drawn_angles(0, sites - 1, key), drawn_angles(1, sites, key)
    period = pair_rotations(kicks, 0, 2 * sites) @ pair_rotations(couplings, 1, 2 * sites)
    # The Rayleigh quotients of a normal matrix square the error of LAPACK's eigenvectors.
    vectors = np.linalg.eig(period.astype(float))[1].astype(np.clongdouble)
    angles = np.sort(np.angle((vectors.conj() * (period @ vectors)).sum(axis=0)))[sites:]
    phases = np.zeros(1, np.longdouble)
    for angle in angles:
        phases = np.concatenate([phases - angle / 2, phases + angle / 2])
    # A rotation fixes U only up to a sign. The trace has that of the gates' cosines.
    sign = np.sign(np.cos(couplings).prod() * np.cos(kicks).prod())
    return (sign * np.exp(1j * phases)).astype(complex)
