"""randdiag, the distributed eigensolver for dense normal matrices, and its results."""
from .eigen import AccuracyWarning, EigResult, NotNormalError, eig, eigvals
from .results import Ensemble, Point, Result, load

__all__ = ["AccuracyWarning", "EigResult", "Ensemble", "NotNormalError", "Point", "Result", "eig",
           "eigvals", "load"]
