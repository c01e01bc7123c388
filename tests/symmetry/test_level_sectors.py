"""The gap ratio is taken within sectors, also weakly coupled ones, against NumPy's blocks."""
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from support import floquet_truth as truth
from support.eigenpairs import guarantee, haar, loss_of_orthogonality, residual, spectral_distance
from support.hard_circuits import drive_file, terms
from support.package import randdiag
from support.program import failure, report
from support.sector_truth import RING, block_spectrum, matrix_of

RATIO = ("--observables", "gap-ratio")
STORED = ("--output", "r.h5", "--force")
MAGNETIZATIONS = [f"magnetization={value}" for value in range(-8, 9, 2)]
CLEAN_RING = (*RING, "--sites", 8, "--set", "kick=0.7", "--coupling", 0.7)


def brickwork(kick=0.0):
    """Eight spins that conserve their magnetization, but for the kick."""
    layers = [{"gate": "haar-u1", "sites": [first, first + 1], "repeat": "open", "stride": 2}
              for first in (0, 1, 0, 1)]
    return drive_file(f"kicked_{kick}.json",
                      [*layers, {"duration": 1, "hamiltonian": [terms("X", kick)]}])


def pooled(u, labels):
    spectra = [block_spectrum(u, label) for label in labels]
    return np.concatenate([truth.gap_ratios(np.diag(w)) for w in spectra if len(w) > 2]).mean()


def ratios_on_line(levels):
    gaps = np.diff(np.sort(levels))
    return np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1])


def ratio_of(*arguments, **options):
    return report(*arguments, *RATIO, **options)["observables"]["gap_ratio"]


@pytest.mark.parametrize("ranks, kick, flags", [
    (1, 0, ()), (2, 0, ("--values-only",)), (1, 1e-13, ("--sector", "all")), (4, 1e-12, ()),
    (6, 1e-9, ("--sector", "all")), (2, 1e-6, ("--method", "filter")),
    (1, 1e-4, ("--values-only",))])
def test_a_weak_leak_spoils_neither_the_ratio_nor_the_eigenpairs(ranks, kick, flags):
    source = brickwork(kick)
    u = matrix_of(*source)
    for origin in (source, ("u.npy",))[:1 if "filter" in flags else 2]:
        done = report("solve", *origin, *flags, *RATIO, *STORED, ranks=ranks)
        assert (done["status"], done["warnings"]) == ("ok", [])
        assert done["observables"]["gap_ratio"] == pytest.approx(pooled(u, MAGNETIZATIONS),
                                                                 abs=1e-10 + 10 * kick)
        found = done["sectors" if "all" in flags else "found_sectors"]
        assert {sector["label"] for sector in found} == set(MAGNETIZATIONS)
        result = randdiag.load("r.h5")
        assert spectral_distance(result.eigenvalues, np.linalg.eigvals(u)) < 1e-12
        if result.kept:
            v = result.eigenvectors()
            assert residual(u, result.eigenvalues, v) < guarantee(256, 256)
            assert loss_of_orthogonality(v) < guarantee(256, 256)


def test_a_law_that_is_really_broken_is_none():
    source = brickwork(0.03)
    assert ratio_of("solve", *source) == pytest.approx(truth.gap_ratios(matrix_of(*source)).mean())


def test_all_else_is_that_of_the_whole_operator():
    u = matrix_of(*brickwork())
    observed = ("--observables", "gap-ratio,form-factor", "--form-factor-time", 5, *STORED)
    done = report("solve", *brickwork(), *observed, "--values-only")
    assert done["sectors"] == [] and "level statistics" in done["warnings"][0]
    assert_allclose(randdiag.load("r.h5").observables["form_factor"], truth.form_factor(u, 5))
    across = report("solve", *brickwork(), *RATIO, "--sector", "none")
    assert across["observables"]["gap_ratio"] == pytest.approx(truth.gap_ratios(u).mean())
    assert "both" in failure(2, "solve", *brickwork(), "--sector", "all,none")


