"""The command line of `randdiag-plot`."""
from __future__ import annotations

import argparse
import io
import sys
import tempfile
from pathlib import Path
from typing import Sequence

from .._result_data import read
from . import figures, style
from .style import Panels

FORMATS = ("pdf", "png", "svg")
BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        kind = options.output.suffix[1:].lower()
        if kind not in FORMATS:
            raise ValueError(f"the figure must be a .pdf, .png or .svg file, not {options.output}")
        stored = read(options.result)
        if options.output.exists() and options.output.samefile(options.result):
            raise ValueError(f"{options.output} is the result itself; name another figure")
        names = None if options.panels is None else options.panels.split(",")
        panels = figures.chosen_panels(stored, names, options.along)
        _replace(options.output.resolve(), _render(panels, kind))
    except (OSError, ValueError, ImportError) as error:
        print(f"randdiag-plot: {error}", file=sys.stderr)
        return BAD_INPUT
    for warning in stored.report.get("warnings", []):
        print(f"randdiag-plot: warning: {warning}", file=sys.stderr)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randdiag-plot", allow_abbrev=False,
        description="Draw a result or an ensemble, with a panel for each observable in it.")
    parser.add_argument("result", type=Path, metavar="RESULT", help="an HDF5 file of --output")
    parser.add_argument("-o", "--output", type=Path, metavar="FIGURE", required=True,
                        help="a .pdf, .png or .svg file, which is replaced if it exists")
    parser.add_argument("--panels", metavar="LIST",
                        help="only these, in this order, such as spectrum,gap-ratio")
    parser.add_argument("--along", metavar="NAME",
                        help="the horizontal axis of a sweep: sites, size or a parameter")
    return parser


def _replace(path: Path, image: bytes) -> None:
    """A full disk must leave an earlier figure as it was. This script works without the solver."""
    with tempfile.TemporaryDirectory(prefix=f".{path.stem}.partial-", dir=path.parent) as folder:
        partial = Path(folder) / path.name
        partial.write_bytes(image)
        partial.replace(path)


def _render(panels: Panels, kind: str) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with matplotlib.rc_context(style.SETTINGS):
        figures.figure_of(panels, Figure).savefig(image, format=kind)
    return image.getvalue()
