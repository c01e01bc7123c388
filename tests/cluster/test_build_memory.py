"""A login node has much free memory, and gives each user little. The compilers must fit in that."""
import subprocess
from pathlib import Path

import pytest

from support.program import ROOT


@pytest.mark.parametrize("groups, file, limit, gibibytes", [
    ("0::/users/me/shell", "users/me/memory.max", "max", 500),
    ("0::/users/me/shell", "users/me/memory.max", 8 << 30, 8),
    ("0::/users/me/shell", "users/memory.high", 5 << 30, 5),
    ("0::/", "memory.max", 3 << 30, 3),
    ("0::/users/me", "users/other/memory.max", 3 << 30, 500),
    ("4:memory:/users/me\n0::/", "memory/users/memory.limit_in_bytes", 4 << 30, 4),
    ("4:memory:/users/me", "memory/memory.limit_in_bytes", (1 << 63) - 4096, 500)])
def test_the_least_limit_counts(groups, file, limit, gibibytes):
    for name, text in {"proc/meminfo": f"MemAvailable:  {500 << 20} kB",
                       "proc/self/cgroup": groups, f"sys/fs/cgroup/{file}": limit}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{text}\n")
    script = 'set -euo pipefail; source "$0"; usable_gibibytes .'
    assert int(subprocess.check_output(["bash", "-c", script, ROOT / "configs" / "build.sh"],
                                       timeout=60)) == gibibytes
