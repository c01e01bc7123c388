"""Results and ensembles, with all that a user can ask of them."""
from __future__ import annotations

import os
from typing import Any

from . import _modes, _result_data, _saving, _summary
from ._result_data import EnsembleData, ResultData


def _plot(self: ResultData | EnsembleData, panel: str | None = None, ax: Any = None, *,
          along: str | None = None) -> Any:
    """Draws one `panel` into `ax` or a new figure, and returns its axes.

    Without a name it draws all panels, and returns the figure; or only the main one, if `ax`
    is given. `along` names the horizontal axis of a sweep.
    """
    from .plot.figures import plot  # Only now, so that `import randdiag` stays quick.

    return plot(self, panel, ax, along)


class Result(ResultData):
    """One solve. Eigenvectors in a file stay there until they are asked for."""

    __repr__ = _summary.of_result
    matrix_elements = _modes.matrix_elements
    modes = _modes.modes
    plot = _plot
    save = _saving.save


class Ensemble(EnsembleData):
    """Averages over realizations, at each point of a sweep."""

    __repr__ = _summary.of_ensemble
    plot = _plot
    save = _saving.save


def load(path: str | os.PathLike[str]) -> Result | Ensemble:
    """Raises OSError if the file cannot be read, and ValueError if it is not one of randdiag's."""
    data = _result_data.read(path)
    return Result(**vars(data)) if isinstance(data, ResultData) else Ensemble(**vars(data))
