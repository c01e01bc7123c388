"""Drives that depend on time: against QuTiP, against other integrators, and their true errors."""
import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterator

import h5py
import numpy as np

from harness import BUILD, CORES, ROOT, Array, launch, print_table

sys.path.insert(0, str(ROOT / "tests"))
from support.drive_truth import operator_of, random_drive, value  # noqa: E402

EXAMPLES = ROOT / "configs" / "drives"
AMPLITUDES = 0.005 * np.arange(1, 201)


def saved(drive: dict[str, Any], folder: Path) -> Path:
    (folder / "drive.json").write_text(json.dumps(drive))
    return folder / "drive.json"


def example(name: str, **keys: object) -> dict[str, Any]:
    return {**json.loads((EXAMPLES / f"{name}.json").read_text()), **keys}


def median_seconds(call: Callable[[], object], repeats: int = 3) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def generated(path: Path) -> tuple[Array, Any]:
    output = path.with_name("u.npy")
    report = launch("randdiag", CORES, "generate", "--drive", path, "--output", output, "--force",
                    "--json")
    return np.load(output), json.loads(report)


def phase_error(truth: Array, phases: Array) -> float:
    return float(np.abs(np.linalg.eigvals(truth)[:, None] - np.exp(-1j * phases)).min(axis=1).max())


def against_qutip(python: str, folder: Path) -> None:
    """Errors are those of the modes of the chain, and of the transmon's eigenvalues."""
    chain = operator_of(EXAMPLES / "sine_ising.json", sites=9)
    sampled = range(9, 200, 10)
    transmons = [operator_of(EXAMPLES / "transmon.json", amplitude=AMPLITUDES[k]) for k in sampled]

    def error_of(name: str, energies: Any, modes: Any) -> float:
        if name == "transmon":
            return max(phase_error(u, energies[k] / 5.6) for u, k in zip(transmons, sampled))
        images = modes[0] * np.exp(-1j * energies[0] * np.pi / 2)
        return float(np.linalg.norm(chain @ modes[0] - images, 2))

    def ours(name: str, tolerance: float) -> tuple[float, float]:
        flags = (["solve", "--sites", "9"] if name == "sine_ising" else
                 ["ensemble", "--set", "amplitude=0.005:1:0.005", "--store", "quasienergies"])
        drive, output = saved(example(name, tolerance=tolerance), folder), folder / "result.h5"
        seconds = median_seconds(lambda: launch("randdiag", CORES, *flags, "--drive", drive,
                                                "--output", output, "--force"), 5)
        with h5py.File(output) as file:
            if name == "sine_ising":
                return seconds, error_of(name, [file["quasienergies"][:]],
                                         [file["eigenvectors"][:]])
            energies = [file[f"points/{k}/values/quasienergies"][0] for k in range(200)]
            return seconds, error_of(name, energies, None)

    rows = []
    for name in "sine_ising", "transmon":
        for setting, tolerance in ("default", 1e-4), ("tight", 1e-10):
            words = [python, str(Path(__file__).with_name("qutip_peer.py")), name, setting,
                     str(folder / "peer.npz")]
            whole = median_seconds(lambda: subprocess.run(words, check=True, capture_output=True))
            peer = np.load(folder / "peer.npz")
            seconds, error = ours(name, tolerance)
            rows.append([name, f"{peer['version']} {setting}", f"{whole:.2f}",
                         f"{peer['seconds']:.2f}",
                         f"{error_of(name, peer['quasienergies'], peer['modes']):.0e}",
                         f"{tolerance:g}", f"{seconds:.2f}", f"{error:.0e}",
                         f"{whole / seconds:.1f}", f"{peer['seconds'] / seconds:.1f}"])
    print_table(["drive", "QuTiP", "script s", "call s", "error", "tolerance", "command s", "error",
                 "ratio to script", "ratio to call"], rows)


def frozen(term: dict[str, Any], weights: dict[float, float], names: dict[str, Any]) -> Any:
    """The term with a weighted sum of its coefficient at some times."""
    return {**term, "coefficient": sum(weight * value(term["coefficient"], {**names, "t": t})
                                       for t, weight in weights.items())}


