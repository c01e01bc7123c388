"""The panels of an ensemble: each number along the sweep, and the curves of a few points."""
from __future__ import annotations

from functools import partial
from typing import Any, Callable, Iterable, Mapping, NamedTuple

import numpy as np

from .._result_data import EnsembleData, Point
from .._types import Reals
from . import level_panels, style, theory, time_panels
from .style import Axes, Panels


class Variable(NamedTuple):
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
    def __init__(self, ensemble: EnsembleData, along: str | None) -> None:
        self.points = ensemble.points
        self.reports = dict(zip(self.points, ensemble.report["points"]))
        size = Variable("sites" if all(point.sites for point in self.points) else "size", True)
        variables = [*map(Variable, self.points[0].parameters), size]
        swept = [variable for variable in variables if self._count(variable) > 1]
        named = {variable.name: variable for variable in variables}
        if along is not None and along not in named:
            raise ValueError(f"the horizontal axis is one of {', '.join(named)}, not {along!r}")
        parameters = [variable for variable in swept if not variable.is_size]
        self.along = named[along] if along else max(parameters, key=self._count, default=size)
        others = [variable for variable in swept if variable != self.along]
        #: By label, the points that differ only along the sweep.
        self.series: dict[str, list[Point]] = {}
        for point in self.points:
            self.series.setdefault(_label(point, others), []).append(point)
        for points in self.series.values():
            points.sort(key=self.along.at)
        # Curves are drawn for a few points of the series of the largest size.
        self.title, points = max(self.series.items(), key=lambda named: named[1][-1].n)
        chosen = np.unique(np.rint(np.linspace(0, len(points) - 1, 5)).astype(int))
        self.examples = {_label(points[k], [self.along]): points[k] for k in chosen}

    def _count(self, variable: Variable) -> int:
        return len({variable.at(point) for point in self.points})


def panels_of(ensemble: EnsembleData, along: str | None) -> Panels:
    """Those that its observables allow, and one for each value of a `measure`."""
    sweep = Sweep(ensemble, along)
    means, times = ensemble.points[0].mean, ensemble.times
    measured = [name for name in means if name in ensemble.report.get("measured", ())]
    is_sweep = len(ensemble.points) > 1
    panels: Panels = {}

    def add(panel: str, array: str, draw: Callable[..., None], *arguments: str) -> None:
        if array in means and array not in measured:
            panels[panel] = partial(draw, sweep, array, *arguments)

    def add_curves(panel: str, array: str, draw: Callable[..., None], *keys: str) -> None:
        if array in means and array not in measured:
            arrays = {label: (point.mean["frequency_edges"] if draw is time_panels.spectral_function
                              else np.asarray(times), point.values[array])
                      for label, point in sweep.examples.items()}
            panels[panel] = partial(draw, time_panels.Curves(arrays, keys, sweep.title))

    add("quasienergies", "quasienergies", _quasienergies)
    if is_sweep:
        add("gap-ratio-sweep", "gap_ratio", _gap_ratio_sweep)
    add("gap-ratio", "gap_ratio_histogram", _gap_ratios)
    add("form-factor", "form_factor", _form_factors)
    add("pi-pairing", "pi_pairing", _draw_sweep,
        r"$\pi$-pairing $\langle\log_{10}(\Delta_\pi/\Delta_0)\rangle$")
    add("entropy", "entropy", _entropy_sweep)
    add("ipr", "ipr", _ipr_sweep)
    add("spin-glass", "spin_glass", _draw_sweep, r"spin-glass order $\chi$")
    add_curves("entropy-growth", "entropy_growth", time_panels.entropy_growth)
    for key in style.suffixes(means, "rms_"):
        symbol = style.operator_math(key)
        add(f"pauli-{key}", f"rms_{key}", _draw_sweep, rf"rms of $\langle u|{symbol}|u\rangle$")
        add_curves(f"evolution-{key}", f"evolution_{key}", time_panels.evolution, key)
        if is_sweep and times is not None and len(times):
            add(f"final-{key}", f"final_{key}", _draw_sweep,
                rf"$\langle {symbol}\rangle$ after ${_time_math(times[-1])}$ periods")
    for key in style.suffixes(means, "plateau_"):
        add_curves(f"autocorrelation-{key}", f"autocorrelation_{key}", time_panels.autocorrelation,
                   key)
        add_curves(f"spectral-function-{key}", f"spectral_function_{key}",
                   time_panels.spectral_function, key)
        if is_sweep:
            add(f"plateau-{key}", f"plateau_{key}", _draw_sweep,
                f"late autocorrelation{style.of_operator([key])}")
    for name in measured:
        draw: Any = _by_index if np.ndim(means[name]) else _draw_sweep
        panels[name] = partial(draw, sweep, name, style.plain(name))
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


