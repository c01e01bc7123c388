"""QuTiP 5's Floquet modes of two example drives, for drives.py, which may run in another Python.

Usage: qutip_peer.py sine_ising|transmon default|tight OUTPUT.npz
"""
import sys
import time
from typing import Any, Iterator

import numpy as np
import qutip

SITES = 9
AMPLITUDES = 0.005 * np.arange(1, 201)


def on_site(operator: Any, site: int) -> Any:
    return qutip.tensor([operator if j == site else qutip.qeye(2) for j in range(SITES)])


def sine_ising() -> Iterator[tuple[Any, float]]:
    x, z = ([on_site(pauli, j) for j in range(SITES)] for pauli in (qutip.sigmax(), qutip.sigmaz()))
    static = sum(z[j] * z[j + 1] for j in range(SITES - 1)) + 0.4 * sum(z) + 0.5 * sum(x)
    yield [static, [2 * sum(x), lambda t: np.sin(4 * t)]], 2 * np.pi / 4


def transmon() -> Iterator[tuple[Any, float]]:
    a = qutip.destroy(30)
    static = 2 * np.pi * (5 * a.dag() * a - 0.075 * a.dag() ** 2 * a ** 2)
    for amplitude in AMPLITUDES:
        yield [static, [2 * np.pi * amplitude * (a + a.dag()),
                        lambda t: np.cos(2 * np.pi * 5.6 * t)]], 1 / 5.6


def main(name: str, setting: str, output: str) -> None:
    tolerances = {"atol": 1e-14, "rtol": 1e-13} if setting == "tight" else {}
    start = time.perf_counter()
    # Without `precompute`, it also integrates to a hundred times within the period.
    bases = [qutip.FloquetBasis(hamiltonian, period, precompute=[0, period],
                                options={"nsteps": 10 ** 6} | tolerances)
             for hamiltonian, period in globals()[name]()]
    seconds = time.perf_counter() - start
    np.savez(output, seconds=seconds, version=qutip.__version__,
             quasienergies=[basis.e_quasi for basis in bases],
             modes=[basis.mode(0, data=True).to_array() for basis in bases])


if __name__ == "__main__":
    main(*sys.argv[1:])
