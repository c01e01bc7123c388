"""Small matrices and drives on which eigensolvers are known to go wrong."""
import json

import h5py
import numpy as np
import pytest
from support.eigenpairs import loss_of_orthogonality, residual, spectral_distance
from support.program import ROOT, run

CASES = ROOT / "tests" / "data" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("ranks", [1, 4])
@pytest.mark.parametrize("name", EXPECTED)
def test_case(name, ranks):
    case = EXPECTED[name]
    source = ["--drive", CASES / name] if "operator" in case else [CASES / name]
    done = run("solve", *source, *case.get("flags", []), "--output", "r.h5", "--json", ranks=ranks)
    answer = json.loads(done.stdout)
    assert answer["status"] == case["status"], answer
    assert done.returncode == (3 if case["status"] == "refused" else 0)
    if case["status"] == "refused":
        return

    with h5py.File("r.h5") as result:
        w, u = result["eigenvalues"][:], result["eigenvectors"][:]
        energies = result["quasienergies"][:] if answer["unitary"] else None
    a = np.load(CASES / case.get("operator", name))
    assert loss_of_orthogonality(u) < 1e-13
    assert residual(a, w, u) <= max(case["within"], 1e-13) * np.linalg.norm(a), answer
    if "quasienergies" in case:
        assert answer["period"] == pytest.approx(case["period"], rel=1e-15)
        np.testing.assert_allclose(energies, case["quasienergies"], atol=case["within"], rtol=0)
    else:
        expected = np.array(case["eigenvalues_any_order"]) @ [1, 1j]
        assert spectral_distance(w, expected) <= case["within"], answer
    if name == "hadamard.npy":
        assert list(energies[:4]) == [-np.pi] * 4
