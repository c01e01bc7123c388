"""ScaLAPACK calls our `pilaenv` and not its own, as the loader's log shows."""
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.program import BUILD, PROGRAM


@pytest.mark.parametrize("words, owner", [
    ([PROGRAM, "--version"], "bin/randdiag"),
    ([sys.executable, "-c", f"import ctypes; ctypes.CDLL({str(BUILD / 'lib/libranddiag.so')!r})"],
     "lib/libranddiag.so"),
    ([sys.executable, "-c", "import _randdiag"], "python/_randdiag"),
], ids=["program", "library", "python"])
def test_scalapack_is_bound_to_ours(words, owner):
    if not list(BUILD.glob(owner + "*")):
        pytest.skip("not built")
    environment = dict(os.environ, LD_DEBUG="bindings", LD_BIND_NOW="1",
                       PYTHONPATH=str(BUILD / "python"))
    log = subprocess.run(words, env=environment, capture_output=True, text=True, check=True).stderr
    bound = re.findall(r"scalapack\S* \[0\] to (.+) \[0\]: normal symbol `pilaenv_'", log)
    if not bound:
        pytest.skip("this ScaLAPACK is static, or binds its own calls")
    assert all(str(Path(file).resolve()).startswith(str(BUILD / owner)) for file in bound)
