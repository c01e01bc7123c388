"""A module includes only those in the rows above its own (docs/architecture.md)."""
import re

from support.program import ROOT


def rows_of_modules():
    table = (ROOT / "docs" / "architecture.md").read_text().split("## ")[0]
    cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}


def test_modules_include_only_earlier_rows():
    rows = rows_of_modules()
    uses = set()
    for top in (ROOT / "src", ROOT / "include" / "randdiag"):
        for path in top.glob("*/**/*.[ch]pp"):
            module = path.relative_to(top).parts[0]
            for used in re.findall(r'#include "(?:randdiag/)?(\w+)/', path.read_text()):
                # The installed headers stand at the top of include/randdiag.
                uses.add((module, "capi" if used == "randdiag" else used))
    assert ("solver", "hermitian") in uses
    assert [(module, used) for module, used in sorted(uses)
            if used != module and rows[used] >= rows[module]] == []
