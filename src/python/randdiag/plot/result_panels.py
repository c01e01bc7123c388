"""The panels of one solve."""
from __future__ import annotations

import re
from functools import partial
from typing import Sequence

import numpy as np

from ..results import Reals, Result
from . import level_panels, style, theory, time_panels
from .style import Axes, Panels


_ELEMENTS = "matrix-elements-"
#: Along each side of an image of matrix elements.
_MOST_PIXELS = 256


def panels_of(result: Result, named: Sequence[str] = ()) -> Panels:
    """Those that its observables allow. Matrix elements are costly, and so must be `named`."""
    needs = {"gap-ratio": (_gap_ratio, "gap_ratio_histogram"),
             "form-factor": (_form_factor, "form_factor"), "pi-pairing": (_pairing, "pi_pairing"),
             "entropy": (_entropy, "entropy$"), "ipr": (_ipr, "ipr"),
             "spin-glass": (_spin_glass, "spin_glass"), "pauli": (_expectations, "expectation_"),
             "evolution": (_evolution, "evolution_"),
             "entropy-growth": (_entropy_growth, "entropy_growth"),
             "autocorrelation": (_autocorrelations, "autocorrelation_"),
             "spectral-function": (_spectral_functions, "spectral_function_")}
    held = [*result.observables, *(result.numbers.keys() & {"pi_pairing"})]
    panels: Panels = {"spectrum": partial(_spectrum, result)}
    for name, (draw, pattern) in needs.items():
        if any(re.match(pattern, array) for array in held):
            panels[name] = partial(draw, result)
    for name in named:
        if name.startswith(_ELEMENTS):
            panels[name] = partial(_matrix_elements, result, name.removeprefix(_ELEMENTS))
    return panels


def _dots(axes: Axes, x: Reals, y: Reals, index: int = 0, label: str | None = None) -> None:
    axes.plot(x, y, "o", markersize=np.clip(40 / np.sqrt(len(x)), 0.8, 3.5), markeredgewidth=0,
              color=style.colour(index), label=label, rasterized=len(x) > 4096)


def _spectrum(result: Result, axes: Axes) -> None:
    values = result.eigenvalues
    part = f"{result.count} of " if result.count < result.n else ""
    axes.set_title(f"{part}$n = {result.n}$", fontsize=8)
    if result.quasienergies is None and abs(values.imag).max() <= 1e-10 * abs(values).max():
        _density(values.real, axes)
        return
    axes.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$")
    axes.set_aspect("equal", adjustable="datalim")
    if result.quasienergies is not None:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 400))
        axes.plot(circle.real, circle.imag, color="0.7", linewidth=0.5)
        if result.count == result.dimension >= 128:
            _draw_density_around_circle(axes, np.angle(values))
    _dots(axes, values.real, values.imag)


def _density(levels: Reals, axes: Axes) -> None:
    axes.hist(levels, int(np.clip(np.sqrt(len(levels)), 8, 80)), density=True,
              color=style.colour(0), alpha=0.6, histtype="stepfilled")
    axes.set(xlabel=r"eigenvalue $\lambda$", ylabel="density of states")


def _draw_density_around_circle(axes: Axes, angles: Reals) -> None:
    """Many eigenvalues merge into a line, so bars outside it show where they are dense."""
    counts, edges = np.histogram(angles, bins=48, range=(-np.pi, np.pi))
    directions = np.exp(0.5j * (edges[:-1] + edges[1:]))
    bars = np.outer(np.ones(2), 1.05 * directions)
    bars[1] += 0.3 * directions * counts / counts.max()
    lines = axes.plot(bars.real, bars.imag, color="0.65", linewidth=3, solid_capstyle="butt")
    lines[0].set_label("density")
    axes.legend(loc="center")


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


def _draw_random_state(result: Result, axes: Axes, **keys: str) -> list[float]:
    """A line for each label whose value is known. Gives those values."""
    known = theory.random_state(result, result.report)
    levels = {label: known[key] for label, key in keys.items() if key in known}
    style.draw_reference_levels(axes, levels)
    return list(levels.values())


