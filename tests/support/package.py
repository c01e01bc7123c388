"""The Python package of the build under test."""
import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.program import BUILD

sys.path.insert(0, str(BUILD / "python"))
import randdiag  # noqa: E402, F401

needs_solver = pytest.mark.skipif(not list(BUILD.glob("python/_randdiag*")),
                                  reason="built without pybind11")
ENVIRONMENT = dict(os.environ, PYTHONPATH=str(BUILD / "python"))


def assert_solves(a, w, v):
    a = np.asarray(a, complex)
    assert w.dtype == v.dtype == complex
    assert_allclose(a @ v, v * w[..., None, :], rtol=0, atol=1e-12)
    assert np.abs(v.conj().swapaxes(-1, -2) @ v - np.eye(v.shape[-1])).max() < 1e-12


def python(code, **variables):
    done = subprocess.run([sys.executable, "-B", "-c", code], env=dict(ENVIRONMENT, **variables),
                          capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
