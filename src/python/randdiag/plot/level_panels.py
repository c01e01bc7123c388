"""The axes of level statistics, for a single matrix and for an ensemble."""
from __future__ import annotations

from typing import Sequence

import numpy as np

from .._types import Reals
from . import style, theory
from .style import Axes


def bin_edges(histogram: Reals) -> Reals:
    return np.linspace(0, 1, len(histogram) + 1)


def frame_gap_ratios(axes: Axes, on_circle: bool = True, title: str = "") -> None:
    r = np.linspace(0, 1, 200)
    style.draw_reference_curves(axes, r, theory.gap_ratio_densities(r))
    if not on_circle:
        for line in axes.get_lines():
            line.set_label({"COE": "GOE", "CUE": "GUE"}.get(line.get_label(), line.get_label()))
    axes.set(xlabel="gap ratio $r$", ylabel="$P(r)$", xlim=(0, 1))
    axes.set_ylim(0, max(2.1, axes.get_ylim()[1]))
    style.draw_legend(axes, title)


def smoothed(curve: Reals) -> Reals:
    """The means over windows of equal width in log t, along the last axis, which starts at time 0.

    The form factor does not average itself.
    """
    edges = np.unique(np.rint(np.geomspace(1, curve.shape[-1], 30)).astype(int))
    return np.stack([curve[..., first:end].mean(axis=-1) for first, end in zip(edges, edges[1:])],
                    axis=-1)


def frame_form_factor(axes: Axes, n: int, last_time: int, sectors: Sequence[int] = (),
                      title: str = "") -> None:
    """The references are summed over `sectors` of these sizes."""
    tau = np.geomspace(1 / n, max(last_time, 2) / n, 300)
    curves: dict[str, Reals] = {}
    for size in sectors or [n]:
        for name, curve in theory.form_factors(tau * n / size).items():
            curves[name] = curves.get(name, 0) + curve * size / n
    style.draw_reference_curves(axes, tau, curves)
    axes.set(xscale="log", yscale="log", xlabel="time $t/n$", xlim=(0.9 * tau[0], tau[-1]),
             ylabel="form factor $K(t)/n$")
    axes.set_ylim(bottom=0.2 / n)
    style.draw_legend(axes, title)