def _entropy(result: Result, axes: Axes) -> None:
    entropy = result.observables["entropy"]
    _dots(axes, _levels(result, axes), entropy)
    highest = max(*_draw_random_state(result, axes, Page="entropy"), float(np.nanmax(entropy)), 0.1)
    axes.set(ylabel="entanglement entropy $S$", ylim=(0, 1.1 * highest))


def _ipr(result: Result, axes: Axes) -> None:
    _dots(axes, _levels(result, axes), result.observables["ipr"])
    cue = min(_draw_random_state(result, axes, COE="ipr_coe", CUE="ipr_cue"),
              default=2 / result.n)
    axes.set(ylabel="inverse participation ratio", yscale="log")
    lowest = min(cue / 2, 0.9 * float(np.nanmin(result.observables["ipr"])))
    axes.set_ylim(lowest, max(axes.get_ylim()[1], 6 * cue))


def _spin_glass(result: Result, axes: Axes) -> None:
    _dots(axes, _levels(result, axes), result.observables["spin_glass"])
    axes.set(ylabel=r"spin-glass order $\chi$", ylim=(0, 1.05))


def _pairing(result: Result, axes: Axes) -> None:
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


def _by_operator(result: Result, prefix: str) -> tuple[list[str], dict[str, Reals]]:
    """The keys, and by its label each array as one row. A lone operator is named on the axis."""
    keys = style.suffixes(result.observables, prefix)
    return keys, {f"${style.operator_math(key)}$" if len(keys) > 1 else "":
                  result.observables[prefix + key][None] for key in keys}


def _expectations(result: Result, axes: Axes) -> None:
    levels = _levels(result, axes)
    keys, arrays = _by_operator(result, "expectation_")
    for index, (label, values) in enumerate(arrays.items()):
        _dots(axes, levels, values[0], index, label or None)
    style.frame_expectations(axes, keys, r"$\langle u|{}|u\rangle$")
    style.draw_legend(axes, markerscale=3 / axes.get_lines()[-1].get_markersize())


def _evolution(result: Result, axes: Axes) -> None:
    keys, curves = _by_operator(result, "evolution_")
    time_panels.draw_curves(axes, result.observables["times"], curves)
    style.frame_expectations(axes, keys, r"$\langle {}(t)\rangle$")


def _entropy_growth(result: Result, axes: Axes) -> None:
    time_panels.draw_curves(axes, result.observables["times"],
                            {"": result.observables["entropy_growth"][None]})
    _draw_random_state(result, axes, Page="late_entropy")
    axes.set(ylabel="entanglement entropy $S(t)$", ylim=(0, None))


def _autocorrelations(result: Result, axes: Axes) -> None:
    keys, curves = _by_operator(result, "autocorrelation_")
    time_panels.draw_curves(axes, result.observables["times"], curves)
    axes.set_ylabel(f"autocorrelation{style.of_operator(keys)}")


def _spectral_functions(result: Result, axes: Axes) -> None:
    keys, curves = _by_operator(result, "spectral_function_")
    edges = result.observables["frequency_edges"]
    time_panels.draw_spectral_functions(
        axes, {label: (edges, rows) for label, rows in curves.items()})
    axes.set_ylabel(f"spectral function{style.of_operator(keys)}")


def _matrix_elements(result: Result, key: str, axes: Axes) -> None:
    weights = abs(result.matrix_elements(key)) ** 2
    starts = np.arange(0, len(weights), -(-len(weights) // _MOST_PIXELS))
    counts = np.diff(starts, append=len(weights))
    means = np.add.reduceat(np.add.reduceat(weights, starts), starts, 1) / np.outer(counts, counts)
    ends = [result.kept.start - 0.5, result.kept.stop - 0.5]
    image = axes.imshow(np.log10(np.maximum(means, max(1e-12 * means.max(), 1e-32))),
                        origin="lower", extent=ends * 2, interpolation="none")
    axes.figure.colorbar(image, ax=axes, shrink=0.9, label=(
        rf"$\log_{{10}}|\langle u_a|{style.operator_math(key)}|u_b\rangle|^2$"))
    axes.set(xlabel="eigenvector $b$", ylabel="eigenvector $a$")