def magnus_steps(terms: list[Any], start: float, length: float, names: Any) -> Iterator[Any]:
    """The commutator-free scheme of order 4, with two exponentials."""
    times = [start + length * (0.5 + sign * 3 ** 0.5 / 6) for sign in (-1, 1)]
    weights = [0.25 + 3 ** 0.5 / 6, 0.25 - 3 ** 0.5 / 6]
    for order in weights, weights[::-1]:
        yield {"duration": length,
               "hamiltonian": [frozen(term, dict(zip(times, order)), names) for term in terms]}


def splitting_steps(terms: list[Any], start: float, length: float, names: Any) -> Iterator[Any]:
    """Yoshida's composition of order 6, of the last term with the others, which are diagonal."""
    outer = [0.784513610477560, 0.235573213359357, -1.17767998417887]
    stages = [*outer, 1 - 2 * sum(outer), *outer[::-1]]
    for k, (before, stage) in enumerate(zip([0, *stages], [*stages, 0])):
        start += length * (before + stage) / 2
        yield {"duration": length, "hamiltonian": [
            frozen(term, {start: (before + stage) / 2}, names) for term in terms[:-1]]}
        if k < len(stages):
            yield {"duration": length, "hamiltonian": [frozen(terms[-1], {start: stage}, names)]}


def against_integrators(folder: Path) -> None:
    """The other schemes run as drives of constant steps, so all share the same kernels."""
    rows = []
    for name, drive in (("sine_ising", example("sine_ising", sites=9)),
                        ("transmon", example("transmon"))):
        truth = operator_of(saved(drive, folder))
        names, (step,) = drive["parameters"], drive["steps"]

        def row(scheme: str, count: object, given: Any) -> float:
            path = saved(given, folder)
            runs = [generated(path) for _ in range(3)]
            error = float(np.linalg.norm(runs[0][0] - truth, 2))
            seconds = statistics.median(report["seconds"]["total"] for _, report in runs)
            rows.append([name, scheme, count, f"{error:.0e}", f"{seconds:.3f}"])
            return error

        row("Taylor", "", drive)
        for scheme, steps_of in ("Magnus 4", magnus_steps), ("splitting 6", splitting_steps):
            for count in (round(2 ** (k / 2)) for k in range(10, 25)):
                length = value(step["duration"], names) / count
                steps = [one for k in range(count)
                         for one in steps_of(step["hamiltonian"], k * length, length, names)]
                if row(scheme, count, {**drive, "steps": steps}) <= 1e-10:
                    break
                rows.pop()
    print_table(["drive", "scheme", "steps", "error", "s"], rows)


def true_errors(count: int, folder: Path) -> None:
    found: dict[float, list[tuple[float, float, float]]] = {}
    for seed in range(count):
        drive = random_drive(seed)
        path = saved(drive, folder)
        u, report = generated(path)
        found.setdefault(drive["tolerance"], []).append((
            float(np.linalg.norm(u - operator_of(path), 2)), report["error"]["integration"],
            float(np.linalg.norm(u.conj().T @ u - np.eye(len(u)), 2))))
    print_table(["tolerance", "drives", "largest error", "largest true/reported",
                 "largest ‖U*U − I‖"],
                [[f"{tolerance:.0e}", len(runs), f"{max(run[0] for run in runs):.1e}",
                  f"{max(run[0] / run[1] for run in runs):.2f}",
                  f"{max(run[2] for run in runs):.0e}"]
                 for tolerance, runs in sorted(found.items())])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["qutip", "integrators", "errors"])
    parser.add_argument("--python", default=sys.executable, help="one that has QuTiP 5")
    parser.add_argument("--drives", type=int, default=200, help="how many random ones")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        if options.part == "qutip":
            against_qutip(options.python, Path(scratch))
        elif options.part == "integrators":
            against_integrators(Path(scratch))
        else:
            true_errors(options.drives, Path(scratch))


if __name__ == "__main__":
    main()
