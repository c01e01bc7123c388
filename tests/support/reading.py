"""Checks how many files are read, with one start of the readers."""
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from support import program

ANY = object()


def random_matrix(size, seed=0):
    """Complex, and unlike its transpose."""
    generator = np.random.default_rng(seed)
    return generator.normal(size=(size, size)) + 1j * generator.normal(size=(size, size))


class Batch:
    """Files and what each must give. They are read as the `with` block ends."""

    def __init__(self, ranks=1):
        self.ranks = ranks
        self.cases = []

    def path(self, content=None, suffix=""):
        """A new name, which says nothing about the format; a file, if there is `content`."""
        path = Path(f"case{len(self.cases)}{suffix}").resolve()
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def reads(self, source, matrix, within=0.0, warns=ANY, **options):
        """`source` is a Path, or a file's content. `warns` is a part of its warning, or None."""
        self._add(source, options, (np.asarray(matrix), within, warns))

    def refuses(self, source, *words, code=2, **options):
        self._add(source, options, [f"{code} ", *words])

    def _add(self, source, options, expected):
        path = source.resolve() if isinstance(source, Path) else self.path(source)
        self.cases.append((path, options, expected))

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        if kind is not None:
            return
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "list").write_text("".join(
                "\t".join([str(path), *(f"{key}={value}" for key, value in options.items())]) + "\n"
                for path, options, _ in self.cases))
            launcher = program.command("list", ranks=self.ranks,
                                       program=program.BUILD / "bin" / "convert_matrices")
            done = subprocess.run(launcher, cwd=folder, capture_output=True, timeout=300)
            assert (done.returncode, done.stderr) == (0, b"")
            faults = [f"{path.name} {options} {start_of(path)}: {fault}"
                      for number, (path, options, expected) in enumerate(self.cases)
                      if (fault := fault_of(folder, number, expected))]
        assert self.cases and not faults, "\n".join(faults)


def start_of(path):
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return file.read(90)


def fault_of(folder, number, expected):
    error = folder / f"{number}.error"
    if isinstance(expected, list):
        if not error.exists():
            return f"was read as {np.load(folder / f'{number}.npy')}"
        message = error.read_text()
        fits = message.startswith(expected[0]) and all(word in message for word in expected[1:])
        return None if fits and "\n" not in message else f"expected {expected}, got {message}"
    if error.exists():
        return error.read_text()
    matrix, within, warns = expected
    found = np.load(folder / f"{number}.npy")
    if found.shape != matrix.shape or not np.abs(found - matrix).max() <= within:
        return f"was misread as {found}"
    path = folder / f"{number}.warning"
    warning = path.read_text() if path.exists() else ""
    if warns is ANY or (warns in warning if warns else not warning):
        return None
    return f"expected the warning {warns!r}, got {warning!r}"
