"""Functions of time: what is brief in them, samples, H(t), and the names that they take."""
import functools
import math

import numpy as np
import pytest
import scipy.signal
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.linalg import expm
from scipy.special import ive

from support.package import needs_solver, randdiag

pytestmark = needs_solver
X, Y, Z = np.array([[0., 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1., -1])


def assert_is(system, expected, period=1, **keywords):
    error = randdiag.matrix(system, period=period, **keywords) - expected
    assert np.linalg.norm(error, 2) < 1e-10


def steps(*parts):
    """Each is a Hamiltonian and its duration."""
    return functools.reduce(lambda u, part: expm(-1j * part[1] * part[0]) @ u, parts, np.eye(2))


def integrated(hamiltonian, *times):
    u = np.eye(len(hamiltonian(0)), dtype=complex)
    for span in zip(times, times[1:]):
        u = solve_ivp(lambda t, y: (-1j * hamiltonian(t) @ y.reshape(u.shape)).ravel(), span,
                      u.ravel(), "DOP853", rtol=1e-13, atol=1e-14).y[:, -1].reshape(u.shape)
    return u


@pytest.mark.parametrize("width", [1e-3, 1e-4, 1e-5])
def test_square_pulses(width):
    for start in (0, 0.5, 1 - width, *np.random.default_rng(1).random(3)):
        end = start + width
        expected = steps((Z, start), (Z + X / width, end - start), (Z, 1 - end))
        assert_is([Z, [X, lambda t: (start <= t < end) / width]], expected)
        assert_is([Z, [X, lambda t: np.where((start <= t) & (t < end), 1 / width, 0)]], expected)


@pytest.mark.parametrize("width", [3e-4, 1e-5])
@pytest.mark.parametrize("center, period", [(0.5, 1), (0.9371, 1), (0.77, 7.3e-9)])
def test_narrow_gaussians(width, center, period):
    def pulse(t):
        return math.exp(-((t - center) / width)**2 / 2) / (width * math.sqrt(2 * math.pi))

    first, end = center - 10 * width, center + 10 * width
    within = integrated(lambda s: width * Z + X * np.exp(-s * s / 2) / np.sqrt(2 * np.pi), -10, 10)
    assert_is([Z / period, [X / period, lambda t: pulse(t / period)]],
              steps((Z, 1 - end)) @ within @ steps((Z, first)), period)


@pytest.mark.parametrize("function, area", [
    (lambda t: np.cos(t) + 1e-3 * (0.3 < t < 0.30001), np.sin(1) + 1e-8),
    (lambda t: 1e-5 / ((t - 0.7)**2 + 1e-10), np.arctan(3e4) + np.arctan(7e4)),
    (lambda t: (t - 0.3) / math.hypot(t - 0.3), 0.4), (lambda t: np.sign(t - 0.25), 0.5),
    (lambda t: (t > 0.1) + (t > 0.2), 1.7), (np.sqrt, 2 / 3),
    (lambda t: np.sum(np.cos(np.array([1, 2]) * t)), np.sin(1) + np.sin(2) / 2)])
def test_shapes_by_their_areas(function, area):
    assert_is([X, function], expm(-1j * area * X))


def test_a_pole_is_refused():
    with pytest.raises(ValueError, match="pole"):
        randdiag.matrix([X, lambda t: t**-0.5], period=1)


@pytest.mark.parametrize("formula, area", [
    ("((t-0.7)/sqrt((t-0.7)^2) - (t-0.70001)/sqrt((t-0.70001)^2)) / 2e-5", 1),
    ("exp(-((t-0.7)/1e-5)^2) / 1e-5", np.sqrt(np.pi)),
    ("400*sin(11*pi*t) / sqrt(sin(11*pi*t)^2)", 400 / 11)])
def test_brief_features_of_a_formula(formula, area):
    term = {"pauli": "X", "sites": [0], "coefficient": formula}
    assert_is({"sites": 1, "steps": [{"duration": 1, "hamiltonian": [term]}]}, expm(-1j * area * X))


def test_a_smooth_function_is_not_called_for_each_sample():
    times = []

    def field(t):
        times.append(t)
        return math.cos(6 * t)

    assert_is([X, field], expm(-1j * np.sin(6) / 6 * X))
    assert len(times) < 100


def guarded(t):
    try:
        return 20 * (0.32 < float(t) < 0.32002)
    except TypeError:
        return 0


@pytest.mark.parametrize("function, area", [
    (np.vectorize(lambda t: 0.8 if 0.32 < t < 0.36 else 0), 0.032), (guarded, 4e-4),
    (lambda t: np.cos(t) + 20 * np.all([t > 0.32, t < 0.32001]), np.sin(1) + 2e-4),
    (lambda t: ((t > 0.2) & (t < 0.6)) + ((t > 0.3001) & (t < 0.30011)), 0.40001),
    (lambda t: 1.0 * ((np.sqrt(t) > 0.5) + (np.sqrt(t) > 0.6)), 0.75),
    (lambda t: np.where(~(t > 0.25), 2, 0), 0.5),
    (lambda t: max(0, 1 - abs(t - 0.7) / 1e-5), 1e-5),
    (functools.lru_cache(lambda t: 2 * t + (0.3 < t < 0.30001)), 1.00001)])
def test_a_function_means_what_it_gives_for_one_time(function, area):
    assert_is([X, function], expm(-1j * area * X))
    assert_is(lambda t: function(t) * X, expm(-1j * area * X))


@pytest.mark.parametrize("function, area", [
    (lambda t: 1 if t < 0.3 else -1, -0.4), (lambda t: [1, 2, 6][int(3 * t)], 3),
    (lambda t: scipy.signal.square(2 * np.pi * t, 0.3), -0.4),
    (lambda t: t + scipy.signal.sawtooth(2 * np.pi * t, width=0.3), 0.5),
    (lambda t: np.where(t < 0.5, np.interp(t, [0, 1], [0, 2]), 0), 0.25)])
def test_branches_and_waves_are_not_called_for_each_sample(function, area):
    times = []

    def hamiltonian(t):
        times.append(t)
        return function(t) * X

    assert_is(hamiltonian, expm(-1j * area * X))
    assert len(times) < 10_000


def test_a_staircase_as_a_function_and_as_samples():
    heights = 8 * np.sin(2 * np.pi * (np.arange(100) + 0.5) / 100)
    expected = steps(*((X + height * Z, 0.01) for height in heights))
    assert_is([X, [Z, lambda t: heights[min(int(100 * t), 99)]]], expected)
    assert_is([X, [Z, heights]], expected, tlist=np.linspace(0, 1, 101))


def test_samples_are_joined_by_a_spline():
    times, samples = np.linspace(0, 1, 9)**2, np.random.default_rng(1).normal(size=9)
    spline = CubicSpline(times, samples)
    expected = integrated(lambda t: X + spline(t) * Z, *times)
    assert_is([X, [Z, list(samples)]], expected, tlist=times)
    assert_is([X, [Z, spline], [Y, lambda t, nu: 0 * nu]], expected, args={"nu": 1})
    for tlist, kind, words in ((None, TypeError, "tlist="), (times / 2, ValueError, "cover"),
                               (times[:4], ValueError, "one time for each")):
        with pytest.raises(kind, match=words):
            randdiag.matrix([X, [Z, samples]], period=1, tlist=tlist)


def test_breakpoints_show_what_no_sample_would():
    start, end = 0.3, 0.3 + 1e-9
    expected = steps((Z, start), (Z + 1e9 * X, end - start), (Z, 1 - end))
    assert_is([Z, [X, lambda t: 1e9 * (start <= t < end)]], expected, breakpoints=[end, start])
    assert_is(lambda t, at: Z + 1e9 * ((at <= t) & (t < end)) * X, expected, set={"at": start},
              breakpoints=lambda at: [at, end])


def test_an_amplitude_of_zero():
    study = randdiag.ensemble([[Z, lambda t, A: A * np.sin(t)]], period=1, set={"A": [0, 1]},
                              store="quasienergies")
    assert_allclose([point.mean["quasienergies"] for point in study.points],
                    np.outer([0, 1 - np.cos(1)], [-1, 1]), atol=1e-10)


@pytest.mark.parametrize("hamiltonian", [
    lambda t: Z + 3 * np.cos(5 * t) * X + t * Y, lambda s: Z + math.sin(5 * s) * X, lambda t: Z,
    lambda t: np.array([[t, np.exp(-3j * t)], [np.exp(3j * t), 100]])])
def test_a_hamiltonian_as_a_function(hamiltonian):
    assert_is(hamiltonian, integrated(hamiltonian, 0, 1))


def test_a_rotating_frame():
    levels, coupling = np.array([0, 1.3, 3]), np.ones((3, 3))
    assert_is(lambda t: np.exp(1j * levels * t)[:, None] * coupling * np.exp(-1j * levels * t),
              np.diag(np.exp(1j * levels)) @ expm(-1j * (np.diag(levels) + coupling)))


@pytest.mark.parametrize("system, period, kind, words", [
    (lambda t: Z, None, TypeError, "needs period"), (lambda t: t, 1, TypeError, "an operator"),
    (lambda t: expm(-1j * t * X), 1, ValueError, "not Hermitian at t"),
    ([Z, lambda t: t * X], 1, TypeError, "must return a number")])
def test_mistakes_in_a_hamiltonian_as_a_function(system, period, kind, words):
    with pytest.raises(kind, match=words):
        randdiag.matrix(system, period=period)


def test_a_large_hamiltonian_as_a_function():
    parts = [scipy.sparse.random(20, 20, 0.1, "csr", random_state=seed) for seed in range(3)]
    a, b, c = (part + part.T for part in parts)
    assert_is(lambda t: a + np.cos(3 * t) * b + np.sin(t) * c,
              integrated(lambda t: (a + np.cos(3 * t) * b + np.sin(t) * c).toarray(), 0, 1))


def test_a_pulse_in_a_hamiltonian_as_a_function():
    start, end = 0.61803, 0.61804
    expected = steps((Z, start), (Z + 1e5 * X, end - start), (Z, 1 - end))
    assert_is(lambda t: Z + 1e5 * X if start <= t < end else Z, expected)
    assert_is(lambda t: Z + 1e5 * ((start <= t) & (t < end)) * X, expected)


def test_a_function_of_an_rng_is_none_of_time():
    assert_is(lambda rng: X, X)
    assert_is(lambda rng, sites: X, X, sites=1)
    assert_is(lambda rng: lambda t: 2 * t * X, expm(-1j * X))


def helper(t, values):
    return values.get("amp", 1) * t


@pytest.mark.parametrize("system", [
    [X, lambda t, amp=1: amp * t], [X, lambda t, amp: amp * t], lambda t, amp=1: amp * t * X,
    [X, lambda t, args: args["amp"] * t], [X, lambda t, args: helper(t, args)],
    [X, lambda t, **named: helper(t, named)]])
@pytest.mark.parametrize("keyword", ["set", "args"])
def test_a_name_must_be_taken(system, keyword):
    assert_is(system, expm(-1.5j * X), **{keyword: {"amp": 3}})
    with pytest.raises(ValueError, match=f"{keyword} gives 'Amp', which nothing takes"):
        randdiag.solve(system, period=1, **{keyword: {"Amp": 3}})


def test_names_beside_other_systems():
    for system in (X, "floquet", lambda rng, sites, W=1: X):
        with pytest.raises(ValueError, match="args"):
            randdiag.solve(system, sites=1, args={"W": 2})
    with pytest.raises(ValueError, match="did you mean 'amp'"):
        randdiag.ensemble(lambda rng, **point: point.get("amp", 1) * X, set={"ampl": [1, 2]},
                          realizations=2, observables="ipr")


def test_names_that_are_taken_elsewhere_or_only_sometimes():
    assert_is([X, lambda t, A: A], expm(-1.5j * X), lambda T: T, set={"A": 3, "T": 0.5})
    assert_is([X, lambda t, args: args["A"] if args["on"] else 0], np.eye(2),
              args={"A": 1, "on": 0})
    assert_is(lambda rng, **point: [X, lambda t: helper(t, point)], expm(-1j * X), set={"amp": 2})


def impurity(V):
    return V * Z


def dilute(rng, **point):
    return [X + (impurity(**point) if rng.random() < 1e-9 else 0)]


class Chain:
    def build(self, rng, W, V):
        return [X + (W * rng.random()**V * Z if W == 1 else 0)]


@pytest.mark.parametrize("system, others", [
    (lambda rng, **point: dilute(rng, **point), {}),
    (lambda rng, **point: Chain().build(rng, **point), {"W": [0, 1, 2]}),
    (lambda rng, **p: [X + (p["v".upper()] * Z if p["W"] and rng.random() < 0.2 else 0)],
     {"W": "0:1:1"})])
def test_a_name_that_few_realizations_use(system, others):
    study = randdiag.ensemble(system, period=1, set={"V": [1, 2], **others}, realizations=1,
                              store="quasienergies")
    assert {point.parameters["V"] for point in study.points} == {1, 2}


def test_a_name_that_a_drive_only_lists():
    def drive(rng, **point):
        return {"sites": 1, "parameters": {"W": 1, "Omega": 1, **point}, "steps": [
            {"duration": 1, "hamiltonian": [{"pauli": "X", "sites": [0], "coefficient": "W*k"}]}]}

    assert_is(drive, expm(-6j * X), set={"W": 2, "k": 3})
    with pytest.raises(ValueError, match="'w', which nothing takes; did you mean 'W'"):
        randdiag.ensemble(drive, set={"w": [1, 2], "k": 3}, store="quasienergies")


def test_the_tolerance_is_never_ignored():
    term = {"pauli": "X", "sites": [0], "coefficient": "cos(t)"}
    with pytest.raises(ValueError, match="cannot be met"):
        randdiag.matrix({"sites": 1, "steps": [{"duration": 1, "hamiltonian": [term]}]},
                        drive_tolerance=1e-20)


@pytest.mark.parametrize("width, most", [(1e-3, 1e-10), (1e-4, 2e-9), (1e-5, 2e-7)])
def test_a_functions_own_rounding_is_counted(width, most):
    k = (2 * np.pi * width)**-2
    system = [X, lambda t: np.exp(k * (np.cos(2 * np.pi * (t - 0.3)) - 1)) / ive(0, k)]
    result = randdiag.solve(system, period=1)
    assert abs(result.quasienergies[1] - 1) <= result.report["error"]["integration"] < most
    with pytest.raises(ValueError, match="drive_tolerance .* cannot be met"):
        randdiag.solve(system, period=1, drive_tolerance=most / 1000)


def test_what_is_no_rounding_is_resolved_or_refused(monkeypatch):
    result = randdiag.solve([X, lambda t: 1 + 1e-7 * np.cos(2000 * t)], period=1)
    assert abs(result.quasienergies[1] - 1 - 5e-11 * np.sin(2000)) < 1e-11
    assert result.report["error"]["integration"] < 1e-10
    monkeypatch.setattr("randdiag._time.waveforms._MOST_PIECES", 2000)
    with pytest.raises(ValueError, match="too rough"):
        randdiag.solve([X, lambda t: 1 + 1e-3 * np.sin(1e17 * t)], period=1)


def test_a_gaussian_with_its_peak_among_the_breakpoints():
    def pulse(t):
        return np.exp(-(t - 0.3)**2 / 2e-14) / 1e-7

    for system in ([X, pulse], lambda t: pulse(t) * X):
        assert_is(system, expm(-1j * np.sqrt(2 * np.pi) * X), breakpoints=[0.3])
