"""The panels in time and in frequency, for a single matrix and for an ensemble."""
from __future__ import annotations

import math
from typing import Any, NamedTuple, Sequence

import numpy as np

from .._types import Reals
from . import style
from .style import Axes

#: More points than this merge into a line, and get no markers.
_MOST_MARKERS = 150


class Curves(NamedTuple):
    #: By label, the times or the edges of the bins, and a row for every realization.
    arrays: dict[str, tuple[Reals, Reals]]
    #: The operators that they are of.
    keys: Sequence[str] = ()
    title: str = ""


def evolution(curves: Curves, axes: Axes) -> None:
    _draw_in_time(curves, axes)
    style.frame_expectations(axes, curves.keys, r"$\langle {}(t)\rangle$")


def entropy_growth(curves: Curves, axes: Axes) -> None:
    _draw_in_time(curves, axes)
    axes.set_ylabel("entanglement entropy $S(t)$")


def autocorrelation(curves: Curves, axes: Axes) -> None:
    _draw_in_time(curves, axes)
    axes.set_ylabel(f"autocorrelation{style.of_operator(curves.keys)}")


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


def _draw_in_time(curves: Curves, axes: Axes) -> None:
    """The mean of each, shaded to its error. All have the same times."""
    is_parted = False
    for index, (label, (times, rows)) in enumerate(curves.arrays.items()):
        mean = rows.mean(axis=0)
        branches = [np.ones(len(times), bool)]
        if _alternates(times, mean):
            is_parted, branches = True, [times % 2 == 0, times % 2 == 1]
        for is_odd, chosen in enumerate(branches):
            joined = _joined(times[chosen], _is_logarithmic(times), len(rows) > 1)
            x, y = _broken(times[chosen], joined), _broken(mean[chosen], joined)
            has_markers = chosen.sum() <= _MOST_MARKERS or not joined.all()
            axes.plot(x, y, color=style.colour(index), linewidth=0.7, markersize=2.6,
                      marker=style.marker(index) if has_markers else None, markeredgewidth=0.6,
                      markerfacecolor="white" if is_odd else None,
                      linestyle="--" if is_odd and not has_markers else "-",
                      label=None if is_odd else label or None)
            if len(rows) > 1:
                error = _broken(style.standard_error(rows)[chosen], joined)
                style.draw_error_band(axes, x, y, error, index)
    if is_parted:
        grey: dict[str, Any] = {"color": "0.3", "marker": "o", "markersize": 2.6, "linewidth": 0.7}
        axes.plot([], [], label="even $t$", **grey)
        axes.plot([], [], label="odd $t$", markerfacecolor="white", linestyle="--", **grey)
    _frame_times(axes, times)
    style.draw_legend(axes, curves.title)


def _frame_times(axes: Axes, times: Reals) -> None:
    from matplotlib import ticker

    axes.set_xlabel("time $t$ (periods)")
    if not _is_logarithmic(times):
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


def spectral_function(curves: Curves, axes: Axes) -> None:
    for index, (label, (edges, rows)) in enumerate(curves.arrays.items()):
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
    axes.set(xlabel=r"frequency $|\omega|$",
             ylabel=f"spectral function{style.of_operator(curves.keys)}")
    style.draw_legend(axes, curves.title)