@pytest.mark.parametrize("noise", [0, 1e-8])
def test_momenta_and_what_a_named_sector_leaves(noise):
    u = matrix_of(*CLEAN_RING)
    np.save("a", u * np.exp(1j * noise * np.random.default_rng(0).normal(size=256)))
    labels = [f"momentum={k}" for k in (1, 2, 3, 5, 6, 7)]
    labels += [f"momentum={k},reflection={sign}" for k in (0, 4) for sign in (1, -1)]
    done = report("solve", "a.npy", *RATIO, ranks=2)
    assert done["observables"]["gap_ratio"] == pytest.approx(pooled(u, labels), abs=1e-5)
    assert done["warnings"] == []
    for sector, parts in (("momentum=0", labels[6:8]), ("momentum=0,none", ["momentum=0"])):
        assert ratio_of("solve", "a.npy", "--sector", sector) == pytest.approx(pooled(u, parts),
                                                                               abs=1e-5)


@pytest.mark.parametrize("near, method", [(3.1, "dense"), (0.5, "filter")])
def test_an_arc(near, method):
    source = brickwork(1e-9)
    u = matrix_of(*source)
    offsets = [np.angle(block_spectrum(u, label) * np.exp(1j * near)) for label in MAGNETIZATIONS]
    reach = np.sort(abs(np.concatenate(offsets)))[59]
    expected = np.concatenate([ratios_on_line(own[abs(own) <= reach]) for own in offsets]).mean()
    found = ratio_of("solve", *source, "--period", 1, "--near", near, "--count", 60, "--method",
                     method, *STORED, ranks=2)
    assert found == pytest.approx(expected, abs=1e-6)
    assert ratio_of("analyze", "r.h5") == found
    report("solve", *source, "--period", 2, "--near", near / 2, "--count", 60, *STORED)
    assert ratio_of("analyze", "r.h5", ranks=2) == pytest.approx(expected, abs=1e-6)


def test_an_arc_with_too_few_levels_of_each_sector_is_widened():
    u = matrix_of(*brickwork())
    offsets = [np.angle(block_spectrum(u, label)) for label in MAGNETIZATIONS]
    distances = np.sort(abs(np.concatenate(offsets)))
    assert max((abs(own) <= distances[2]).sum() for own in offsets) < 3
    reach = distances[2 * len(MAGNETIZATIONS)]
    expected = np.concatenate([ratios_on_line(own[abs(own) <= reach]) for own in offsets]).mean()
    assert ratio_of("solve", *brickwork(), "--near", 0, "--count", 3) == pytest.approx(expected)


def test_analyze_finds_or_recalls_the_sectors_or_refuses():
    source = brickwork(1e-9)
    u = matrix_of(*source)
    within, across = (pytest.approx(value, abs=1e-7) for value in
                      (pooled(u, MAGNETIZATIONS), truth.gap_ratios(u).mean()))
    for flags in ((), ("--values-only",), ("--values-only", *RATIO),
                  ("--values-only", "--sector", "all")):
        report("solve", *source, *flags, *STORED)
        assert ratio_of("analyze", "r.h5", ranks=2) == within
        assert ratio_of("analyze", "r.h5", "--sector", "none") == across
    for flags in (("--values-only",), ("--near", 0, "--count", 50)):
        report("solve", "u.npy", *flags, *STORED)
        assert "--sector none" in failure(2, "analyze", "r.h5", *RATIO)


def forget_sectors(**changes):
    """Leaves r.h5 as a release wrote it, whose solves did not look for sectors."""
    with h5py.File("r.h5", "r+") as file:
        stored = json.loads(file.attrs["report"])
        del stored["found_sectors"]
        file.attrs["report"] = json.dumps(stored | changes)


@pytest.mark.parametrize("ranks, sector, labels", [
    (1, (), MAGNETIZATIONS), (6, ("--sector", "parity=1"), MAGNETIZATIONS[::2])])
def test_analyze_builds_the_input_of_a_result_that_has_no_sectors(ranks, sector, labels):
    source = (*brickwork(), "--realization", 3)
    done = report("solve", *source, *sector, "--values-only", *STORED)
    forget_sectors()
    assert ratio_of("analyze", "r.h5", ranks=ranks) == pytest.approx(
        pooled(matrix_of(*source), labels))
    report("solve", *source, *sector, "--values-only", *STORED)
    forget_sectors(input=done["input"] | {"realization": 4})
    assert "--sector none" in failure(2, "analyze", "r.h5", *RATIO, ranks=ranks)


