"""A part of the Python package imports from no row below its own (docs/architecture.md)."""
import ast
import graphlib
import re

from support.program import ROOT

PACKAGE = ROOT / "src" / "python" / "randdiag"


def rows_of_parts():
    page = (ROOT / "docs" / "architecture.md").read_text()
    table = page.split("## The Python package")[1].split("\n## ")[0]
    cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}


def imports_of(path):
    """The files of the package, also those that it imports within a function or only for types."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                choices = (source / f"{alias.name}.py", source / alias.name / "__init__.py",
                           source / "__init__.py", source.with_suffix(".py"))
                yield next(choice for choice in choices if choice.exists())


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


IMPORTS = {path: set(imports_of(path)) for path in PACKAGE.rglob("*.py")}


def test_every_part_has_a_row():
    assert set(map(part_of, IMPORTS)) == rows_of_parts().keys()


def test_parts_import_from_no_later_row():
    rows = rows_of_parts()
    uses = {(part_of(path), part_of(used)) for path in IMPORTS for used in IMPORTS[path]}
    assert {("results", "plot"), ("_time", "_libraries")} <= uses
    assert [(part, used) for part, used in sorted(uses) if rows[used] > rows[part]] == []


def test_no_files_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == IMPORTS.keys()


def test_an_outside_library_is_imported_only_by_its_own_file():
    importers = {(name, path) for path in IMPORTS for name in re.findall(
        r"^ *(?:from|import) (qutip|qiskit|cirq|scipy|randdiag)\b", path.read_text(), re.MULTILINE)}
    assert importers == {(name, PACKAGE / "_libraries" / f"{name}.py")
                         for name in ("qiskit", "cirq", "scipy")}
