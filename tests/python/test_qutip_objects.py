"""Objects of QuTiP 4 and 5, against its own answers."""
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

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


X, Y, Z = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
IS_5 = hasattr(qutip, "coefficient")
TIMES = np.linspace(0, 1, 21)


def assert_is(system, hamiltonian, times=(0, 1), **keywords):
    """`hamiltonian` gives a Qobj for each time, and is smooth between the `times`."""
    u = np.eye(hamiltonian(0).shape[0], dtype=complex)
    for first, end in zip(times, times[1:]):
        def slope(t, y):
            inside = np.clip(t, first + 1e-13, end - 1e-13)
            return (-1j * hamiltonian(inside).full() @ y.reshape(u.shape)).ravel()

        u = solve_ivp(slope, (first, end), u.ravel(), "DOP853", rtol=1e-13,
                      atol=1e-14).y[:, -1].reshape(u.shape)
    assert_allclose(randdiag.matrix(system, period=1, **keywords), u, rtol=0, atol=1e-10)


def truth(t):
    return X + 3 * np.sin(t) * Z


FORMS = [lambda t, args: X + args["A"] * np.sin(t) * Z, lambda time, A: X + Z * np.sin(time) * A,
         [X, [Z, lambda t, p: p["A"] * np.sin(t)]], [X, [Z, lambda t, A: A * np.sin(t)]],
         [X, [Z, lambda t, args=None: args["A"] * np.sin(t)]], [X, [Z, "A*sin(t)"]],
         [X, [Z, lambda t, **named: named["A"] * np.sin(t)]],
         [X, [Z, lambda t, args, k=1: args["A"] * np.sin(k * t)]]]
FORMS += [[[X, 1], lambda t, A: A * np.sin(t) * Z]] if IS_5 else [
    [X, [Z, lambda t, p=None: p["A"] * np.sin(t)]], [X, [Z, lambda t, *p: p[0]["A"] * np.sin(t)]],
    [X, [Z, lambda t, p={"A": 1}: p["A"] * np.sin(t)]]]


@pytest.mark.parametrize("system", FORMS)
def test_the_ways_to_pass_args(system):
    assert_is(system, truth, args={"A": 3})
    with pytest.raises(ValueError, match="'B', which nothing takes"):
        randdiag.matrix(system, period=1, args={"A": 3, "B": 1})


def test_a_qobjevo_is_what_it_evaluates_to():
    def wave(t, args):
        return args["A"] * np.sin(t)

    forms = [[X, [Z, wave]], [Z, "A*sin(t)"], [Z, wave]]
    forms += [lambda t, A: X + A * np.sin(t) * Z] if IS_5 else []
    for form in forms:
        system, expected = (qutip.QobjEvo(form, args={"A": A}) for A in (1, 3))
        assert_is(system, system)
        assert_is(system, expected, set={"A": 3})
        with pytest.raises(ValueError, match="'a', which nothing takes"):
            randdiag.matrix(system, period=1, set={"a": 3})
    assert_is(system * system.dag(), expected * expected.dag(), args={"A": 3})


def test_a_bare_pair():
    assert_is([X + Z, "sin(t)"], lambda t: np.sin(t) * (X + Z))


@pytest.mark.skipif(not IS_5, reason="QuTiP 4 has no styles")
def test_qutips_style_of_functions_holds():
    system = [X, [Z, lambda t, p=None: (3 if p else 1) * np.sin(t) * p["A"] ** 0]]
    with qutip.CoreOptions(function_coefficient_style="dict"):
        assert_is(system, truth, args={"A": 3})


def test_sampled_coefficients():
    system = [X, [Z, np.sin(6 * TIMES)]]
    smooth = qutip.QobjEvo(system, tlist=TIMES)
    stepped = qutip.QobjEvo(system, tlist=TIMES,
                            **({"order": 0} if IS_5 else {"args": {"_step_func_coeff": True}}))
    assert_is(system, smooth, TIMES, tlist=TIMES)
    assert_is(smooth, smooth, TIMES)
    assert_is(stepped, stepped, TIMES)
    assert_is(system, stepped, TIMES, tlist=TIMES, args={"_step_func_coeff": True})


def test_a_short_pulse_in_each_form():
    def pulse(t, args):
        return np.exp(-((t - 0.6) / 1e-5)**2) / 1e-5

    text = [X, "exp(-((t - 0.6) / 1e-5)**2) / 1e-5"]
    for system in ([X, pulse], text, qutip.QobjEvo(text), lambda t: pulse(t, {}) * X):
        assert_allclose(randdiag.matrix(system, period=1), (-1j * np.sqrt(np.pi) * X).expm().full(),
                        atol=1e-10)


def test_a_restricted_space_has_no_sites():
    a, b = qutip.enr_destroy([3, 3], 2)
    static, hop = a.dag() * a, a.dag() * b + b.dag() * a
    assert_is([static, [hop, np.cos]], lambda t: static + np.cos(t) * hop)
    result = randdiag.solve(hop)
    assert result.local_dimension is None
    assert_allclose(result.eigenvalues, np.linalg.eigvalsh(hop.full()), atol=1e-13)


def test_what_is_no_hamiltonian():
    dephasing = qutip.lindblad_dissipator(Z)
    with pytest.raises(TypeError, match="superoperator"):
        randdiag.matrix([dephasing, [dephasing, np.cos]], period=1)
    with pytest.raises(ValueError, match="one order"):
        randdiag.matrix([qutip.tensor(X, qutip.num(3)), qutip.tensor(qutip.num(3), X)], period=1)


def test_a_hamiltonian_with_a_branch_is_not_called_for_each_sample():
    times = []

    def hamiltonian(t):
        times.append(t)
        return Z + X * np.cos(t) if t < 0.5 else np.sin(t) * Y

    assert_is(hamiltonian, hamiltonian, (0, 0.5, 1))
    assert len(times) < 10_000