def test_analyze_says_when_nothing_tells_of_sectors():
    matrix_of(*brickwork())
    report("solve", "u.npy", "--values-only", "--eigenvalues", "w.npy", *STORED)
    forget_sectors()
    for name in "r.h5", "w.npy":
        assert "across all its levels" in report("analyze", name, *RATIO)["warnings"][0]
        assert report("analyze", name, *RATIO, "--sector", "none")["warnings"] == []
    report("solve", "u.npy", "--values-only", "--observables", "form-factor", *STORED)
    forget_sectors()
    assert "--sector none" in failure(2, "analyze", "r.h5", *RATIO)


@pytest.mark.parametrize("flags", [(), ("--sector", "all")])
def test_no_leak_lowers_the_ratio_in_silence(flags):
    for kick in 5e-4, 1e-3, 3e-3, 3.6e-3, 5e-3, 2e-2:
        source = brickwork(kick)
        u = matrix_of(*source)
        done = report("solve", *source, *flags, *RATIO, "--values-only")
        found = {one["label"] for one in done["sectors" if flags else "found_sectors"]} - {"all"}
        if found or kick < 3.5e-3:
            assert (found, done["warnings"]) == (set(MAGNETIZATIONS), [])
            expected = pytest.approx(pooled(u, MAGNETIZATIONS), abs=0.01)
        else:
            assert "but for a leak" in done["warnings"][0]
            expected = pytest.approx(truth.gap_ratios(u).mean())
        assert done["observables"]["gap_ratio"] == expected
    assert report("solve", *brickwork(0.1), *flags, *RATIO)["warnings"] == []


def test_a_nearly_conserved_translation_is_told():
    noise = np.random.default_rng(0).normal(size=256)
    np.save("a", matrix_of(*CLEAN_RING) * np.exp(0.03j * noise))
    assert "translation" in report("solve", "a.npy", *RATIO)["warnings"][0]


def xxz(axes, field=0.5, kick=0.0):
    """Eight spins that conserve their total along the last of the axes."""
    x, y, z = axes
    steps = [[terms(x * 2, 0.5), terms(y * 2, 0.5)],
             [terms(z * 2, {"uniform": [0.3, 0.9]}), terms(z, {"uniform": [-field, field]})],
             [terms(x, kick)]]
    return drive_file(f"{axes}.json", [{"duration": 1, "hamiltonian": one} for one in steps])


@pytest.mark.parametrize("axes, ranks, flags", [
    ("YZX", 1, ("--values-only",)), ("ZXY", 2, ()), ("ZXY", 4, ("--sector", "all")),
    ("YZX", 6, ("--method", "filter"))])
def test_a_law_along_another_axis(axes, ranks, flags):
    expected = pytest.approx(pooled(matrix_of(*xxz("XYZ")), MAGNETIZATIONS))
    u = matrix_of(*xxz(axes))
    for origin in (xxz(axes), ("u.npy",))[:1 if "filter" in flags else 2]:
        done = report("solve", *origin, *flags, *RATIO, *STORED, ranks=ranks)
        assert (done["observables"]["gap_ratio"], done["warnings"]) == (expected, [])
        assert spectral_distance(randdiag.load("r.h5").eigenvalues, np.linalg.eigvals(u)) < 1e-12
    assert ratio_of("analyze", "r.h5") == expected


def test_a_total_spin_that_is_not_resolved_is_told():
    def warning(*arguments):
        return report("solve", *arguments, *RATIO)["warnings"][0]

    assert "along X" in warning(*xxz("YZX"), "--sector", "flip=1")
    assert "along X" in warning(*xxz("YZX", field=0), "--sector", "parity=1")
    assert "along Y but for a leak" in warning(*xxz("ZXY", kick=0.01))
    bonds = [{"duration": 1, "hamiltonian": [{"pauli": 2 * axis, "sites": [site, site + 1],
                                              "coefficient": 0.3 + 0.1 * site} for axis in "XYZ"]}
             for site in range(7)]
    assert "the total spin," in warning(*drive_file("heisenberg.json", bonds))


