"""Results of randdiag, the distributed eigensolver for dense normal matrices."""
from .results import Ensemble, Point, Result, load

__all__ = ["Ensemble", "Point", "Result", "load"]
