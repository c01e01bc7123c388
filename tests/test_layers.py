"""A module includes only those in the rows above it (docs/architecture.md)."""
import re

from support.program import ROOT

SOURCE = ROOT / "src"
INSTALLED = ROOT / "include" / "randdiag"


def rows_of_modules():
    table = (ROOT / "docs" / "architecture.md").read_text().split("## Modules")[1].split("\n## ")[0]
    cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}


def includes(top):
    """Each file under `top`, as a path from there, with each header of ours that it includes."""
    return [(path.relative_to(top), header) for path in top.rglob("*.[ch]pp")
            for header in re.findall(r'#include "(.+)"', path.read_text())]


def module_of(path):
    parts = str(path).removeprefix("randdiag/").split("/")
    return parts[0] if len(parts) > 1 else "capi"


def test_every_module_has_a_row():
    assert {path.name for path in SOURCE.iterdir() if path.is_dir()} == rows_of_modules().keys()


def test_modules_include_only_earlier_rows():
    rows = rows_of_modules()
    uses = {(module_of(path), module_of(header))
            for top in (SOURCE, INSTALLED) for path, header in includes(top)}
    assert ("solver", "hermitian") in uses
    assert [(module, used) for module, used in sorted(uses)
            if used != module and rows[used] >= rows[module]] == []


def test_installed_headers_need_no_others():
    assert [pair for pair in includes(INSTALLED) if not (ROOT / "include" / pair[1]).exists()] == []


def test_the_solvers_rooms_do_not_reach_into_each_other():
    reaches = {(path.parts[1], header.split("/")[1]) for path, header in includes(SOURCE)
               if path.parts[0] == "solver" and len(path.parts) > 2
               and header.startswith("solver/") and header.count("/") > 1}
    assert ("dense", "check") in reaches
    assert {used for room, used in reaches if used != room} == {"check"}


def test_no_two_headers_include_each_other():
    pairs = {(str(path), header) for path, header in includes(SOURCE)}
    assert [pair for pair in pairs if pair[::-1] in pairs] == []