@pytest.mark.parametrize("blocks, centre", [(1, 0), (10, 0), (10, np.pi)])
def test_a_short_period_has_the_ratio_of_its_hamiltonian(blocks, centre):
    draw = np.random.default_rng(0).normal(size=(blocks, 20, 20))
    parts = draw + draw.swapaxes(1, 2)
    u = np.exp(1j * centre) * scipy.linalg.expm(-1e-3j * scipy.linalg.block_diag(*parts))
    np.save("a", u)
    expected = np.mean([ratios_on_line(np.linalg.eigvalsh(one)) for one in parts])
    for flags in (), ("--sector", "all"):
        assert ratio_of("solve", "a.npy", *flags) == pytest.approx(expected, abs=1e-8)
    assert ratio_of("solve", "a.npy", "--sector", "none") == pytest.approx(
        truth.gap_ratios(u).mean())


@pytest.mark.parametrize("ranks, flags", [(1, ()), (2, ("--values-only",))])
def test_the_sectors_of_a_matrix_fit_the_memory_of_its_plan(ranks, flags):
    np.save("a", scipy.linalg.block_diag(haar(1023), 1))
    run = ("a.npy", *RATIO, *flags, "--threads", 1)
    plan = report("plan", *run, "--cores-per-node", ranks, "--no-calibration")
    reserved = plan["memory_bytes"]["reserved_node"] / 2**20
    done = report("solve", *run, "--memory", f"{reserved + 0.1:.1f}M", ranks=ranks)
    assert [one["dimension"] for one in done["found_sectors"]] == [1023, 1]


def test_ensembles_and_python():
    source = brickwork(1e-9)
    expected = [pooled(matrix_of(*source, "--realization", k), MAGNETIZATIONS) for k in (0, 1)]
    done = report("ensemble", *source, *RATIO, "--realizations", 2, "--output", "e.h5", ranks=4)
    assert done["warnings"] == []
    assert_allclose(randdiag.load("e.h5").points[0].values["gap_ratio"], expected, atol=1e-7)
    drive = json.loads(Path(source[1]).read_text())
    study = randdiag.ensemble(drive, realizations=2, observables=["gap-ratio"])
    assert_allclose(study.points[0].values["gap_ratio"], expected, atol=1e-7)
    result = randdiag.solve(matrix_of(*source), observables=["gap-ratio"])
    assert result.numbers["gap_ratio"] == pytest.approx(expected[0], abs=1e-7)


def test_a_checkpoint_keeps_the_levels_of_the_sectors():
    solve = ("solve", *brickwork(), *RATIO, "--checkpoint", "saved")
    first = report(*solve)
    assert list(Path("saved").glob("levels-*"))
    again = report(*solve, ranks=2)
    assert again["resumed"] > 0 and again["observables"] == first["observables"]


@pytest.mark.parametrize("method", [None, "dense", "filter"])
def test_a_named_sector_has_its_leak_in_the_error(method):
    source = brickwork(1e-5)
    u = matrix_of(*source)
    origin = (*source, "--method", method) if method else ("u.npy",)
    done = report("solve", *origin, "--sector", "magnetization=0", *RATIO, *STORED, ranks=2)
    result = randdiag.load("r.h5")
    true = residual(u, result.eigenvalues, result.eigenvectors()) / 70**0.5
    assert done["status"] == "approximate" and done["warnings"]
    assert done["error"]["relative"] == pytest.approx(true, rel=0.2)
    assert done["observables"]["gap_ratio"] == pytest.approx(pooled(u, ["magnetization=0"]))


def test_a_leak_is_weighed_against_the_true_spacing():
    """A short step and a narrow band leak little, yet mix their levels."""
    draw = np.random.default_rng(1).normal(size=(64, 64))
    h = draw + draw.T
    np.save("short", scipy.linalg.expm(-1e-7j * h))
    assert "leak" in failure(2, "solve", "short.npy", "--sector", "parity=1")
    h[:32, 32:] *= 0.3
    h[32:, :32] *= 0.3
    bands = np.diag(np.tile([0.0, 1e7], 32)) + h
    np.save("bands", bands)
    assert ratio_of("solve", "bands.npy") == pytest.approx(
        ratios_on_line(np.linalg.eigvalsh(bands)).mean(), abs=1e-6)


