"""What the seed must not decide: the side of the cut, real vectors, and mixed eigenvalues."""
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from support.eigenpairs import (guarantee, haar, loss_of_orthogonality, residual,
                                spectral_distance, with_spectrum)
from support.package import needs_solver, randdiag
from support.program import failure, report

pytestmark = pytest.mark.filterwarnings("ignore:the relative error")
DFT = scipy.linalg.dft(256, scale="sqrtn")


def orthogonal(n):
    return np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]


def solve(*words, ranks=1):
    answer = report("solve", *words, "--eigenvalues", "w.npy", "--eigenvectors", "v.npy", "--force",
                    "--seed", 1, ranks=ranks)
    return answer, np.load("w.npy"), np.load("v.npy")


def assert_conjugate(w, v):
    assert not v[:, w.imag == 0].imag.any()
    pairs = {(value, *column) for value, column in zip(w, v.T)}
    assert pairs == {(value, *column) for value, column in zip(w.conj(), v.T.conj())}


def assert_guarantee(a, w, v):
    assert max(residual(a, w, v), loss_of_orthogonality(v)) < guarantee(*v.shape)


def circuit(qubits, *layers):
    """Its file, and its matrix. A layer is a gate, with `{}` for the qubit and its successor."""
    lines = [layer.format(k, k + 1) for layer in layers
             for k in range(qubits - layer.count("{}") + 1)]
    Path("c.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{qubits}];'
                              + "".join(lines))
    report("generate", "--drive", "c.qasm", "--output", "c.npy", "--force")
    return ("--drive", "c.qasm"), np.load("c.npy")


@needs_solver
@pytest.mark.parametrize("a, copies", [
    (DFT, 64), (DFT.astype(np.complex64), 64), (np.fft.fft(np.eye(16), norm="ortho"), 4),
    (np.diag(np.exp(-1j * np.pi * np.arange(200))), 100),
    (scipy.linalg.expm(-1j * np.pi * with_spectrum(np.arange(40.0))), 20),
    (with_spectrum(np.r_[[-2] * 5, 3j, 1, -5 + 1j]), 5)])
def test_numpy_finds_all_copies_on_one_side(a, copies):
    for seed in 0, 2, 8:
        for w in randdiag.eig(a, seed=seed)[0], randdiag.eigvals(a, seed=seed):
            assert (np.angle(w) == np.pi).sum() == (abs(np.angle(w)) > 3.1).sum() == copies


@needs_solver
def test_stacks():
    w, _ = randdiag.eig([with_spectrum(np.array([-1, -1, -1, 1j]), seed) for seed in range(50)])
    assert_allclose(np.sqrt(w).sum(1), 3j + 1j**0.5)
    q = np.linalg.qr(np.random.default_rng(0).normal(size=(50, 6, 6)))[0]
    assert not randdiag.eig(q * np.exp(1j * (np.arange(6) % 2)) @ q.swapaxes(1, 2))[1].imag.any()
    real = q @ scipy.linalg.block_diag([[0.6, 0.8], [-0.8, 0.6]], -np.eye(4)) @ q.swapaxes(1, 2)
    for a, w, v in zip(real, *randdiag.eig(real)):
        assert (w.imag == 0).sum() == 4
        assert_conjugate(w, v)
        assert_guarantee(a, w, v)


@pytest.mark.parametrize("flags, ranks", [((), 1), ((), 4), (("--sector", "all"), 2)])
def test_the_effective_hamiltonian_of_a_fourier_transform(flags, ranks):
    np.save("a", DFT)
    report("solve", "a.npy", "--effective-hamiltonian", "h.npy", "--seed", 0, *flags, ranks=ranks)
    powers = [np.linalg.matrix_power(DFT, k) for k in range(4)]
    expected = sum(energy / 4 * np.exp(1j * energy * k) * powers[k]
                   for energy in np.pi / 2 * np.arange(-2, 2) for k in range(4))
    assert_allclose(np.load("h.npy"), expected, atol=1e-11)


def test_the_integration_of_a_pulse_does_not_split_minus_one():
    term = {"pauli": "X", "sites": [0], "coefficient": "pi+3*exp(t)-3*(exp(1)-1)"}
    Path("d.json").write_text(json.dumps(
        {"sites": 1, "steps": [{"hamiltonian": [term], "duration": 1}]}))
    answer, w, _ = solve("--drive", "d.json")
    assert answer["status"] == "ok" and (np.angle(w) == np.pi).all()


def test_an_arc_across_the_cut():
    np.save("a", DFT)
    assert (np.angle(solve("a.npy", "--near", 3, "--count", 64)[1]) == np.pi).all()


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_filter_keeps_minus_one_whole(ranks):
    """Large angles leave a rounding error that parts the four copies."""
    angles = np.array([1, 1, 2, 2, 3.7, 4.9, 7.3]) ** 0.5
    angles[4:] = np.pi * np.array([301.3, 400.9, 701.2])
    terms = [{"pauli": "X", "sites": [k], "coefficient": angle} for k, angle in enumerate(angles)]
    terms[6]["coefficient"] = angles[4] + angles[5] - np.pi * 101
    Path("d.json").write_text(json.dumps(
        {"sites": 7, "steps": [{"hamiltonian": terms, "duration": 1}]}))
    answer, w, _ = solve("--drive", "d.json", "--method", "filter", ranks=ranks)
    assert answer["status"] == "ok"
    assert (np.angle(w[:8]) == np.pi).all() and (abs(w + 1) < 1e-9).sum() == 8


@pytest.mark.parametrize("flags, ranks", [
    (("--method", "dense"), 2), (("--method", "filter"), 1), (("--method", "filter"), 4),
    (("--method", "filter", "--near", 1, "--count", 21), 2)])
