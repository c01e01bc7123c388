"""The panels of one solve."""
from __future__ import annotations

from functools import partial
from typing import Callable, Sequence

import numpy as np

from .._modes import matrix_elements
from .._result_data import ResultData
from .._types import Reals
from . import level_panels, style, theory, time_panels
from .style import Axes, Panels

_ELEMENTS = "matrix-elements-"
#: Along each side of an image of matrix elements.
_MOST_PIXELS = 256


def panels_of(result: ResultData, named: Sequence[str] = ()) -> Panels:
    """Those that its observables allow. Matrix elements are costly, and so must be `named`."""
    arrays = result.observables
    panels: Panels = {"spectrum": partial(_spectrum, result)}
    for name, is_there, draw in (
            ("gap-ratio", "gap_ratio_histogram" in arrays, _gap_ratio),
            ("form-factor", "form_factor" in arrays, _form_factor),
            ("pi-pairing", "pi_pairing" in arrays | result.numbers, _pairing),
            ("entropy", "entropy" in arrays, _entropy),
            ("ipr", "ipr" in arrays, _ipr),
            ("spin-glass", "spin_glass" in arrays, _spin_glass),
            ("pauli", style.suffixes(arrays, "expectation_"), _expectations)):
        if is_there:
            panels[name] = partial(draw, result)
    in_time: list[tuple[str, str, str, Callable[..., None]]] = [
        ("evolution", "evolution_", "times", time_panels.evolution),
        ("entropy-growth", "entropy_growth", "times", partial(_entropy_growth, result)),
        ("autocorrelation", "autocorrelation_", "times", time_panels.autocorrelation),
        ("spectral-function", "spectral_function_", "frequency_edges",
         time_panels.spectral_function)]
    for name, prefix, places, draw_curves in in_time:
        if keys := style.suffixes(arrays, prefix):
            curves = {_label(key, keys): (arrays[places], arrays[prefix + key][None])
                      for key in keys}
            panels[name] = partial(draw_curves, time_panels.Curves(curves, keys))
    for name in named:
        if name.startswith(_ELEMENTS):
            panels[name] = partial(_matrix_elements, result, name.removeprefix(_ELEMENTS))
    return panels


def _dots(axes: Axes, x: Reals, y: Reals, index: int = 0, label: str = "") -> None:
    axes.plot(x, y, "o", markersize=np.clip(40 / np.sqrt(len(x)), 0.8, 3.5), markeredgewidth=0,
              color=style.colour(index), label=label, rasterized=len(x) > 4096)


def _spectrum(result: ResultData, axes: Axes) -> None:
    values = result.eigenvalues
    part = f"{result.count} of " if result.count < result.n else ""
    axes.set_title(f"{part}$n = {result.n}$", fontsize=8)
    if result.quasienergies is None and abs(values.imag).max() <= 1e-10 * abs(values).max():
        axes.hist(values.real, int(np.clip(np.sqrt(len(values)), 8, 80)), density=True,
                  color=style.colour(0), alpha=0.6, histtype="stepfilled")
        axes.set(xlabel=r"eigenvalue $\lambda$", ylabel="density of states")
        return
    axes.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$")
    axes.set_aspect("equal", adjustable="datalim")
    if result.quasienergies is not None:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 400))
        axes.plot(circle.real, circle.imag, color="0.7", linewidth=0.5)
        if result.count == result.dimension >= 128:
            _draw_density_around_circle(axes, np.angle(values))
    _dots(axes, values.real, values.imag)


def _draw_density_around_circle(axes: Axes, angles: Reals) -> None:
    """Many eigenvalues merge into a line, so bars outside it show where they are dense."""
    counts, edges = np.histogram(angles, bins=48, range=(-np.pi, np.pi))
    directions = np.exp(0.5j * (edges[:-1] + edges[1:]))
    bars = np.outer(np.ones(2), 1.05 * directions)
    bars[1] += 0.3 * directions * counts / counts.max()
    lines = axes.plot(bars.real, bars.imag, color="0.65", linewidth=3, solid_capstyle="butt")
    lines[0].set_label("density")
    axes.legend(loc="center")


def _gap_ratio(result: ResultData, axes: Axes) -> None:
    histogram = result.observables["gap_ratio_histogram"]
    axes.stairs(histogram, level_panels.bin_edges(histogram), fill=True, alpha=0.45,
                color=style.colour(0),
                label=rf"$\langle r\rangle = {result.observables['gap_ratio'][0]:.3f}$")
    level_panels.frame_gap_ratios(axes, on_circle=result.quasienergies is not None)


