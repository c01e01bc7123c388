"""What a result or an ensemble prints."""
from __future__ import annotations

from typing import Any, Mapping, Sequence

import numpy as np

from ._progress import duration
from ._result_data import EnsembleData, Point, ResultData

_MOST_POINTS = 24


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _summary(title: str, lines: list[str], stored: ResultData | EnsembleData) -> str:
    report = stored.report
    outcome = [report.get("status", "")]
    if report.get("error"):
        outcome.append(f"relative error {report['error']['relative']:.1e}")
    if "total" in report.get("seconds", {}):
        outcome.append(duration(report["seconds"]["total"]))
    if stored.path:
        outcome.append(f"in {stored.path}")
    return "\n".join([f"{title} ({', '.join(outcome)})", *lines,
                      *(f"  warning: {text}" for text in report.get("warnings", ()))])


def of_result(result: ResultData) -> str:
    part = f"{result.count} of " if result.count < result.dimension else ""
    sector = f" in a sector of {result.n} states" if result.dimension < result.n else ""
    values = result.eigenvalues if result.quasienergies is None else result.quasienergies
    kept, bounds = result.kept, result.report.get("upper_bounds", ())
    rows = [("eigenvalues" if result.quasienergies is None else "quasienergies",
             np.array2string(values, 200, precision=6, threshold=6, edgeitems=2)),
            ("eigenvectors", f"{kept.start}:{kept.stop}" if kept else "none kept"),
            *((name, f"< {value:.3g}" if name in bounds else f"{value:.6g}")
              for name, value in result.numbers.items())]
    if "gap_ratio_sector" in result.observables:
        rows.append(("", f"the gap ratio is within {len(result.report['found_sectors'])} sectors"))
    if result.observables:
        rows.append(("arrays", ", ".join(result.observables)))
    title = f"Result: {part}{result.dimension} eigenvalues{sector}, by the {result.method} method"
    return _summary(title, _aligned(rows), result)


def _average(point: Point, report: Mapping[str, Any], name: str) -> str:
    if name in report.get("upper_bounds", ()):
        return f"< {point.mean[name]:.3g}"
    error = point.stderr[name]
    return f"{point.mean[name]:.5g}" + ("" if np.isnan(error) else f" ± {error:.2g}")


def of_ensemble(ensemble: EnsembleData) -> str:
    points, first = ensemble.points, ensemble.points[0]
    swept = [name for name in first.parameters
             if len({point.parameters[name] for point in points}) > 1]
    numbers = [name for name, mean in first.mean.items() if np.ndim(mean) == 0]
    rows = [[str(point.sites or point.n), *(f"{point.parameters[name]:g}" for name in swept),
             *(_average(point, report, name) for name in numbers)]
            for point, report in zip(points, ensemble.report["points"])]
    if len(rows) > _MOST_POINTS:
        rows[_MOST_POINTS // 2:-_MOST_POINTS // 2] = [["..."] * len(rows[0])]
    lines = _aligned([["sites" if first.sites else "size", *swept, *numbers], *rows])
    if arrays := [name for name in first.mean if name not in numbers]:
        lines.append(f"  arrays: {', '.join(arrays)}")
    return _summary(f"Ensemble: {len(points)} × {len(first.error)} realizations", lines, ensemble)
