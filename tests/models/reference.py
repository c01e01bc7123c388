"""Spin operators and the program's random streams, written again with NumPy alone."""
import functools
import json
from pathlib import Path

import numpy as np
from scipy.linalg import expm

from support.program import run

PAULI = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]),
         "Z": np.diag([1, -1])}


def pauli(letters, where, sites):
    placed = dict(zip(where, letters))
    return functools.reduce(np.kron, [PAULI[placed.get(site, "I")] for site in range(sites)])


def embed(gate, where, sites):
    """A gate on the sites `where`, as a matrix on the whole chain."""
    order = np.argsort([*where, *(site for site in range(sites) if site not in where)])
    wide = np.kron(gate, np.eye(2 ** (sites - len(where)))).reshape([2] * (2 * sites))
    return wide.transpose([*order, *(order + sites)]).reshape(2 ** sites, -1)


def propagator(hamiltonian, duration):
    # SciPy 1.10's expm is off by 6e-10 for one of our Hamiltonians of size 512.
    if len(hamiltonian) <= 256:
        return expm(-1j * hamiltonian * duration)
    energies, vectors = np.linalg.eigh(hamiltonian)
    return vectors * np.exp(-1j * energies * duration) @ vectors.conj().T


def evolve(*steps):
    """The product for the (hamiltonian, duration) steps, of which the first acts first."""
    return functools.reduce(np.matmul, [propagator(*step) for step in reversed(steps)])


def write_drive(*steps, **keys):
    Path("drive.json").write_text(json.dumps({**keys, "steps": steps}))
    return "--drive", "drive.json"


def generate(*arguments, ranks=1):
    done = run("generate", *arguments, "--output", "u.npy", "--force", ranks=ranks)
    assert done.returncode == 0, done.stderr
    return np.load("u.npy")


def seed_sequence(seeds, count=624, spread=11):
    """std::seed_seq::generate, as the C++ standard defines it."""
    words = [0x8B8B8B8B] * count
    p = (count - spread) // 2
    q = p + spread

    def mixed(value, factor):
        value %= 2 ** 32
        return factor * (value ^ value >> 27) % 2 ** 32

    for k in range(count):
        first = mixed(words[k] ^ words[(k + p) % count] ^ words[k - 1], 1664525)
        second = first + (len(seeds) if k == 0 else k + (seeds[k - 1] if k <= len(seeds) else 0))
        words[(k + p) % count] = (words[(k + p) % count] + first) % 2 ** 32
        words[(k + q) % count] = (words[(k + q) % count] + second) % 2 ** 32
        words[k] = second % 2 ** 32
    for k in range(count):
        first = mixed(words[k] + words[(k + p) % count] + words[k - 1], 1566083941)
        words[(k + p) % count] ^= first
        words[(k + q) % count] ^= (first - k) % 2 ** 32
        words[k] = (first - k) % 2 ** 32
    return words


class Stream:
    """RandomStream. If a test that uses it fails, stored seeds may have changed their meaning."""

    def __init__(self, key, purpose, first=0, second=0):
        halves = [part >> shift & 0xFFFFFFFF for part in (*key, first, second) for shift in (0, 32)]
        words = seed_sequence(halves + list(purpose.encode()))
        self.state = [low | high << 32 for low, high in zip(words[::2], words[1::2])]

    def bits(self):
        """The next number of std::mt19937_64."""
        state = self.state
        joined = state[0] >> 31 << 31 | state[1] & 0x7FFFFFFF
        value = state[156] ^ joined >> 1 ^ (joined & 1) * 0xB5026F5AA96619E9
        self.state = state[1:] + [value]
        value ^= value >> 29 & 0x5555555555555555
        value ^= value << 17 & 0x71D67FFFEDA60000
        value ^= value << 37 & 0xFFF7EEE000000000
        return value ^ value >> 43

    def uniform(self):
        return ((self.bits() >> 12) + 0.5) / 2 ** 52

    def gaussians(self, count):
        """Complex; a real Gaussian is the real part of one."""
        return np.array([np.sqrt(-2 * np.log(self.uniform())) * np.exp(2j * np.pi * self.uniform())
                         for _ in range(count)])

    def permutation(self, count):
        order = list(range(count))
        for last in range(count - 1, 0, -1):
            other = self.bits() % (last + 1)
            order[last], order[other] = order[other], order[last]
        return order
