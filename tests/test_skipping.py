"""Tests that did not run never count as passed."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.program import ROOT

RUNS = "def test_runs(): pass\n"
LACKS = "pytest.importorskip('absent.part')\n"
ONE_LACKS = "def test_lacks(): " + LACKS


@pytest.mark.parametrize("source, optional, code", [
    (LACKS + RUNS, None, 77), (ONE_LACKS, None, 77), (ONE_LACKS + RUNS, None, 0),
    ("pytestmark = pytest.mark.skip\n" + RUNS, None, 77),
    (ONE_LACKS + "def test_fails(): assert False", None, 1),
    (LACKS + RUNS, "other", 1), (ONE_LACKS + RUNS, "", 1),
    (LACKS + RUNS, "other absent", 77), (ONE_LACKS + RUNS, "absent", 0)])
def test_the_exit_code_tells_what_was_skipped(source, optional, code):
    shutil.copy(ROOT / "tests" / "conftest.py", ".")
    Path("test_it.py").write_text("import pytest\n" + source)
    environment = dict(os.environ, RANDDIAG_OPTIONAL_MODULES=optional)
    if optional is None:
        del environment["RANDDIAG_OPTIONAL_MODULES"]
    done = subprocess.run([sys.executable, "-B", "-m", "pytest", "test_it.py"], env=environment,
                          capture_output=True, text=True, timeout=60)
    assert done.returncode == code, done.stdout
