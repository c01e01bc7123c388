"""A driven chain against QuTiP, which integrates the Schrödinger equation over the period."""
import h5py
import numpy as np
import pytest

from models.reference import Stream
from support.program import ROOT, report

qutip = pytest.importorskip("qutip")

SITES = 4
PERIOD = 2 * np.pi / 4


def spin(operator, site):
    return qutip.tensor([operator / 2 if j == site else qutip.qeye(2) for j in range(SITES)])


def qutip_modes():
    """Quasienergies and modes of configs/drives/driven_heisenberg.json."""
    static = sum(spin(axis, j) * spin(axis, j + 1) for j in range(SITES - 1)
                 for axis in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()))
    for j in range(SITES):
        field = 2 * Stream((0, 0), "drive disorder h", j).uniform() - 1
        static += field * spin(qutip.sigmaz(), j)
    wave = sum(spin(qutip.sigmax(), j) for j in range(SITES))
    hamiltonian = [static, [wave, lambda t, args: 1.0 if t < PERIOD / 2 else -1.0]]
    options = {"atol": 1e-13, "rtol": 1e-12, "nsteps": 100000}
    if hasattr(qutip, "FloquetBasis"):
        basis = qutip.FloquetBasis(hamiltonian, PERIOD, options=options)
        modes, energies = basis.mode(0), basis.e_quasi
    else:
        modes, energies = qutip.floquet_modes(hamiltonian, PERIOD, options=qutip.Options(**options))
    order = np.argsort(energies)
    return energies[order], np.hstack([mode.full() for mode in modes])[:, order]


def test_floquet_modes():
    report("solve", "--drive", ROOT / "configs" / "drives" / "driven_heisenberg.json",
           "--sites", SITES, "--output", "result.h5", ranks=2)
    energies, modes = qutip_modes()
    with h5py.File("result.h5") as result:
        assert np.abs(result["quasienergies"][:] - energies).max() < 1e-9
        overlaps = np.abs(modes.conj().T @ result["eigenvectors"][:])
    assert np.abs(overlaps - np.eye(2 ** SITES)).max() < 1e-8
