"""randdiag, the eigensolver for Floquet operators and other normal matrices."""
from ._native import AccuracyWarning, NotNormalError
from ._result_data import Point
from .eigen import EigResult, eig, eigvals
from .results import Ensemble, Result, load
from .study import ensemble, matrix, solve

__all__ = ["AccuracyWarning", "EigResult", "Ensemble", "NotNormalError", "Point", "Result", "eig",
           "eigvals", "ensemble", "load", "matrix", "solve"]
