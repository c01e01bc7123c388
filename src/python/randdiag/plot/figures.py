"""Chooses the panels of a result or an ensemble, and lays them out."""
from __future__ import annotations

import math
from typing import Any, Sequence

from .._result_data import EnsembleData, ResultData
from . import ensemble_panels, result_panels, style
from .style import Axes, Panels


def chosen_panels(stored: Any, names: Sequence[str] | None, along: str | None) -> Panels:
    """By default, all that its observables allow."""
    if isinstance(stored, EnsembleData):
        panels = ensemble_panels.panels_of(stored, along)
    elif along is not None:
        raise ValueError("along is for an ensemble, and this is a single result")
    else:
        panels = result_panels.panels_of(stored, names or ())
    for name in names or ():
        if name not in panels:
            kind = "ensemble" if isinstance(stored, EnsembleData) else "result"
            raise ValueError(f"this {kind} has the panels {', '.join(panels)}, but not {name!r}")
    return panels if names is None else {name: panels[name] for name in names}


def figure_of(panels: Panels, make_figure: Any) -> Any:
    columns = min(len(panels), 3 if len(panels) in (3, 5, 6) or len(panels) > 8 else 2)
    rows = math.ceil(len(panels) / columns)
    width, height = style.PANEL_SIZE
    figure = make_figure(figsize=(columns * width, rows * height), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.08)
    for index, draw in enumerate(panels.values()):
        axes = figure.add_subplot(rows, columns, index + 1)
        draw(axes)
        if 1 < len(panels) <= 26:
            axes.annotate(f"({chr(ord('a') + index)})", (0, 1), xycoords="axes fraction",
                          xytext=(-22, 6), textcoords="offset points", ha="right")
    return figure


def plot(stored: Any, panel: str | None, axes: Axes, along: str | None) -> Any:
    import matplotlib

    panels = chosen_panels(stored, None if panel is None else [panel], along)
    if axes is None:
        from matplotlib import pyplot

        with matplotlib.rc_context(style.SETTINGS | {"figure.dpi": 130}):
            figure = figure_of(panels, pyplot.figure)
        return figure if panel is None else figure.axes[0]
    # The spectrum comes first, but it is the main panel only where nothing was observed.
    skips = isinstance(stored, ResultData) and len(panels) > 1
    own_style = {key: value for key, value in style.SETTINGS.items()
                 if key.startswith(("lines.", "legend."))}
    with matplotlib.rc_context(own_style):
        list(panels.values())[int(skips)](axes)
    return axes
