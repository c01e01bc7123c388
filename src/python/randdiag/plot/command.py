"""The command line of `randdiag-plot`."""
from __future__ import annotations

import argparse
import io
import math
import sys
from pathlib import Path
from typing import Any, Sequence

from ..results import Ensemble, Result, load
from . import ensemble_panels, result_panels, style
from .style import Panels

FORMATS = ("pdf", "png", "svg")
BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        kind = options.output.suffix[1:].lower()
        if kind not in FORMATS:
            raise ValueError(f"the figure must be a .pdf, .png or .svg file, not {options.output}")
        stored = load(options.result)
        if options.output.exists() and options.output.samefile(options.result):
            raise ValueError(f"{options.output} is the result itself; name another figure")
        panels = _choose(_panels_of(stored, options.along), options.panels)
        options.output.write_bytes(_render(panels, kind))
    except (OSError, ValueError) as error:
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


def _panels_of(stored: Result | Ensemble, along: str | None) -> Panels:
    if isinstance(stored, Ensemble):
        return ensemble_panels.panels_of(stored, along)
    if along is not None:
        raise ValueError("--along is for an ensemble, and this is a single result")
    return result_panels.panels_of(stored)


def _choose(panels: Panels, names: str | None) -> Panels:
    if names is None:
        return panels
    for name in names.split(","):
        if name not in panels:
            raise ValueError(f"this file has the panels {', '.join(panels)}, but not {name!r}")
    return {name: panels[name] for name in names.split(",")}


def _render(panels: Panels, kind: str) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    columns = min(len(panels), 3 if len(panels) in (3, 5, 6) or len(panels) > 8 else 2)
    rows = math.ceil(len(panels) / columns)
    width, height = style.PANEL_SIZE
    image = io.BytesIO()
    with matplotlib.rc_context(style.SETTINGS):
        figure: Any = Figure(figsize=(columns * width, rows * height), layout="constrained")
        figure.get_layout_engine().set(w_pad=0.08)
        for index, draw in enumerate(panels.values()):
            axes = figure.add_subplot(rows, columns, index + 1)
            draw(axes)
            if 1 < len(panels) <= 26:
                axes.set_title(f"({chr(ord('a') + index)})", loc="left", fontsize=10)
        figure.savefig(image, format=kind)
    return image.getvalue()
