"""The style that all panels share."""
from __future__ import annotations

import math
import re
from typing import Any, Callable, Mapping, Sequence

import numpy as np

from .._types import Reals

# matplotlib has type annotations only from version 3.8.
Axes = Any
#: By name, what draws each panel.
Panels = dict[str, Callable[[Axes], None]]

#: In inches: one column of a journal.
PANEL_SIZE = (3.4, 2.8)

SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 10,
    "axes.linewidth": 0.6, "lines.linewidth": 1.1, "lines.markersize": 3.5,
    "xtick.direction": "in", "ytick.direction": "in", "xtick.top": True, "ytick.right": True,
    "xtick.labelsize": 9, "ytick.labelsize": 9,
    "legend.fontsize": 8, "legend.title_fontsize": 8, "legend.frameon": False,
    "legend.labelspacing": 0.25, "legend.handlelength": 1.6, "legend.columnspacing": 0.9,
    "legend.handletextpad": 0.4,
    "savefig.dpi": 300,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42, "ps.fonttype": 42,
}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
#: About as many as fit across a panel.
_LEGEND_LETTERS = 56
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


def draw_legend(axes: Axes, title: str = "", **options: Any) -> None:
    """Above the axes, where no data can be."""
    labels = axes.get_legend_handles_labels()[1]
    if not labels:
        axes.set_title(title, fontsize=8)
        return
    letters = max(len(re.sub(r"\\[a-z]+|[${}_^]", "", label)) for label in labels)
    rows = math.ceil(len(labels) / max(1, _LEGEND_LETTERS // (letters + 6)))
    axes.legend(ncol=math.ceil(len(labels) / rows), loc="lower center", bbox_to_anchor=(0.5, 1),
                borderaxespad=0.1, borderpad=0.1, title=title or None, **options)


def standard_error(rows: Reals) -> Reals:
    return np.asarray(rows.std(axis=0, ddof=1) / np.sqrt(len(rows)))


def draw_error_band(axes: Axes, x: Reals, y: Reals, error: Reals, index: int) -> None:
    axes.fill_between(x, y - error, y + error, color=colour(index), alpha=0.25, linewidth=0)


def is_pauli(key: str) -> bool:
    return "(" in key or bool(re.fullmatch(r"([IXYZ]\d+)+", key))


def operator_math(key: str) -> str:
    """From "Z0Z1", "Z(L/2)" or the name of a sum."""
    if not is_pauli(key):
        return r"\mathrm{" + key.replace("_", r"\_") + "}"
    return re.sub(r"([IXYZ])(?:(\d+)|\((.*?)\)(?=[*IXYZ]|$))", r"\1_{\2\3}", key)


def of_operator(keys: Sequence[str]) -> str:
    """The end of an axis label, where no legend names the operator."""
    return f" of ${operator_math(keys[0])}$" if len(keys) == 1 else ""


def frame_expectations(axes: Axes, keys: Sequence[str], label: str) -> None:
    """`label` has a place for the operator, which is named there if it is the only one."""
    axes.set_ylabel(label.format(operator_math(keys[0]) if len(keys) == 1 else "P"))
    if all(map(is_pauli, keys)):
        axes.set(ylim=(-1.08, 1.08), yticks=[-1, -0.5, 0, 0.5, 1])


def plain(text: str) -> str:
    """A name of the user's, which must not be read as mathematics."""
    return text.replace("$", r"\$")


def suffixes(names: Mapping[str, Reals], prefix: str) -> list[str]:
    return [name[len(prefix):] for name in names if name.startswith(prefix)]