@pytest.mark.parametrize("kick", [0, 1e-7])
def test_levels_that_are_all_alone_are_taken_together(kick):
    fields = {"duration": 1, "hamiltonian": [terms("Z", {"uniform": [-3, 3]}),
                                             terms("ZZ", {"uniform": [-3, 3]})]}
    source = drive_file("still.json", [fields, {"duration": 1, "hamiltonian": [terms("X", kick)]}])
    assert ratio_of("solve", *source) == pytest.approx(truth.gap_ratios(matrix_of(*source)).mean())


def test_hermitian_matrices():
    draw = np.random.default_rng(0).normal(size=(3, 60, 60))
    first, second, third = draw + draw.swapaxes(1, 2)
    np.save("blocks", scipy.linalg.block_diag(first, second) + 1e-9)
    expected = np.mean([ratios_on_line(np.linalg.eigvalsh(one)) for one in (first, second)])
    assert ratio_of("solve", "blocks.npy") == pytest.approx(expected, abs=1e-6)
    near_unitary = np.diag(np.repeat([1.0, -1.0], 30)) + 1e-6 * third
    np.save("weak", near_unitary)
    assert ratio_of("solve", "weak.npy") == pytest.approx(
        ratios_on_line(np.linalg.eigvalsh(near_unitary)).mean(), abs=1e-6)


@pytest.mark.parametrize("matrix, lowest", [
    (np.diag([1e13, 1, 3, 1e13]), [1, 3]), (np.diag([1e17, 1, 3, 1e17]), [1, 3]),
    (np.diag([1e13 + 1, 1e13 + 3]), [1e13 + 1, 1e13 + 3]),
    (scipy.linalg.block_diag(1e14, [[0, 1], [1, 0]]), [-1, 1])])
def test_small_exact_entries_are_no_rounding(matrix, lowest):
    found = randdiag.solve(matrix, sector="all").eigenvalues
    assert_allclose(found[:2], lowest, rtol=1e-14)


@pytest.mark.filterwarnings("ignore:.*distance from normal")
@pytest.mark.parametrize("values_only", [False, True])
@pytest.mark.parametrize("shifts", [[1e5], [1e5, -1e5]])
def test_entries_that_make_a_matrix_not_normal_are_no_noise(shifts, values_only):
    matrix = scipy.linalg.block_diag(*([[shift, 4], [1, shift]] for shift in shifts))
    found = randdiag.solve(matrix, sector="all", values_only=values_only).eigenvalues
    assert_allclose(np.sort(found.real), np.sort(np.add.outer(shifts, [-2, 2]).ravel()), atol=1e-6,
                    rtol=0)


@pytest.mark.parametrize("flags", [(), ("--values-only",)])
def test_a_move_onto_the_cut_between_sectors_is_in_the_error(flags):
    q = haar(3)
    np.save("a", scipy.linalg.block_diag(*(
        q * np.exp(1j * np.array([np.pi + offset, 1, 2])) @ q.conj().T
        for offset in (3e-11, 1e-11, -3e-11))))
    done = report("solve", "a.npy", "--sector", "all", *flags, "--eigenvalues", "w.npy")
    assert (np.angle(np.load("w.npy")) == np.pi).sum() == 3
    assert done["error"]["eigenvalues"] > 1e-12


def test_a_generated_block_is_no_chain():
    source = ("--model", "kicked-ising", "--sites", 6, "--set", "field=0", "--set", "disorder=0")
    report("generate", *source, "--sector", "flip=1", "--output", "b.h5", ranks=2)
    report("solve", *source, "--sector", "flip=1", "--effective-hamiltonian", "h.h5")
    report("solve", "b.h5", "--observables", "ipr", *STORED)
    for command in (("solve", "b.h5"), ("solve", "h.h5"), ("analyze", "r.h5")):
        assert "flip=1" in failure(2, *command, "--observables", "entropy")
    assert "not those of a chain" in failure(2, "solve", "b.h5", "--sector", "reflection=1")


def test_no_symmetry_is_made_up():
    np.save("a", haar(64))
    assert report("solve", "a.npy", *RATIO)["found_sectors"] == []
