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


def rotor(n):
    """At anti-resonance, where its square is 1. The large phases spread −1 over 3e-12."""
    fourier = np.fft.fft(np.eye(n), norm="ortho")
    free = fourier.conj().T * np.exp(-1j * np.pi * np.fft.fftfreq(n, 1 / n)**2) @ fourier
    return free * np.exp(-5j * np.cos(2 * np.pi * np.arange(n) / n))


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
    (rotor(128), 64), (rotor(256), 128),
    (scipy.linalg.block_diag(*([[-1, x], [-x, -1]] for x in (1e-12, 3e-12)), 1), 4),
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


@pytest.mark.parametrize("tolerance", [1e-10, 1e-9, 1e-7, 1e-4])
@pytest.mark.parametrize("pulse", ["pi*4*abs(t-0.5)^1.5*2.5/sqrt(2)", "1.5*pi*sqrt(t)"])
def test_nor_does_a_coarse_one(pulse, tolerance):
    term = {"pauli": "X", "sites": [0], "coefficient": pulse}
    Path("d.json").write_text(json.dumps(
        {"sites": 1, "tolerance": tolerance, "steps": [{"hamiltonian": [term], "duration": 1}]}))
    assert (np.angle(solve("--drive", "d.json")[1]) == np.pi).all()


def test_the_effective_hamiltonian_of_a_rotor():
    np.save("a", rotor(256))
    answer, _, _ = solve("a.npy", "--effective-hamiltonian", "h.npy", ranks=2)
    assert answer["error"]["eigenvalues"] > 1e-13
    assert_allclose(np.load("h.npy"), np.pi / 2 * (rotor(256) - np.eye(256)), atol=1e-10)


@pytest.mark.parametrize("pauli", "XY")
@pytest.mark.parametrize("method, ranks", [("dense", 1), ("dense", 6), ("filter", 2)])
def test_the_move_of_a_cluster_is_in_the_error(pauli, method, ranks):
    """Four levels are 5e-11 from −1, and four 1e-11. With Y the operator is real."""
    angles = np.sqrt([0.02, 0.03, 0.05, 0.07])
    terms = [{"pauli": pauli, "sites": [k], "coefficient": angle}
             for k, angle in enumerate([*angles, np.pi - angles.sum(), 3e-11, 2e-11])]
    Path("d.json").write_text(json.dumps(
        {"sites": 7, "steps": [{"hamiltonian": terms, "duration": 1}]}))
    words = ("--drive", "d.json", "--method", method)
    alone = report("solve", *words, "--values-only", "--seed", 1, ranks=ranks)
    answer, w, _ = solve(*words, ranks=ranks)
    assert (np.angle(w[:8]) == np.pi).all()
    for found in alone, answer:
        assert found["status"] == "approximate" and "logarithm's cut" in found["warnings"][0]
        error = max(found["error"]["relative"], found["error"]["eigenvalues"])
        assert error == pytest.approx(1e-11 * np.sqrt(4 * 26 / 128), rel=0.3)
    assert "logarithm's cut" in failure(3, "solve", *words, "--tolerance", 1e-12)


@pytest.mark.parametrize("distance", [1e-12, 5e-11])
@pytest.mark.parametrize("copies", [1, 5])
@pytest.mark.parametrize("basis", [np.eye(2), np.diag([1, 1j])], ids=["real", "complex"])
def test_two_sharp_levels_beside_the_cut_stay_apart(distance, copies, basis):
    turn = basis @ np.array([[-1, distance], [-distance, -1]]) @ basis.conj()
    np.save("a", np.kron(np.eye(copies), turn))
    answer, w, _ = solve("a.npy")
    assert answer["status"] == "ok"
    assert_allclose(np.sort(w.imag), np.repeat([-distance, distance], copies), rtol=0, atol=1e-15)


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


@needs_solver
@pytest.mark.parametrize("n", [24, 32, 64, 256])
def test_a_matrix_that_is_symmetric_to_rounding_has_real_vectors(n):
    h = np.random.default_rng(n).normal(size=(n, n))
    for a in [scipy.linalg.dft(n, scale="sqrtn"),
              *(scipy.linalg.expm(-1j * t * (h + h.T)) for t in (1, 100))]:
        result = randdiag.solve(a, seed=1)
        w, v = result.eigenvalues, result.eigenvectors()
        asymmetry = np.linalg.norm(a - a.T) / np.linalg.norm(a)
        assert not v.imag.any()
        assert result.report["error"]["relative"] > 0.45 * asymmetry
        assert residual(a, w, v) < max(guarantee(n, n), 3 * asymmetry * n**0.5)


