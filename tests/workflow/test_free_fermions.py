"""The filter against a circuit whose levels are all known exactly."""
import numpy as np
import pytest

from models.reference import generate
from support.eigenpairs import phase_distance
from support.free_fermions import DRIVE, exact_eigenvalues
from support.program import report


def test_the_exact_levels_are_those_of_the_matrix():
    matrix = generate("--drive", DRIVE, "--sites", 7, "--realization", 2)
    assert phase_distance(np.linalg.eigvals(matrix), exact_eigenvalues(7, (0, 2))) < 2e-14


@pytest.mark.parametrize("ranks, lanes", [(1, 4), (2, 8)])
def test_the_filter_finds_each_of_them(ranks, lanes):
    done = report("solve", "--drive", DRIVE, "--sites", 10, "--values-only", "--lanes", lanes,
                  "--seed", 1, "--eigenvalues", "w.npy", ranks=ranks)
    assert (done["status"], done["method"]) == ("ok", "filter")
    assert done["lanes"] >= lanes == done["options"]["lanes"]
    assert phase_distance(np.load("w.npy"), exact_eigenvalues(10)) < 1e-13
