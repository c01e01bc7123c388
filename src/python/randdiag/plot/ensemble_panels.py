"""The panels of an ensemble: each number along the sweep, and the curves of a few points."""
from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable, Iterable, Mapping

import numpy as np

from ..results import Ensemble, Point, Reals
from . import level_panels, style, theory, time_panels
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
        self.reports = dict(zip(self.points, ensemble.report["points"]))
        size = Variable("sites" if all(point.sites for point in self.points) else "size", True)
        variables = [*map(Variable, self.points[0].parameters), size]
        self.swept = [variable for variable in variables if self._count(variable) > 1]
        named = {variable.name: variable for variable in variables}
        if along is not None and along not in named:
            raise ValueError(f"the horizontal axis is one of {', '.join(named)}, not {along!r}")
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

    def examples(self) -> tuple[str, dict[str, Point]]:
        """The name of the series of the largest size, and by label a few points along it."""
        title, points = max(self.series().items(), key=lambda named: named[1][-1].n)
        chosen = np.unique(np.rint(np.linspace(0, len(points) - 1, 5)).astype(int))
        return title, {_label(points[k], [self.along]): points[k] for k in chosen}

    def curves(self, name: str) -> tuple[dict[str, Reals], str]:
        """The realizations of those points, and the name."""
        title, points = self.examples()
        return {label: point.values[name] for label, point in points.items()}, title


def panels_of(ensemble: Ensemble, along: str | None) -> Panels:
    """Those that its observables allow, and one for each value of a `measure`."""
    sweep = Sweep(ensemble, along)
    means = ensemble.points[0].mean
    is_sweep = len(ensemble.points) > 1
    times = np.zeros(0) if ensemble.times is None else ensemble.times

    def number(name: str, label: str) -> Callable[[Axes], None]:
        return partial(_plain_sweep, sweep, name, label)

    # By the array that it draws.
    panels: dict[str, tuple[str, Callable[[Axes], None]]] = {
        "quasienergies": ("quasienergies", partial(_quasienergies, sweep)),
        "gap-ratio-sweep": ("gap_ratio" if is_sweep else "", partial(_gap_ratio_sweep, sweep)),
        "gap-ratio": ("gap_ratio_histogram", partial(_gap_ratios, sweep)),
        "form-factor": ("form_factor", partial(_form_factors, sweep)),
        "pi-pairing": ("pi_pairing", number(
            "pi_pairing", r"$\pi$-pairing $\langle\log_{10}(\Delta_\pi/\Delta_0)\rangle$")),
        "entropy": ("entropy", partial(_entropy_sweep, sweep)),
        "ipr": ("ipr", partial(_ipr_sweep, sweep)),
        "spin-glass": ("spin_glass", number("spin_glass", r"spin-glass order $\chi$")),
        "entropy-growth": ("entropy_growth", partial(
            _in_time, sweep, "entropy_growth", times, "entanglement entropy $S(t)$"))}
    for key in style.suffixes(means, "rms_"):
        symbol = style.operator_math(key)
        panels[f"pauli-{key}"] = (f"rms_{key}", number(f"rms_{key}",
                                                       rf"rms of $\langle u|{symbol}|u\rangle$"))
        panels[f"evolution-{key}"] = (f"evolution_{key}", partial(_evolutions, sweep, key, times))
        if is_sweep and len(times):
            panels[f"final-{key}"] = (
                f"final_{key}",
                number(f"final_{key}",
                       rf"$\langle {symbol}\rangle$ after ${_time_math(times[-1])}$ periods"))
    for key in style.suffixes(means, "plateau_"):
        of_key = style.of_operator([key])
        panels[f"autocorrelation-{key}"] = (f"autocorrelation_{key}", partial(
            _in_time, sweep, f"autocorrelation_{key}", times, f"autocorrelation{of_key}"))
        panels[f"spectral-function-{key}"] = (f"spectral_function_{key}",
                                              partial(_spectral_functions, sweep, key))
        if is_sweep:
            panels[f"plateau-{key}"] = (f"plateau_{key}", number(f"plateau_{key}",
                                                                 f"late autocorrelation{of_key}"))
    measured = [name for name in means if name in ensemble.report.get("measured", ())]
    found = {panel: draw for panel, (name, draw) in panels.items()
             if name in means and name not in measured}
    for name in measured:
        if np.ndim(means[name]) == 0:
            found[name] = number(name, style.plain(name))
        else:
            found[name] = partial(_by_index, sweep, name)
    return found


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
                units: Mapping[Point, float] | None = None) -> None:
    """Divided by the `units`. An arrow marks a value that is only an upper bound."""
    for index, (label, points) in enumerate(sweep.series().items()):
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