@needs_solver
@pytest.mark.parametrize("n", [24, 200])
def test_matrices_that_are_real_or_hermitian_to_rounding(n):
    rng = np.random.default_rng(n)
    noise = 3e-14 * (rng.normal(size=(n, n)) + 1j * rng.normal(size=(n, n))) / (2 * n)**0.5
    assert_conjugate(*randdiag.eig(orthogonal(n) + noise, seed=1))
    full = randdiag.solve(orthogonal(n) + noise, seed=1, refine="full")
    assert full.report["error"]["off_diagonal"] < 0.8 * np.linalg.norm(noise)
    levels = np.linspace(-2, 2, n)
    a = with_spectrum(levels) + noise
    for values_only in False, True:
        result = randdiag.solve(a, seed=1, values_only=values_only)
        assert not result.eigenvalues.imag.any()
        assert_allclose(result.eigenvalues, levels, atol=1e-13)
        assert 0.4 < (result.report["error"]["relative"] * np.linalg.norm(a)
                      / np.linalg.norm(a - a.conj().T)) < 0.7


@needs_solver
@pytest.mark.parametrize("n", [24, 200])
def test_a_small_asymmetry_that_is_no_noise_keeps_the_guarantee(n):
    phases = np.exp(4e-14j * np.random.default_rng(n).normal(size=n))
    q = phases[:, None] * orthogonal(n)
    for a in (q * np.exp(1j * np.arange(n)) @ q.conj().T, q * phases.conj(),
              with_spectrum(np.linspace(0.1, 2, n) * phases)):
        assert_guarantee(a, *randdiag.eig(a, seed=1))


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
                        (large * np.eye(size) + block, large + values),
                        (np.kron(np.diag([large, 3 * large]), np.eye(size))
                         + np.kron(np.eye(2), block), np.r_[values + large, values + 3 * large])]:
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
    shift = 1e7 * np.eye(300)
    for a in (scipy.linalg.block_diag(1e7, block), block + shift / 100, block + shift,
              scipy.linalg.block_diag(block + shift, block - shift)):
        np.save("a", a)
        assert "far from normal" in failure(3, "solve", "a.npy", ranks=2)
    q = orthogonal(300)
    for a in (with_spectrum(np.r_[np.zeros(290), [1 + 2j] * 10]).astype(np.complex64),
              with_spectrum(np.r_[[-3] * 290, [1 + 2j] * 10]).round(8), 1e-8 * block - np.eye(300),
              3 * q.astype(np.float32) @ q.astype(np.float32).T + np.float32(1e-7 * block)):
        np.save("a", a)
        assert report("solve", "a.npy", ranks=2)["status"] == "approximate"


@needs_solver
@pytest.mark.parametrize("copies", [2, 3, 40])
def test_a_degenerate_level_in_single_precision_stays_on_the_axis(copies):
    q = orthogonal(copies + 6)
    turns = np.kron(np.diag([1, 2, 3]), [[0.6, 0.8], [-0.8, 0.6]])
    real = q @ scipy.linalg.block_diag(-2 * np.eye(copies), turns) @ q.T
    general = with_spectrum(np.r_[[-2] * copies, np.linalg.eigvals(turns)])
    for a in real.astype(np.float32), general.astype(np.complex64):
        for seed in range(4):
            assert (np.angle(randdiag.eig(a, seed=seed)[0]) == np.pi).sum() == copies


@needs_solver
@pytest.mark.parametrize("levels", [2, 4, 16])
def test_values_alone_report_the_scatter_of_degenerate_levels(levels):
    exact = np.exp(2j * np.pi * (np.arange(200) % levels / levels + 0.013))
    a = with_spectrum(exact)
    for seed in range(12):
        result = randdiag.solve(a, seed=seed, values_only=True)
        error = np.linalg.norm(abs(result.eigenvalues[:, None] - exact).min(1)) / 200**0.5
        assert error / 3 < result.report["error"]["relative"] < 1e-12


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