def _draw_sweep(sweep: Sweep, name: str, ylabel: str, axes: Axes,
                units: Mapping[Point, float] | None = None) -> None:
    """Divided by the `units`. An arrow marks a value that is only an upper bound."""
    for index, (label, points) in enumerate(sweep.series.items()):
        places = np.array([sweep.along.at(point) for point in points])
        unit = np.array([units[point] if units else 1 for point in points])
        means = np.array([point.mean[name] for point in points]) / unit
        bounds = np.array([name in sweep.reports[point].get("upper_bounds", ())
                           for point in points])
        errors = np.nan_to_num([point.stderr[name] for point in points]) / unit
        axes.errorbar(places, means, np.where(bounds, 1, errors), uplims=bounds,
                      color=style.colour(index), marker=style.marker(index), capsize=2,
                      elinewidth=0.8, label=label or None)
    _frame_sweep(sweep, axes)
    axes.set_ylabel(ylabel)
    style.draw_legend(axes)


def _random_state(sweep: Sweep, key: str) -> dict[Point, float]:
    """That value at each point; or nothing, if some point lacks it."""
    known = {point: theory.random_state(point, sweep.reports[point]) for point in sweep.points}
    if not all(key in values for values in known.values()):
        return {}
    # One site has no cut, and so no Page value to divide by.
    return {point: values[key] or 1 for point, values in known.items()}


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


def _quasienergies(sweep: Sweep, name: str, axes: Axes) -> None:
    """Of each point's first realization."""
    for index, (label, points) in enumerate(sweep.series.items()):
        spectra = [point.values[name][0] for point in points]
        places = np.repeat([sweep.along.at(point) for point in points], list(map(len, spectra)))
        axes.plot(places, np.concatenate(spectra), "o", markersize=1.2, markeredgewidth=0,
                  color=style.colour(index), label=label or None, rasterized=len(places) > 4096)
    _frame_sweep(sweep, axes)
    axes.set_ylabel(r"quasienergy $\varepsilon$")
    style.draw_legend(axes, markerscale=3)


def _gap_ratio_sweep(sweep: Sweep, name: str, axes: Axes) -> None:
    _draw_sweep(sweep, name, r"mean gap ratio $\langle r\rangle$", axes)
    style.draw_reference_levels(axes, theory.MEAN_GAP_RATIO)


def _entropy_sweep(sweep: Sweep, name: str, axes: Axes) -> None:
    page = _random_state(sweep, "entropy")
    _draw_sweep(sweep, name, r"entropy $S/S_\mathrm{Page}$" if page else "entropy $S$", axes, page)
    style.draw_reference_levels(axes, {"Page": 1} if page else {})
    axes.set_ylim(0, max(1.08, axes.get_ylim()[1]))


def _ipr_sweep(sweep: Sweep, name: str, axes: Axes) -> None:
    cue = _random_state(sweep, "ipr_cue")
    axes.set_yscale("log")
    _draw_sweep(sweep, name, r"$\mathrm{IPR}/\mathrm{IPR}_\mathrm{CUE}$" if cue else
                "inverse participation ratio", axes, cue)
    if cue:
        style.draw_reference_levels(axes, {"CUE": 1})
        axes.set_ylim(0.5, max(12, axes.get_ylim()[1]))


def _gap_ratios(sweep: Sweep, name: str, axes: Axes) -> None:
    for index, (label, point) in enumerate(sweep.examples.items()):
        edges = level_panels.bin_edges(point.mean[name])
        axes.errorbar((edges[:-1] + edges[1:]) / 2, point.mean[name],
                      np.nan_to_num(point.stderr[name]), linestyle="none",
                      color=style.colour(index), marker=style.marker(index), markersize=2.5,
                      elinewidth=0.7, label=label)
    level_panels.frame_gap_ratios(axes, title=sweep.title)


def _draw_mean(axes: Axes, x: Reals, rows: Reals, index: int, label: str) -> None:
    mean = rows.mean(axis=0)
    axes.plot(x, mean, color=style.colour(index), linewidth=0.9, label=label,
              marker="o" if len(x) == 1 else None)
    if len(rows) > 1:
        style.draw_error_band(axes, x, mean, style.standard_error(rows), index)


def _form_factors(sweep: Sweep, name: str, axes: Axes) -> None:
    last_tau = 0.0
    for index, (label, point) in enumerate(sweep.examples.items()):
        rows = point.values[name] / point.dimension
        tau = np.arange(rows.shape[1]) / point.dimension
        _draw_mean(axes, level_panels.smoothed(tau), level_panels.smoothed(rows), index, label)
        last_tau = max(last_tau, tau[-1])
    n = max(point.dimension for point in sweep.examples.values())
    level_panels.frame_form_factor(axes, n, round(last_tau * n), title=sweep.title)


def _by_index(sweep: Sweep, name: str, ylabel: str, axes: Axes) -> None:
    for index, (label, point) in enumerate(sweep.examples.items()):
        rows = point.values[name].reshape(len(point.values[name]), -1)
        _draw_mean(axes, np.arange(rows.shape[1], dtype=float), rows, index, label)
    axes.set(xlabel="index", ylabel=ylabel)
    style.draw_legend(axes, sweep.title)
