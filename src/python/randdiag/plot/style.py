"""The look that all panels share."""
from __future__ import annotations

import re
from typing import Any, Callable, Mapping

import numpy as np

from ..results import Reals

# matplotlib has type annotations only from version 3.8.
Axes = Any
#: By name, what draws each panel.
Panels = dict[str, Callable[[Axes], None]]

#: In inches: one column of a journal.
PANEL_SIZE = (3.4, 2.6)

SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 10,
    "axes.linewidth": 0.6, "lines.linewidth": 1.1, "lines.markersize": 3.5,
    "xtick.direction": "in", "ytick.direction": "in", "xtick.top": True, "ytick.right": True,
    "xtick.labelsize": 9, "ytick.labelsize": 9,
    "legend.fontsize": 8, "legend.edgecolor": "none", "legend.framealpha": 0.85,
    "legend.labelspacing": 0.25, "legend.handlelength": 1.8, "legend.columnspacing": 1.0,
    "savefig.dpi": 300,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42, "ps.fonttype": 42,
}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
_MARKERS = "osD^v<>"
_DASHES = {"Poisson": ":", "COE": "-."}


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def _reference(name: str) -> dict[str, Any]:
    return {"color": "0.15", "linewidth": 0.8, "linestyle": _DASHES.get(name, "--")}


def draw_reference_curves(axes: Axes, x: Reals, curves: Mapping[str, Reals]) -> None:
    for name, y in curves.items():
        axes.plot(x, y, label=name, zorder=3, **_reference(name))


def draw_reference_levels(axes: Axes, levels: Mapping[str, float]) -> None:
    """Named in the right margin, where no data can be."""
    for name, level in levels.items():
        axes.axhline(level, zorder=3, **_reference(name))
        axes.annotate(name, (1, level), xycoords=axes.get_yaxis_transform(), xytext=(3, 0),
                      textcoords="offset points", va="center", fontsize=8)


def draw_legend(axes: Axes, **placement: Any) -> None:
    count = len(axes.get_legend_handles_labels()[1])
    if count:
        axes.legend(ncol=1 + (count - 1) // 5, **placement)


def scale_time_axis(axes: Axes, times: Reals) -> None:
    """Logarithmic where most of the times would otherwise crowd at the left edge."""
    axes.set_xlabel("time $t$ (periods)")
    if np.median(times) < 0.1 * times[-1]:
        axes.set_xscale("log" if times[0] > 0 else "symlog")
    axes.margins(x=0)


def pauli_math(key: str) -> str:
    """From "Z0Z1"."""
    return re.sub(r"(\d+)", r"_{\1}", key)


def plain(text: str) -> str:
    """A name of the user's, which must not be read as mathematics."""
    return text.replace("$", r"\$")


def suffixes(names: Mapping[str, Reals], prefix: str) -> list[str]:
    return [name[len(prefix):] for name in names if name.startswith(prefix)]
