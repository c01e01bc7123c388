"""What random matrices give, to draw beside the data."""
from __future__ import annotations

import math
from typing import Any, Mapping

import numpy as np

from .._result_data import Point, ResultData
from .._types import Reals

MEAN_GAP_RATIO = {"Poisson": 2 * math.log(2) - 1, "COE": 0.5307, "CUE": 0.5996}


def gap_ratio_densities(r: Reals) -> dict[str, Reals]:
    """On [0, 1]. For COE and CUE, the surmise from 3×3 matrices."""
    def surmise(beta: int, norm: float) -> Reals:
        return 2 / norm * (r + r * r) ** beta / (1 + r + r * r) ** (1 + 1.5 * beta)

    return {"Poisson": 2 / (1 + r) ** 2,
            "COE": surmise(1, 8 / 27),
            "CUE": surmise(2, 4 * math.pi / (81 * math.sqrt(3)))}


def form_factors(tau: Reals) -> dict[str, Reals]:
    """K/n at tau = t/n > 0, for large n."""
    late = np.maximum(tau, 1)
    return {"Poisson": np.ones_like(tau),
            "COE": np.where(tau < 1, tau * (2 - np.log1p(2 * tau)),
                            2 - late * np.log1p(2 / (2 * late - 1))),
            "CUE": np.minimum(tau, 1)}


def page_entropy(n: int, levels: tuple[int, ...] | None = None, cut: int | None = None) -> float:
    """The mean entropy of the first `cut` sites in a random state; by default, of ⌊L/2⌋ spins."""
    levels = levels or (2,) * (n.bit_length() - 1)
    first = math.prod(levels[:cut or len(levels) // 2])
    a, b = sorted((first, n // first))
    return math.fsum(1 / k for k in range(b + 1, n + 1)) - (a - 1) / (2 * b)


def random_state(stored: ResultData | Point, report: Mapping[str, Any]) -> Mapping[str, float]:
    """What a random state of its sector gives, as far as the `report` on it tells."""
    if "random_state" in report or stored.dimension < stored.n:
        return dict(report.get("random_state", {}))
    values = {"ipr_coe": 3 / (stored.n + 2), "ipr_cue": 2 / (stored.n + 1)}
    if stored.local_dimension or stored.n & (stored.n - 1) == 0:
        cut = stored.cut if isinstance(stored, Point) else report.get("cut")
        page = page_entropy(stored.n, stored.local_dimension, cut)
        values |= {"entropy": page, "late_entropy": page}
    return values
