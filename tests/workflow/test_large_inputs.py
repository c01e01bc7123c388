"""Long drives and sweeps, at sizes where work that is quadratic in them would not end."""
import json
from pathlib import Path

import h5py
import numpy as np
from support.program import report


def solve(drive, *flags):
    Path("d.json").write_text(json.dumps(drive, separators=(",", ":")))
    report("solve", "--drive", "d.json", "--eigenvalues", "w.npy", *flags, timeout=90)
    return np.sort(np.angle(np.load("w.npy")))


def test_a_drive_of_many_terms():
    terms = [{"pauli": letter, "sites": [0], "coefficient": size}
             for letter, size in (("X", 3e-6), ("Z", 4e-6))] * 100_000
    phases = solve({"sites": 1, "steps": [{"hamiltonian": terms, "duration": 1}]})
    np.testing.assert_allclose(phases, [-0.5, 0.5], atol=1e-10)


def test_a_drive_of_many_parameters():
    count = 50_000
    terms = [{"pauli": "Z", "sites": [0], "coefficient": f"p{k}/pi"} for k in range(count)]
    Path("run.conf").write_text("".join(f"set = p{k}=2e-5\n" for k in range(count)))
    phases = solve({"sites": 1, "parameters": {f"p{k}": 0 for k in range(count)},
                    "steps": [{"hamiltonian": terms, "duration": 1}]}, "--config", "run.conf")
    np.testing.assert_allclose(phases, [-1 / np.pi, 1 / np.pi], atol=1e-10)


def test_an_ensemble_of_many_points():
    couplings = ",".join(str(k / 4000) for k in range(4000))
    report("ensemble", "--model", "floquet", "--sites", 2, "--coupling", couplings,
           "--observables", "ipr", "--output", "e.h5", timeout=90)
    with h5py.File("e.h5") as result:
        assert len(result["points"]) == 4000
    assert Path("e.h5").stat().st_blocks * 512 < 1.1 * Path("e.h5").stat().st_size