def test_a_symmetric_circuit_has_real_vectors(flags, ranks):
    half = [{"pauli": "X", "sites": [k], "coefficient": 0.4} for k in range(7)]
    ring = [{"pauli": "ZZ", "sites": [k, (k + 1) % 7], "coefficient": 0.7} for k in range(7)]
    ring += [{"pauli": "Z", "sites": [k], "coefficient": 0.55} for k in range(7)]
    Path("d.json").write_text(json.dumps({"sites": 7, "steps": [
        {"hamiltonian": terms, "duration": 1} for terms in (half, ring, half)]}))
    report("generate", "--drive", "d.json", "--output", "a.npy")
    _, w, v = solve("--drive", "d.json", *flags, ranks=ranks)
    assert abs(np.diff(w)).min() < 1e-13 and not v.imag.any()
    assert_guarantee(np.load("a.npy"), w, v)


def test_a_symmetric_operator_is_not_solved_in_another_frame():
    steps = [{"hamiltonian": [{"pauli": pauli, "sites": sites, "coefficient": 0.4}], "duration": 1}
             for pauli, sites in (("XX", [0, 1]), ("X", [1]))]
    Path("d.json").write_text(json.dumps({"sites": 3, "steps": steps}))
    assert not solve("--drive", "d.json")[2].imag.any()


@pytest.mark.parametrize("method, ranks", [("dense", 2), ("filter", 1), ("filter", 6)])
def test_a_real_circuit_has_conjugate_pairs(method, ranks):
    source, a = circuit(7, "ry(0.9) q[{}];", "cx q[{}], q[{}];", "h q[{}];")
    _, w, v = solve(*source, "--method", method, ranks=ranks)
    assert (w.imag == 0).sum() == (abs(np.linalg.eigvals(a).imag) < 1e-9).sum()
    assert_conjugate(w, v)
    assert_guarantee(a, w, v)


@pytest.mark.parametrize("near, count, ranks", [(0, 11, 1), (3.14159, 11, 2), (0, 1, 4)])
def test_an_arc_of_a_real_circuit_has_real_vectors_on_the_axis(near, count, ranks):
    source, a = circuit(7, "ry(0.9) q[{}];", "cz q[{}], q[{}];", "h q[{}];", "cz q[{}], q[{}];")
    _, w, v = solve(*source, "--method", "filter", "--near", near, "--count", count, ranks=ranks)
    copies = (abs(np.linalg.eigvals(a) - np.cos(near)) < 1e-9).sum()
    assert (w.imag == 0).sum() == min(copies, count) > 0
    assert not v[:, w.imag == 0].imag.any()
    assert_guarantee(a, w, v)


BLOCKS = [[[0, 4], [1, 0]], [[0, 4], [-1, 0]], [[0, 4], [1j, 30]],
          np.random.default_rng(0).normal(size=(12, 12)) / 3]


@needs_solver
@pytest.mark.parametrize("block", BLOCKS)
@pytest.mark.parametrize("large", [1e5, -1e7, 1e11])
def test_a_block_that_is_far_from_normal_has_its_true_eigenvalues(block, large):
    values, size = np.linalg.eigvals(block), len(block)
    q = orthogonal(size + 1)
    for a, expected in [(q @ scipy.linalg.block_diag(large, block) @ q.T, np.r_[large, values]),
                        (large * np.eye(size) + block, large + values)]:
        for seed in range(4):
            for w in randdiag.eig(a, seed=seed)[0], randdiag.eigvals(a, seed=seed):
                assert spectral_distance(w, expected) < 1e-13 * abs(large)


@needs_solver
def test_such_a_real_block_has_conjugate_vectors():
    assert_conjugate(*randdiag.eig(scipy.linalg.block_diag(1e6, BLOCKS[1]), seed=1))


@pytest.mark.parametrize("ranks", [1, 2, 4, 6])
def test_such_a_block_among_many_levels(ranks):
    levels = 1e5 * np.exp(1j * np.arange(138))
    q = haar(140)
    np.save("a", q @ scipy.linalg.block_diag(np.diag(levels), BLOCKS[0]) @ q.conj().T)
    answer, w, _ = solve("a.npy", ranks=ranks)
    assert spectral_distance(w, np.r_[levels, -2, 2]) < 1e-8
    assert "the input, not the solver" in answer["warnings"][0]


def test_a_large_block_is_refused_unless_it_is_a_noisy_level():
    block = np.random.default_rng(0).normal(size=(300, 300)) / 17
    for a in scipy.linalg.block_diag(1e7, block), 1e5 * np.eye(300) + block:
        np.save("a", a)
        assert "far from normal" in failure(3, "solve", "a.npy", ranks=2)
    np.save("a", with_spectrum(np.r_[np.zeros(290), [1 + 2j] * 10]).astype(np.complex64))
    assert report("solve", "a.npy")["status"] == "approximate"


@pytest.mark.parametrize("flags", [(), ("--values-only",), ("--sector", "all")])
def test_an_arc_of_a_matrix_whose_norm_drifts(flags):
    phases = np.linspace(-3, 3, 20) + np.sin(np.arange(20)) / 10
    np.save("a", scipy.linalg.block_diag(*(1.0003 * with_spectrum(np.exp(-1j * half))
                                           for half in (phases[::2], phases[1::2]))))
    answer = report("solve", "a.npy", "--near", 0, "--count", 4, "--eigenvalues", "w.npy",
                    "--output", "r.h5", *flags)
    assert "phases alone" in str(answer["warnings"])
    assert_allclose(-np.angle(np.load("w.npy")), phases[8:12])
    assert report("verify", "a.npy", "r.h5")["status"] == "ok"
