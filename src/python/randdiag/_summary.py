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


def _outcome(stored: ResultData | EnsembleData) -> str:
    report = stored.report
    words = [report.get("status", "")]
    if report.get("error"):
        words.append(f"relative error {report['error']['relative']:.1e}")
    if "total" in report.get("seconds", {}):
        words.append(duration(report["seconds"]["total"]))
    return ", ".join(words) + (f", in {stored.path}" if stored.path else "")


def _with_warnings(lines: list[str], stored: ResultData | EnsembleData) -> str:
    return "\n".join(lines + [f"  warning: {text}" for text in stored.report.get("warnings", ())])


def _is_bound(name: str, report: Mapping[str, Any]) -> bool:
    return name in report.get("upper_bounds", ())


def of_result(result: ResultData) -> str:
    part = f"{result.count} of " if result.count < result.dimension else ""
    sector = f" in a sector of {result.n} states" if result.dimension < result.n else ""
    values = result.eigenvalues if result.quasienergies is None else result.quasienergies
    kept = result.kept
    rows = [("eigenvalues" if result.quasienergies is None else "quasienergies",
             np.array2string(values, 200, precision=6, threshold=6, edgeitems=2)),
            ("eigenvectors", f"{kept.start}:{kept.stop}" if kept else "none kept"),
            *((name, f"< {value:.3g}" if _is_bound(name, result.report) else f"{value:.6g}")
              for name, value in result.numbers.items())]
    if "gap_ratio_sector" in result.observables:
        rows.append(("", f"the gap ratio is within {len(result.report['found_sectors'])} sectors"))
    if result.observables:
        rows.append(("arrays", ", ".join(result.observables)))
    title = (f"Result: {part}{result.dimension} eigenvalues{sector}, by the {result.method} method "
             f"({_outcome(result)})")
    return _with_warnings([title, *_aligned(rows)], result)


def _average(point: Point, report: Mapping[str, Any], name: str) -> str:
    if _is_bound(name, report):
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
    lines = [f"Ensemble: {len(points)} × {len(first.error)} realizations ({_outcome(ensemble)})",
             *_aligned([["sites" if first.sites else "size", *swept, *numbers], *rows])]
    if arrays := [name for name in first.mean if name not in numbers]:
        lines.append(f"  arrays: {', '.join(arrays)}")
    return _with_warnings(lines, ensemble)
