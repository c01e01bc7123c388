"""What the objects of QuTiP 4 and 5 mean."""
from __future__ import annotations

import math
import sys
from contextlib import suppress
from types import FunctionType
from typing import Any, Mapping

import numpy as np
from numpy.linalg import LinAlgError

from .._types import OfTime

#: In the `args` of QuTiP 4: whether each sample holds until the next.
STEPS_KEY = "_step_func_coeff"


def is_operator(a: Any) -> bool:
    """Any Qobj, or what stands in for one. `matrix_of` refuses those that are states."""
    return hasattr(a, "full") and hasattr(a, "dims")


def is_circuit(a: Any) -> bool:
    return False


def state_of(a: Any) -> Any:
    return (a.dag() if getattr(a, "isbra", False) else a).full()


def matrix_of(a: Any) -> Any:
    """Sparse if it is stored so."""
    kind, form = getattr(a, "type", None), getattr(a, "superrep", None)
    if kind == "super" and form in ("choi", "chi"):
        raise TypeError(f"a superoperator in the '{form}' form has other eigenvalues than its map; "
                        "pass qutip.to_super(a) for the map, or a.full() for this matrix")
    if kind in ("ket", "bra", "operator-ket", "operator-bra") and np.size(a.full()) > 1:
        raise LinAlgError(f"a Qobj of type '{kind}' is a state, not a square matrix; pass an "
                          "operator")
    stored = getattr(a, "data", None)
    if hasattr(stored, "as_scipy"):  # QuTiP 5
        return stored.as_scipy()  # type: ignore[union-attr]
    return stored if hasattr(stored, "tocsr") else a.full()


def levels_of(a: Any) -> tuple[int, ...]:
    """Empty for a superoperator, and in a restricted space, which is no product of its sites."""
    if getattr(a, "type", None) != "oper" or math.prod(a.dims[0]) != a.shape[0]:
        return ()
    return tuple(int(count) for count in a.dims[0])


def require_hamiltonian(a: Any) -> None:
    if is_operator(a) and getattr(a, "type", None) == "super":
        raise TypeError("a superoperator is no Hamiltonian; for an open system, solve the map that "
                        "qutip.propagator gives")


def is_time_dependent(a: Any) -> bool:
    qutip = sys.modules.get("qutip")
    return qutip is not None and isinstance(a, qutip.QobjEvo)


def always_passes_dict() -> bool:
    """QuTiP 4 calls every function as f(t, args), and QuTiP 5 decides for each."""
    return "qutip" in sys.modules and not hasattr(sys.modules["qutip"], "coefficient")


def terms_of(evolving: Any) -> list[tuple[Any, Any, Mapping[str, Any]]]:
    """Of a QobjEvo: the operator or None for an H(t), the function or None, and its arguments."""
    if always_passes_dict():
        return [(evolving.cte, None, {}), *(
            (term.qobj, term.coeff if isinstance(term.coeff, str) else term.get_coeff,
             evolving.args) for term in evolving.ops)]
    terms: list[tuple[Any, Any, Mapping[str, Any]]] = []
    for entry in evolving.to_list():
        first, second = entry if isinstance(entry, list) else (entry, None)
        # A product with an H(t), which only the whole can evaluate.
        if isinstance(first, sys.modules["qutip.core.cy._element"]._BaseElement):
            return [(None, evolving, {})]
        terms.append((first, second, {}) if is_operator(first) else (None, first, second))
    return terms


def _is_coefficient(a: Any, kind: str = "Coefficient") -> bool:
    """Of QuTiP 5."""
    kinds = sys.modules.get("qutip.core.cy.coefficient")
    return kinds is not None and isinstance(a, getattr(kinds, kind))


def knots_of(coefficient: Any) -> list[float]:
    """The times of its samples, if it has any."""
    if _is_coefficient(coefficient, "InterCoefficient"):
        return list(coefficient.__reduce__()[1][0])
    wrappers = sys.modules.get("qutip.qobjevo")
    is_sampled = wrappers and isinstance(coefficient, wrappers._CubicSplineWrapper)
    return list(coefficient.tlist) if is_sampled else []


def bound(coefficient: Any, args: dict[str, Any], is_beside_qobj: bool) -> OfTime | None:
    """As a function of the time alone, or None if QuTiP has no reading of it."""
    qutip = sys.modules.get("qutip")
    if qutip is None:
        return None
    if _is_coefficient(coefficient, "StrFunctionCoefficient"):
        coefficient, own = coefficient.__reduce__()[1]
        args = {**own, **args}
    if isinstance(coefficient, str):
        return _formula(coefficient, args)
    if is_time_dependent(coefficient):
        return qutip.QobjEvo(coefficient, args=args)  # type: ignore[no-any-return]
    if _is_coefficient(coefficient):
        return coefficient.replace_arguments(args)  # type: ignore[no-any-return]
    if is_beside_qobj and not always_passes_dict() and isinstance(coefficient, FunctionType):
        with suppress(TypeError):  # Such as for f(t, parameters), which we take too.
            return qutip.coefficient(coefficient, args=args)  # type: ignore[no-any-return]
    return None


def _formula(text: str, args: dict[str, Any]) -> OfTime:
    """With QuTiP's own names. Its objects would take only one time at once, or call a compiler."""
    module = sys.modules["qutip.qobjevo" if always_passes_dict() else "qutip.core.coefficient"]
    code = compile(text.strip(), "coefficient", "eval")
    names = {**module.str_env, **args}

    def at(time: Any) -> Any:
        names["t"] = time
        return eval(code, names)

    return at