def _form_factor(result: ResultData, axes: Axes) -> None:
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


def _levels(result: ResultData, axes: Axes) -> Reals:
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


def _draw_random_state(result: ResultData, axes: Axes, **keys: str) -> list[float]:
    """A line for each label whose value is known. Gives those values."""
    known = theory.random_state(result, result.report)
    levels = {label: known[key] for label, key in keys.items() if key in known}
    style.draw_reference_levels(axes, levels)
    return list(levels.values())


def _entropy(result: ResultData, axes: Axes) -> None:
    entropy = result.observables["entropy"]
    _dots(axes, _levels(result, axes), entropy)
    highest = max(*_draw_random_state(result, axes, Page="entropy"), float(np.nanmax(entropy)), 0.1)
    axes.set(ylabel="entanglement entropy $S$", ylim=(0, 1.1 * highest))


def _ipr(result: ResultData, axes: Axes) -> None:
    _dots(axes, _levels(result, axes), result.observables["ipr"])
    cue = min(_draw_random_state(result, axes, COE="ipr_coe", CUE="ipr_cue"),
              default=2 / result.n)
    axes.set(ylabel="inverse participation ratio", yscale="log")
    lowest = min(cue / 2, 0.9 * float(np.nanmin(result.observables["ipr"])))
    axes.set_ylim(lowest, max(axes.get_ylim()[1], 6 * cue))


def _spin_glass(result: ResultData, axes: Axes) -> None:
    _dots(axes, _levels(result, axes), result.observables["spin_glass"])
    axes.set(ylabel=r"spin-glass order $\chi$", ylim=(0, 1.05))


def _pairing(result: ResultData, axes: Axes) -> None:
    phases = np.sort(np.angle(result.eigenvalues))
    half = len(phases) // 2
    gaps = {"between neighbours": np.diff(phases)[:half],
            r"from a distance of $\pi$": abs(phases[half:] - phases[:half] - np.pi)}
    logarithms = {label: np.log10(np.maximum(gap, 1e-16)) for label, gap in gaps.items()}
    edges = np.histogram_bin_edges(np.concatenate(list(logarithms.values())), 30)
    for index, (label, values) in enumerate(logarithms.items()):
        axes.hist(values, edges, density=True, color=style.colour(index), alpha=0.55,
                  histtype="stepfilled", label=label)
    axes.set(xlabel=r"$\log_{10}$ of a gap in $\varepsilon T$", ylabel="density")
    is_bound = "pi_pairing" in result.report.get("upper_bounds", ())
    style.draw_legend(axes, "the smallest gaps are only upper bounds" if is_bound else "")


def _label(key: str, keys: Sequence[str]) -> str:
    """A lone operator is named on the axis instead."""
    return f"${style.operator_math(key)}$" if len(keys) > 1 else ""


def _expectations(result: ResultData, axes: Axes) -> None:
    levels, keys = _levels(result, axes), style.suffixes(result.observables, "expectation_")
    for index, key in enumerate(keys):
        _dots(axes, levels, result.observables[f"expectation_{key}"], index, _label(key, keys))
    style.frame_expectations(axes, keys, r"$\langle u|{}|u\rangle$")
    style.draw_legend(axes, markerscale=3 / axes.get_lines()[-1].get_markersize())


def _entropy_growth(result: ResultData, curves: time_panels.Curves, axes: Axes) -> None:
    time_panels.entropy_growth(curves, axes)
    _draw_random_state(result, axes, Page="late_entropy")
    axes.set_ylim(0, None)


def _matrix_elements(result: ResultData, key: str, axes: Axes) -> None:
    weights = abs(matrix_elements(result, key)) ** 2
    starts = np.arange(0, len(weights), -(-len(weights) // _MOST_PIXELS))
    counts = np.diff(starts, append=len(weights))
    means = np.add.reduceat(np.add.reduceat(weights, starts), starts, 1) / np.outer(counts, counts)
    ends = [result.kept.start - 0.5, result.kept.stop - 0.5]
    image = axes.imshow(np.log10(np.maximum(means, max(1e-12 * means.max(), 1e-32))),
                        origin="lower", extent=ends * 2, interpolation="none")
    axes.figure.colorbar(image, ax=axes, shrink=0.9, label=(
        rf"$\log_{{10}}|\langle u_a|{style.operator_math(key)}|u_b\rangle|^2$"))
    axes.set(xlabel="eigenvector $b$", ylabel="eigenvector $a$")
