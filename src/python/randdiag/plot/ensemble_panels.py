"""The panels of an ensemble: each number along the sweep, and the curves of a few points."""
from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial
from typing import Callable, Iterable

import numpy as np

from ..results import Ensemble, Point, Reals
from . import level_panels, style, theory
from .style import Axes, Panels


@dataclass(frozen=True)
class Variable:
    """What changes along a sweep: the size, or a parameter."""

    name: str
    is_size: bool = False

    def at(self, point: Point) -> float:
        if not self.is_size:
            return point.parameters[self.name]
        return (point.sites or 0) if self.name == "sites" else point.n

    @property
    def symbol(self) -> str:
        if not self.is_size:
            return style.plain(self.name)
        return "$L$" if self.name == "sites" else "$n$"


class Sweep:
    def __init__(self, ensemble: Ensemble, along: str | None) -> None:
        self.points = ensemble.points
        size = Variable("sites" if all(point.sites for point in self.points) else "size", True)
        variables = [*map(Variable, self.points[0].parameters), size]
        self.swept = [variable for variable in variables if self._count(variable) > 1]
        named = {variable.name: variable for variable in variables}
        if along is not None and along not in named:
            raise ValueError(f"--along takes one of {', '.join(named)}, not {along!r}")
        parameters = [variable for variable in self.swept if not variable.is_size]
        self.along = named[along] if along else max(parameters, key=self._count, default=size)

    def _count(self, variable: Variable) -> int:
        return len({variable.at(point) for point in self.points})

    def series(self) -> dict[str, list[Point]]:
        """By label, the points that differ only along the sweep."""
        others = [variable for variable in self.swept if variable != self.along]
        found: dict[str, list[Point]] = {}
        for point in self.points:
            found.setdefault(_label(point, others), []).append(point)
        return {label: sorted(points, key=self.along.at) for label, points in found.items()}

    def examples(self, axes: Axes) -> dict[str, Point]:
        """By label, a few points along the series of the largest size, which the title names."""
        title, points = max(self.series().items(), key=lambda named: named[1][-1].n)
        axes.set_title(title, fontsize=9, loc="right")
        chosen = np.unique(np.rint(np.linspace(0, len(points) - 1, 5)).astype(int))
        return {_label(points[k], [self.along]): points[k] for k in chosen}


def panels_of(ensemble: Ensemble, along: str | None) -> Panels:
    """Those that its observables allow."""
    sweep = Sweep(ensemble, along)
    means = ensemble.points[0].mean
    is_sweep = len(ensemble.points) > 1
    panels: Panels = {}
    if "quasienergies" in means:
        panels["quasienergies"] = partial(_quasienergies, sweep)
    if "gap_ratio" in means:
        if is_sweep:
            panels["gap-ratio-sweep"] = partial(_gap_ratio_sweep, sweep)
        panels["gap-ratio"] = partial(_gap_ratios, sweep)
    if "form_factor" in means:
        panels["form-factor"] = partial(_form_factors, sweep)
    if "entropy" in means:
        panels["entropy"] = partial(_entropy_sweep, sweep)
    if "ipr" in means:
        panels["ipr"] = partial(_ipr_sweep, sweep)
    for key in style.suffixes(means, "rms_"):
        pauli = style.pauli_math(key)
        panels[f"pauli-{key}"] = partial(_plain_sweep, sweep, f"rms_{key}",
                                         rf"rms of $\langle u|{pauli}|u\rangle$")
        if ensemble.times is None:
            continue
        panels[f"evolution-{key}"] = partial(_evolutions, sweep, key, ensemble.times)
        if is_sweep:
            panels[f"final-{key}"] = partial(
                _plain_sweep, sweep, f"final_{key}",
                rf"$\langle {pauli}\rangle$ after ${_time_math(ensemble.times[-1])}$ periods")
    return panels


def _time_math(time: float) -> str:
    digits = f"{time:.0f}"
    lead = digits.rstrip("0")
    zeros = len(digits) - len(lead)
    if zeros < 4:
        return digits
    return f"10^{{{zeros}}}" if lead == "1" else rf"{lead}\times10^{{{zeros}}}"


def _label(point: Point, variables: Iterable[Variable]) -> str:
    return ", ".join(f"{variable.symbol} = {variable.at(point):.10g}" for variable in variables)


def _draw_sweep(sweep: Sweep, axes: Axes, name: str,
                unit_at: Callable[[Point], float] = lambda point: 1) -> None:
    """`unit_at` gives the value to divide by."""
    for index, (label, points) in enumerate(sweep.series().items()):
        unit = np.array([unit_at(point) for point in points])
        axes.errorbar([sweep.along.at(point) for point in points],
                      np.array([point.mean[name] for point in points]) / unit,
                      np.nan_to_num([point.stderr[name] for point in points]) / unit,
                      color=style.colour(index), marker=style.marker(index), capsize=2,
                      elinewidth=0.8, label=label or None)
    _frame_sweep(sweep, axes)


