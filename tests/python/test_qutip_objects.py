"""Objects of QuTiP 4 and 5, against its own answers."""
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.package import needs_solver, randdiag

qutip = pytest.importorskip("qutip")
pytestmark = [needs_solver, pytest.mark.filterwarnings("ignore")]


@pytest.mark.parametrize("coefficient", ["A*cos(3*t)", lambda t, args: args["A"] * np.cos(3 * t)])
def test_qutips_floquet_modes(coefficient):
    a, z = qutip.tensor(qutip.destroy(3),
                        qutip.qeye(2)), qutip.tensor(qutip.qeye(3), qutip.sigmaz())
    x = qutip.tensor(qutip.qeye(3), qutip.sigmax())
    system = [1.1 * a.dag() * a + 0.7 * z + 0.2 * (a + a.dag()) * x, [x, coefficient]]
    period, args, exact = 2 * np.pi / 3, {"A": 0.8}, {"atol": 1e-13, "rtol": 1e-12, "nsteps": 10**5}
    if hasattr(qutip, "FloquetBasis"):
        basis = qutip.FloquetBasis(system, period, args=args, options=exact)
        energies, modes = basis.e_quasi, basis.mode(0.9)
    else:
        called = [system[0], [x, lambda t, args: 0.8 * np.cos(3 * t)]]
        start, energies = qutip.floquet_modes(called, period,
                                              options=qutip.Options(**exact))
        modes = qutip.floquet_modes_t(start, energies, 0.9, called, period,
                                      options=qutip.Options(**exact))
        energies, modes = np.sort(energies), [modes[k] for k in np.argsort(energies)]
    for given in (system, qutip.QobjEvo(system, args=args)):
        result = randdiag.solve(given, period=period, args=args, expectation="Z1",
                                initial_state=qutip.tensor(qutip.basis(3, 2), qutip.basis(2, 1)))
        assert result.local_dimension == (
            3, 2) and result.observables["evolution_Z1"][0] == pytest.approx(-1)
        assert_allclose(result.quasienergies, energies, atol=1e-8)
        overlaps = result.modes(0.9).conj().T @ np.hstack([mode.full() for mode in modes])
        assert_allclose(abs(overlaps), np.eye(6), atol=1e-7)
    assert randdiag.solve((1j * system[0]).expm(), observables="entropy").report["cut"] == 1
