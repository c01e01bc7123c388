"""Curves in time and in frequency, for a single matrix and for an ensemble."""
from __future__ import annotations

import math
from typing import Any, Mapping

import numpy as np

from ..results import Reals
from . import style
from .style import Axes

#: More points than this merge into a line, and get no markers.
_MOST_MARKERS = 150


def _is_logarithmic(times: Reals) -> bool:
    """Where most of the times would otherwise crowd at the left edge."""
    return bool(np.median(times) < 0.1 * times[-1])


def _alternates(times: Reals, values: Reals) -> bool:
    """Whether even and odd times lie on two branches, which a line would only zigzag between."""
    odd = times % 2 == 1
    if min(odd.sum(), (~odd).sum()) < 3 or not _is_logarithmic(times) and len(times) <= 40:
        return False
    changes = abs(np.diff(values))
    across = changes[odd[1:] != odd[:-1]].mean()
    within = np.concatenate([abs(np.diff(values[odd])), abs(np.diff(values[~odd]))]).mean()
    return bool(across > 2 * within and across > 0.1 * np.ptp(values) > 0)


def _joined(times: Reals, is_logarithmic: bool, is_mean: bool) -> Reals:
    """For each two neighbours, whether a line between them would tell the truth."""
    steps = np.diff(times)
    places = np.log1p(times) if is_logarithmic else times
    is_near = np.diff(places) <= np.ptp(places) / 8
    # One sample fluctuates from period to period, while a mean is smooth.
    return np.asarray((steps <= 2) | (is_near & (is_mean or not is_logarithmic)))


def _broken(values: Reals, joined: Reals) -> Reals:
    return np.insert(values.astype(float), np.flatnonzero(~joined) + 1, np.nan)


def draw_curves(axes: Axes, times: Reals, curves: Mapping[str, Reals], title: str = "") -> None:
    """By label. Each has a row for every realization, whose mean is shaded to its error."""
    is_logarithmic = _is_logarithmic(times)
    is_parted = False
    for index, (label, rows) in enumerate(curves.items()):
        mean = rows.mean(axis=0)
        branches = [np.ones(len(times), bool)]
        if _alternates(times, mean):
            is_parted, branches = True, [times % 2 == 0, times % 2 == 1]
        for is_odd, chosen in enumerate(branches):
            joined = _joined(times[chosen], is_logarithmic, len(rows) > 1)
            x, y = _broken(times[chosen], joined), _broken(mean[chosen], joined)
            has_markers = chosen.sum() <= _MOST_MARKERS or not joined.all()
            axes.plot(x, y, color=style.colour(index), linewidth=0.7, markersize=2.6,
                      marker=style.marker(index) if has_markers else None, markeredgewidth=0.6,
                      markerfacecolor="white" if is_odd else None,
                      linestyle="--" if is_odd and not has_markers else "-",
                      label=None if is_odd else label or None)
            if len(rows) > 1:
                error = _broken(style.standard_error(rows)[chosen], joined)
                axes.fill_between(x, y - error, y + error, color=style.colour(index), alpha=0.25,
                                  linewidth=0)
    if is_parted:
        look: dict[str, Any] = {"color": "0.3", "marker": "o", "markersize": 2.6, "linewidth": 0.7}
        axes.plot([], [], label="even $t$", **look)
        axes.plot([], [], label="odd $t$", markerfacecolor="white", linestyle="--", **look)
    _frame_times(axes, times, is_logarithmic)
    style.draw_legend(axes, title)


def _frame_times(axes: Axes, times: Reals, is_logarithmic: bool) -> None:
    from matplotlib import ticker

    axes.set_xlabel("time $t$ (periods)")
    if not is_logarithmic:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True))
        axes.ticklabel_format(axis="x", scilimits=(0, 4), useMathText=True)
        axes.margins(x=0.02)
        return
    lowest, highest = math.ceil(math.log10(max(times[0], 1))), math.floor(math.log10(times[-1]))
    step = max(1, math.ceil((highest - lowest) / 5))
    powers = list(range(lowest, highest + 1, step))
    ticks = {10.0**power: f"$10^{{{power}}}$" if power else "$1$" for power in powers}
    if times[0] > 0:
        axes.set_xscale("log")
    else:
        # From 0 to 1 gets the room of a label.
        axes.set_xscale("symlog", linthresh=1, linscale=max(0.3, highest / 12))
        axes.set_xlim(-0.3, times[-1] * 1.3**step)
        ticks[0] = "$0$"
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.xaxis.set_minor_locator(ticker.NullLocator())


def draw_spectral_functions(axes: Axes, curves: Mapping[str, tuple[Reals, Reals]],
                            title: str = "") -> None:
    """By label, the edges of the bins and a row for every realization."""
    for index, (label, (edges, rows)) in enumerate(curves.items()):
        centers = np.sqrt(edges[1:-1] * edges[2:])
        mean = rows.mean(axis=0)[1:]
        # The first bin starts at 0. Empty ones, and what is only rounding, have no logarithm.
        shown = np.where(mean * np.diff(edges[1:]) > 1e-24, mean, np.nan)
        error = style.standard_error(rows)[1:] if len(rows) > 1 else 0 * mean
        axes.errorbar(centers, shown, [np.minimum(error, 0.9 * mean), error],
                      color=style.colour(index), marker=style.marker(index), markersize=2.4,
                      linewidth=0.7, label=label or None)
    if any(np.isfinite(line.get_ydata()).any() for line in axes.get_lines()):
        axes.set(xscale="log", yscale="log")
    axes.set_xlabel(r"frequency $|\omega|$")
    style.draw_legend(axes, title)
