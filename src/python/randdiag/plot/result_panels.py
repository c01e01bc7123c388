"""The panels of one solve."""
from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..results import Reals, Result
from . import level_panels, style, theory
from .style import Axes, Panels


def panels_of(result: Result) -> Panels:
    """Those that its observables allow."""
    needs = {"spectrum": (_spectrum, ""), "gap-ratio": (_gap_ratio, "gap_ratio_histogram"),
             "form-factor": (_form_factor, "form_factor"), "entropy": (_entropy, "entropy"),
             "ipr": (_ipr, "ipr"), "pauli": (_expectations, "expectation_"),
             "evolution": (_evolution, "evolution_")}
    return {name: partial(draw, result) for name, (draw, prefix) in needs.items()
            if not prefix or style.suffixes(result.observables, prefix)}


def _dots(axes: Axes, x: Reals, y: Reals, index: int = 0, label: str | None = None) -> None:
    axes.plot(x, y, "o", markersize=np.clip(40 / np.sqrt(len(x)), 0.8, 3.5), markeredgewidth=0,
              color=style.colour(index), label=label, rasterized=len(x) > 4096)


def _spectrum(result: Result, axes: Axes) -> None:
    values = result.eigenvalues
    axes.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$")
    axes.set_aspect("equal", adjustable="datalim")
    if result.quasienergies is not None:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 400))
        axes.plot(circle.real, circle.imag, color="0.7", linewidth=0.5)
        if result.count == result.dimension >= 128:
            _draw_density_around_circle(axes, np.angle(values))
    _dots(axes, values.real, values.imag)
    part = f"{result.count} of " if result.count < result.n else ""
    axes.set_title(f"{part}$n = {result.n}$", fontsize=9, loc="right")


def _draw_density_around_circle(axes: Axes, angles: Reals) -> None:
    """Many eigenvalues merge into a line, so bars outside it show where they are dense."""
    counts, edges = np.histogram(angles, bins=48, range=(-np.pi, np.pi))
    directions = np.exp(0.5j * (edges[:-1] + edges[1:]))
    bars = np.outer(np.ones(2), 1.05 * directions)
    bars[1] += 0.3 * directions * counts / counts.max()
    lines = axes.plot(bars.real, bars.imag, color="0.65", linewidth=3, solid_capstyle="butt")
    lines[0].set_label("density")
    style.draw_legend(axes, loc="center")


def _gap_ratio(result: Result, axes: Axes) -> None:
    histogram = result.observables["gap_ratio_histogram"]
    axes.stairs(histogram, level_panels.bin_edges(histogram), fill=True, alpha=0.45,
                color=style.colour(0),
                label=rf"$\langle r\rangle = {result.observables['gap_ratio'][0]:.3f}$")
    level_panels.frame_gap_ratios(axes, on_circle=result.quasienergies is not None)


def _form_factor(result: Result, axes: Axes) -> None:
    n = result.dimension
    curve = result.observables["form_factor"] / n
    tau = np.arange(len(curve)) / n
    axes.plot(tau[1:], curve[1:], color=style.colour(0), alpha=0.2, linewidth=0.4,
              rasterized=len(curve) > 4096)
    axes.plot(level_panels.smoothed(tau), level_panels.smoothed(curve), "o-",
              color=style.colour(0), markersize=2.5, label="mean over windows")
    sectors = result.report.get("sectors") or [{"dimension": n}]
    level_panels.frame_form_factor(axes, n, len(curve) - 1,
                                   [sector["dimension"] for sector in sectors])


def _levels(result: Result, axes: Axes) -> Reals:
    """Labels the axis along which eigenstates are drawn, and gives their places on it."""
    axes.margins(x=0.01)
    if result.quasienergies is None:
        axes.set_xlabel(r"$\mathrm{Re}\,\lambda$")
        return result.eigenvalues.real
    axes.set_xlabel(r"quasienergy $\varepsilon$")
    if result.count == result.dimension:
        return result.quasienergies
    # An arc that crosses the edge of the zone is drawn in one piece.
    zone = 2 * np.pi / result.report["period"]
    crossings = np.cumsum(np.diff(result.quasienergies, prepend=-np.inf) < -1e-6 * zone)
    return np.asarray(result.quasienergies + zone * crossings)


def _entropy(result: Result, axes: Axes) -> None:
    page = theory.page_entropy(result.n, result.local_dimension)
    entropy = result.observables["entropy"]
    _dots(axes, _levels(result, axes), entropy)
    style.draw_reference_levels(axes, {"Page": page})
    highest = max(page, float(np.nanmax(entropy)), 0.1)
    axes.set(ylabel="half-chain entropy $S$", ylim=(0, 1.1 * highest))


def _ipr(result: Result, axes: Axes) -> None:
    n = result.n
    _dots(axes, _levels(result, axes), result.observables["ipr"])
    style.draw_reference_levels(axes, theory.mean_iprs(n))
    axes.set(ylabel="inverse participation ratio", yscale="log")
    axes.set_ylim(1 / n, max(axes.get_ylim()[1], 12 / n))


def _expectations(result: Result, axes: Axes) -> None:
    levels = _levels(result, axes)
    keys = style.suffixes(result.observables, "expectation_")
    for index, key in enumerate(keys):
        _dots(axes, levels, result.observables["expectation_" + key], index,
              f"${style.pauli_math(key)}$")
    _frame_paulis(axes, keys, r"$\langle u|{}|u\rangle$")


def _evolution(result: Result, axes: Axes) -> None:
    times = result.observables["times"]
    keys = style.suffixes(result.observables, "evolution_")
    for index, key in enumerate(keys):
        axes.plot(times, result.observables["evolution_" + key], color=style.colour(index),
                  marker=style.marker(index) if len(times) <= 200 else None, markersize=2,
                  linewidth=0.5, label=f"${style.pauli_math(key)}$")
    style.scale_time_axis(axes, times)
    _frame_paulis(axes, keys, r"$\langle {}(t)\rangle$")


def _frame_paulis(axes: Axes, keys: list[str], label: str) -> None:
    """One string is named on the axis; several in a legend, above the range of their values."""
    axes.set(ylabel=label.format(style.pauli_math(keys[0]) if len(keys) == 1 else "P"),
             ylim=(-1.05, 1.05), yticks=[-1, -0.5, 0, 0.5, 1])
    if len(keys) > 1:
        axes.set_ylim(top=1.15 + 0.2 * math.ceil(len(keys) / 4))
        axes.legend(ncol=4, loc="upper center",
                    markerscale=3 / axes.get_lines()[0].get_markersize())