def _draw_over_random_state(sweep: Sweep, axes: Axes, name: str, key: str, label: str) -> bool:
    """Whether every point has that value of a random state. If not, `name` is drawn as it is."""
    known = {point: theory.random_state(point, sweep.reports[point]) for point in sweep.points}
    if not all(key in values for values in known.values()):
        _draw_sweep(sweep, axes, name)
        return False
    # One site has no cut, and so no Page value to divide by.
    _draw_sweep(sweep, axes, name, {point: values[key] or 1 for point, values in known.items()})
    style.draw_reference_levels(axes, {label: 1})
    return True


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
    style.draw_legend(axes, markerscale=3)


def _gap_ratio_sweep(sweep: Sweep, axes: Axes) -> None:
    _draw_sweep(sweep, axes, "gap_ratio")
    style.draw_reference_levels(axes, theory.MEAN_GAP_RATIO)
    axes.set_ylabel(r"mean gap ratio $\langle r\rangle$")
    style.draw_legend(axes)


def _entropy_sweep(sweep: Sweep, axes: Axes) -> None:
    is_relative = _draw_over_random_state(sweep, axes, "entropy", "entropy", "Page")
    axes.set_ylabel(r"entropy $S/S_\mathrm{Page}$" if is_relative else "entropy $S$")
    axes.set_ylim(0, max(1.08, axes.get_ylim()[1]))
    style.draw_legend(axes)


def _ipr_sweep(sweep: Sweep, axes: Axes) -> None:
    axes.set(ylabel="inverse participation ratio", yscale="log")
    if _draw_over_random_state(sweep, axes, "ipr", "ipr_cue", "CUE"):
        axes.set_ylabel(r"$\mathrm{IPR}/\mathrm{IPR}_\mathrm{CUE}$")
        axes.set_ylim(0.5, max(12, axes.get_ylim()[1]))
    style.draw_legend(axes)


def _plain_sweep(sweep: Sweep, name: str, label: str, axes: Axes) -> None:
    _draw_sweep(sweep, axes, name)
    axes.set_ylabel(label)
    style.draw_legend(axes)


def _gap_ratios(sweep: Sweep, axes: Axes) -> None:
    title, examples = sweep.examples()
    for index, (label, point) in enumerate(examples.items()):
        histogram = point.mean["gap_ratio_histogram"]
        edges = level_panels.bin_edges(histogram)
        axes.errorbar((edges[:-1] + edges[1:]) / 2, histogram,
                      np.nan_to_num(point.stderr["gap_ratio_histogram"]), linestyle="none",
                      color=style.colour(index), marker=style.marker(index), markersize=2.5,
                      elinewidth=0.7, label=label)
    level_panels.frame_gap_ratios(axes, title=title)


def _draw_band(axes: Axes, x: Reals, rows: Reals, index: int, label: str) -> None:
    """The mean of the rows, shaded to one standard error."""
    mean = rows.mean(axis=0)
    axes.plot(x, mean, color=style.colour(index), linewidth=0.9, label=label,
              marker="o" if len(x) == 1 else None)
    if len(rows) > 1:
        error = style.standard_error(rows)
        axes.fill_between(x, mean - error, mean + error, color=style.colour(index), alpha=0.25,
                          linewidth=0)


def _form_factors(sweep: Sweep, axes: Axes) -> None:
    title, examples = sweep.examples()
    for index, (label, point) in enumerate(examples.items()):
        rows = point.values["form_factor"] / point.dimension
        tau = np.arange(rows.shape[1]) / point.dimension
        _draw_band(axes, level_panels.smoothed(tau), level_panels.smoothed(rows), index, label)
    n = max(point.dimension for point in examples.values())
    last_tau = max((len(point.mean["form_factor"]) - 1) / point.dimension
                   for point in examples.values())
    level_panels.frame_form_factor(axes, n, round(last_tau * n), title=title)


def _in_time(sweep: Sweep, name: str, times: Reals, label: str, axes: Axes) -> None:
    time_panels.draw_curves(axes, times, *sweep.curves(name))
    axes.set_ylabel(label)


def _evolutions(sweep: Sweep, key: str, times: Reals, axes: Axes) -> None:
    time_panels.draw_curves(axes, times, *sweep.curves("evolution_" + key))
    style.frame_expectations(axes, [key], r"$\langle {}(t)\rangle$")


def _spectral_functions(sweep: Sweep, key: str, axes: Axes) -> None:
    title, examples = sweep.examples()
    time_panels.draw_spectral_functions(
        axes, {label: (point.mean["frequency_edges"], point.values["spectral_function_" + key])
               for label, point in examples.items()}, title)
    axes.set_ylabel(f"spectral function{style.of_operator([key])}")


def _by_index(sweep: Sweep, name: str, axes: Axes) -> None:
    curves, title = sweep.curves(name)
    for index, (label, values) in enumerate(curves.items()):
        rows = values.reshape(len(values), -1)
        _draw_band(axes, np.arange(rows.shape[1], dtype=float), rows, index, label)
    axes.set(xlabel="index", ylabel=style.plain(name))
    style.draw_legend(axes, title)
