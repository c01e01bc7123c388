"""Autocorrelations, spectral functions, pairing, spin-glass order, entropy growth and named sums,
against NumPy."""
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.package import randdiag
from support.program import ROOT, failure, report
from support.sector_truth import matrix_of
from support.sites_truth import on_sites

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
SUMS = {"imbalance": [{"pauli": "Z", "sites": [0], "repeat": "open",
                       "coefficient": "cos(pi*site)/L"}],
        "current": [{"operators": ["S+", "S-"], "sites": [0, 1], "repeat": "open",
                     "coefficient": [0, 1], "hc": True}]}
XXZ = ("--drive", ROOT / "configs/drives/xxz_brickwork.json")
TIMES = [0, 1, 2, 7, 1000]


def spin_operators(sites):
    def product(**factors):
        return on_sites([2] * sites, {int(name[1:]): one for name, one in factors.items()})

    up = (X + 1j * Y) / 2
    hops = sum(1j * on_sites([2] * sites, {j: up, j + 1: up.T}) for j in range(sites - 1))
    return {
        "Z(L/2)": on_sites([2] * sites, {sites // 2: Z}),
        "X0Y1": product(s0=X, s1=Y),
        "Z0Z(L-1)": on_sites([2] * sites, {
            0: Z,
            sites - 1: Z
        }),
        "current": hops + hops.conj().T,
        "imbalance": sum((-1)**j * on_sites([2] * sites, {j: Z}) for j in range(sites)) / sites
    }


def entropy(state, first_states):
    weights = np.linalg.svd(state.reshape(first_states, -1), compute_uv=False) ** 2
    return -sum(weight * np.log(weight) for weight in weights if weight > 1e-30)


def solved(*flags, ranks=1, sums=SUMS):
    Path("sums.json").write_text(json.dumps(sums))
    report("solve", *flags, "--operators", "sums.json", "--output", "r.h5", "--force", ranks=ranks)
    return randdiag.load("r.h5")


def check_operators(result, u, operators, state):
    vectors, period, found = result.eigenvectors(), result.report["period"], result.observables
    inside = vectors @ vectors.conj().T
    powers = [np.linalg.matrix_power(u, time) for time in TIMES]
    apart = abs(np.angle(result.eigenvalues[:, None] / result.eigenvalues)) / period
    edges = found["frequency_edges"]
    assert (edges[0], edges[-1]) == (0, np.pi / period)
    assert (edges[:-1] < found["frequencies"]).all() and (found["frequencies"] < edges[1:]).all()
    for key, operator in operators.items():
        elements = vectors.conj().T @ operator @ vectors
        weights = abs(elements) ** 2 / result.count
        part = operator @ inside
        assert_allclose(found[f"expectation_{key}"], elements.diagonal().real, atol=1e-12)
        assert_allclose(found[f"autocorrelation_{key}"],
                        [np.vdot(part @ power, power @ part).real / result.count
                         for power in powers], atol=1e-10)
        assert_allclose(found[f"evolution_{key}"],
                        [np.vdot(power @ state, operator @ power @ state).real for power in powers],
                        atol=1e-10)
        equal = apart < 1e-12
        assert result.numbers[f"plateau_{key}"] == pytest.approx(weights[equal].sum(), abs=1e-13)
        weights[equal] = 0
        assert_allclose(found[f"spectral_function_{key}"] * np.diff(edges),
                        np.histogram(apart, edges, weights=weights)[0], atol=1e-12)


def asking_for(operators):
    names = ",".join(operators)
    return ["--expectation", names, "--autocorrelation", names, "--spectral-function", names,
            "--times", ",".join(map(str, TIMES)), "--initial-state", "state.npy"]


@pytest.mark.parametrize("ranks, sites, flags", [
    (2, 9, ["--model", "floquet"]), (1, 5, ["--model", "floquet", "--period", 0.5]),
    (4, 7, ["--model", "floquet", "--method", "filter"]), (6, 6, [*XXZ, "--sector", "all"]),
    (1, 8, [*XXZ, "--sector", "magnetization=0"]), (4, 8, [*XXZ, "--sector", "magnetization=2"]),
    (4, 8, [*XXZ, "--set", "W=0", "--sector", "magnetization=0,momentum=1,cell=2"])])
def test_all_agree_with_numpy(ranks, sites, flags):
    source = [*flags[:4 if "--set" in flags else 2], "--sites", sites]
    u, operators = matrix_of(*source), spin_operators(sites)
    span = solved(*flags, "--sites", sites).eigenvectors()
    if sites == 8:
        operators["Z0Z2Z4Z6"] = on_sites([2] * 8, dict.fromkeys((0, 2, 4, 6), Z))
    inside = span @ span.conj().T
    for key, one in list(operators.items()):
        if not np.allclose(one @ inside, inside @ one):
            del operators[key]
            assert "--sector all" in failure(2, "solve", *flags, "--sites", sites, "--operators",
                                             "sums.json", "--autocorrelation", key)
    state = span @ np.random.default_rng(1).normal(size=span.shape[1])
    np.save("state.npy", state)
    state /= np.linalg.norm(state)
    result = solved(*flags, "--sites", sites, *asking_for(operators), "--cut", "L/3",
                    "--observables", "spin-glass,entropy,entropy-growth,pi-pairing", ranks=ranks)
    check_operators(result, u, operators, state)

    vectors, found, first_states = result.eigenvectors(), result.observables, 2 ** (sites // 3)
    assert result.report["cut"] == sites // 3
    assert_allclose(found["entropy"], [entropy(one, first_states) for one in vectors.T], atol=1e-11)
    assert_allclose(found["entropy_growth"],
                    [entropy(np.linalg.matrix_power(u, time) @ state, first_states)
                     for time in TIMES], atol=1e-10)
    pairs = [on_sites([2] * sites, {i: Z, j: Z}).diagonal() @ abs(vectors) ** 2
             for i, j in itertools.combinations(range(sites), 2)]
    assert_allclose(found["spin_glass"], np.mean(np.square(pairs), axis=0), atol=1e-12)
    phases, half = np.sort(-np.angle(result.eigenvalues)), result.count // 2
    ratios = (np.maximum(abs(phases[half:] - phases[:half] - np.pi), 1e-16)
              / np.maximum(np.diff(phases)[:half], 1e-16))
    assert result.numbers["pi_pairing"] == pytest.approx(np.log10(ratios).mean(), abs=1e-6)


@pytest.mark.parametrize("ranks", [1, 4])
def test_operators_on_larger_sites(ranks):
    levels, a = [3, 2, 4], [np.diag(np.sqrt(np.arange(1, d)), 1) for d in (3, 4)]
    hop = (0.3 + 0.4j) * on_sites(levels, {0: a[0].T, 2: a[1]})
    operators = {"hop": hop + hop.conj().T + on_sites(levels, {2: a[1].T @ a[1]}),
                 "Y1": on_sites(levels, {1: Y})}
    sums = {"hop": [{"operators": ["adag", "a"], "sites": [0, 2], "coefficient": [0.3, 0.4],
                     "hc": True}, {"operators": ["n"], "sites": [2], "coefficient": 1}]}
    source, state = ["--model", "haar", "--local-dimension", "3,2,4"], np.eye(24)[5]
    np.save("state.npy", state[:, None].astype(np.int8))
    check_operators(solved(*source, *asking_for(operators), ranks=ranks, sums=sums),
                    matrix_of(*source), operators, state)


def test_one_request_serves_a_sweep_and_survives_analyze_and_merge():
    asked = ["--model", "floquet", "--sites", "4,5", "--expectation", "Z(L/2)"]
    for part in (0, 1):
        report("ensemble", *asked, "--spectral-function", "Z(L/2)", "--first-realization", part,
               "--output", f"{part}.h5")
    report("merge", "0.h5", "1.h5", "--output", "e.h5")
    point = randdiag.load("e.h5").points[1]
    report("solve", "--model", "floquet", "--sites", 5, "--expectation", "Z(L/2)", "--output",
           "r.h5")
    report("analyze", "r.h5", "--spectral-function", "Z2", "--output", "a.h5")
    single = randdiag.load("a.h5")
    assert "expectation_Z(L/2)" in single.observables
    assert point.values["rms_Z(L/2)"][0] == pytest.approx(single.numbers["rms_Z(L/2)"])
    assert_allclose(point.values["spectral_function_Z(L/2)"][0],
                    single.observables["spectral_function_Z2"], atol=1e-11)


@pytest.mark.parametrize("ending, times", [("even", [2, 4, 10, 32, 100]),
                                           ("odd", [1, 3, 11, 31, 99])])
def test_logarithmic_times_of_one_parity(ending, times):
    result = solved("--model", "floquet", "--sites", 2, "--autocorrelation", "Z0", "--times",
                    f"log:100:5:{ending}")
    assert list(result.observables["times"]) == times


@pytest.mark.parametrize("flags, words", [
    ("--model haar --size 9 --observables pi-pairing", "even number"),
    ("--model kicked-ising --sites 4 --set field=0 --set disorder=0 --sector flip=1 "
     "--observables pi-pairing", "both flip sectors"),
    ("--observables pi-pairing --near 0 --count 4", "whole spectrum"),
    ("--autocorrelation Z0 --values-only", "--autocorrelation"),
    ("--observables entropy-growth", "--initial-state"), ("--cut 2", "needs entropy"),
    ("--observables entropy --cut 4", "a site on each side"), ("--expectation Z(L)", "site 4"),
    ("--expectation Z(L/2", "not closed"), ("--expectation Z(K)", "K"),
    ("--operators sums.json --expectation imbalanse", "defines current and imbalance"),
    ("--operators skew.json --expectation A", "not Hermitian"),
    ("--operators random.json --expectation A", "neither random"),
    ("--operators missing.json --expectation A", "cannot read"),
    ("--expectation Z0 --initial-state short.npy", "has 3 entries"),
    ("--expectation Z0 --initial-state zero.npy", "normalized"),
    ("--expectation Z0 --initial-state square.npy", "one row or column"),
    ("--autocorrelation Z0 --times log:9:3:all", ":even")])
def test_mistakes_are_refused(flags, words):
    term = {"operators": ["S+"], "sites": [0], "coefficient": 1}
    for name, sums in {"sums": SUMS, "skew": {"A": [term]},
                       "random": {"A": [term | {"coefficient": {"normal": [0, 1]}}]}}.items():
        Path(f"{name}.json").write_text(json.dumps(sums))
    for name, state in {"short": np.ones(3), "zero": np.zeros(16), "square": np.eye(4)}.items():
        np.save(f"{name}.npy", state)
    source = [] if "--model" in flags else ["--model", "floquet", "--sites", 4]
    assert words in failure(2, "solve", *source, *flags.split())


def test_what_needs_all_eigenvectors_says_so_before_the_work():
    message = failure(4, "solve", "--model", "floquet", "--sites", 15, "--memory", "1G",
                      "--autocorrelation", "Z0")
    assert "held at once for --autocorrelation" in message