def _frame_sweep(sweep: Sweep, axes: Axes) -> None:
    places = sorted({sweep.along.at(point) for point in sweep.points})
    steps = np.diff(places)
    is_even = len(steps) > 1 and np.ptp(steps) < 1e-3 * steps[0]
    if places[0] > 0 and places[-1] >= 30 * places[0] and not is_even:
        axes.set_xscale("log")
    if sweep.along.is_size and len(places) <= 10:
        axes.set_xticks(places, [f"{place:g}" for place in places])
        axes.set_xticks([], minor=True)
    axes.set_xlabel(f"{sweep.along.name} {sweep.along.symbol}" if sweep.along.is_size
                    else sweep.along.symbol)


def _quasienergies(sweep: Sweep, axes: Axes) -> None:
    """Of each point's first realization."""
    for index, (label, points) in enumerate(sweep.series().items()):
        spectra = [point.values["quasienergies"][0] for point in points]
        places = np.repeat([sweep.along.at(point) for point in points], list(map(len, spectra)))
        axes.plot(places, np.concatenate(spectra), "o", markersize=1.2, markeredgewidth=0,
                  color=style.colour(index), label=label or None, rasterized=len(places) > 4096)
    _frame_sweep(sweep, axes)
    axes.set_ylabel(r"quasienergy $\varepsilon$")
    style.draw_legend(axes)


def _gap_ratio_sweep(sweep: Sweep, axes: Axes) -> None:
    _draw_sweep(sweep, axes, "gap_ratio")
    style.draw_reference_levels(axes, theory.MEAN_GAP_RATIO)
    axes.set_ylabel(r"mean gap ratio $\langle r\rangle$")
    # The band between the lines of COE and CUE is free where a crossover begins.
    rises = sweep.points[0].mean["gap_ratio"] < theory.MEAN_GAP_RATIO["COE"] - 0.03
    style.draw_legend(axes, **({"loc": "upper left", "bbox_to_anchor": (0, 0.94)} if rises else {}))


def _entropy_sweep(sweep: Sweep, axes: Axes) -> None:
    # One site has no cut, and so no Page value to divide by.
    page = cache(theory.page_entropy)
    _draw_sweep(sweep, axes, "entropy", lambda point: page(point.n, point.local_dimension) or 1)
    style.draw_reference_levels(axes, {"Page": 1})
    axes.set_ylabel(r"entropy $S/S_\mathrm{Page}$")
    axes.set_ylim(0, max(1.08, axes.get_ylim()[1]))
    style.draw_legend(axes)


def _ipr_sweep(sweep: Sweep, axes: Axes) -> None:
    _draw_sweep(sweep, axes, "ipr", lambda point: theory.mean_iprs(point.n)["CUE"])
    style.draw_reference_levels(axes, {"CUE": 1})
    axes.set(ylabel=r"$\mathrm{IPR}/\mathrm{IPR}_\mathrm{CUE}$", yscale="log")
    axes.set_ylim(0.5, max(12, axes.get_ylim()[1]))
    style.draw_legend(axes)


def _plain_sweep(sweep: Sweep, name: str, label: str, axes: Axes) -> None:
    _draw_sweep(sweep, axes, name)
    axes.set_ylabel(label)
    style.draw_legend(axes)


def _gap_ratios(sweep: Sweep, axes: Axes) -> None:
    for index, (label, point) in enumerate(sweep.examples(axes).items()):
        histogram = point.mean["gap_ratio_histogram"]
        edges = level_panels.bin_edges(histogram)
        axes.errorbar((edges[:-1] + edges[1:]) / 2, histogram,
                      np.nan_to_num(point.stderr["gap_ratio_histogram"]), linestyle="none",
                      color=style.colour(index), marker=style.marker(index), markersize=2.5,
                      elinewidth=0.7, label=label)
    level_panels.frame_gap_ratios(axes)


def _draw_band(axes: Axes, x: Reals, rows: Reals, index: int, label: str) -> None:
    """The mean of the rows, shaded to one standard error."""
    mean = rows.mean(axis=0)
    axes.plot(x, mean, color=style.colour(index), linewidth=0.9, label=label,
              marker="o" if len(x) == 1 else None)
    if len(rows) > 1:
        error = rows.std(axis=0, ddof=1) / np.sqrt(len(rows))
        axes.fill_between(x, mean - error, mean + error, color=style.colour(index), alpha=0.25,
                          linewidth=0)


def _form_factors(sweep: Sweep, axes: Axes) -> None:
    examples = sweep.examples(axes)
    for index, (label, point) in enumerate(examples.items()):
        rows = point.values["form_factor"] / point.dimension
        tau = np.arange(rows.shape[1]) / point.dimension
        _draw_band(axes, level_panels.smoothed(tau), level_panels.smoothed(rows), index, label)
    n = max(point.dimension for point in examples.values())
    last_tau = max((len(point.mean["form_factor"]) - 1) / point.dimension
                   for point in examples.values())
    level_panels.frame_form_factor(axes, n, round(last_tau * n))


def _evolutions(sweep: Sweep, key: str, times: Reals, axes: Axes) -> None:
    for index, (label, point) in enumerate(sweep.examples(axes).items()):
        _draw_band(axes, times, point.values["evolution_" + key], index, label)
    style.scale_time_axis(axes, times)
    axes.set(ylabel=rf"$\langle {style.pauli_math(key)}(t)\rangle$", ylim=(-1.05, 1.05))
    style.draw_legend(axes)
