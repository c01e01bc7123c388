"""What all pytest tests share: a scratch folder, and the rules for skipping."""
import os
import re
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))

# The SKIP_RETURN_CODE of tests/CMakeLists.txt.
ALL_SKIPPED = 77


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lacking_modules(skipped):
    """Those that `importorskip` did not find."""
    reasons = " ".join(report.longrepr[2] for report in skipped)
    return set(re.findall(r"could not import '(\w+)", reasons))


def pytest_sessionfinish(session, exitstatus):
    """If RANDDIAG_OPTIONAL_MODULES is set, it names the only modules that may be lacking."""
    terminal = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = terminal.stats.get("skipped")
    if not skipped or exitstatus not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        return
    optional = os.environ.get("RANDDIAG_OPTIONAL_MODULES")
    if optional is not None and (needed := lacking_modules(skipped) - set(optional.split())):
        terminal.write_line(f"\nFAILED: {sys.executable} lacks {', '.join(sorted(needed))}")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
    elif not terminal.stats.get("passed"):
        session.exitstatus = ALL_SKIPPED
