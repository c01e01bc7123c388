"""Finds a name in `set=` or `args=` that nothing takes, which would make a sweep come out flat."""
from __future__ import annotations

import difflib
import dis
import functools
import re
import types
from contextlib import suppress
from typing import Any, Callable, Iterable, Iterator, Mapping

from . import _drives
from ._coefficients import parameters_of
from ._fingerprint import names_in

#: Their own names are not the user's parameters.
_LIBRARIES = ("builtins", "numpy", "scipy", "sympy", "qutip", "qiskit", "cirq", "randdiag")


class _Unusable:
    """Arithmetic with it fails as with any object, and so does a test of it."""

    def __bool__(self, *others: Any) -> bool:
        raise TypeError("the value was used")

    __eq__ = __bool__


def is_used(build_with: Callable[[Any], Any]) -> bool:
    """By trial, which also sees names that are computed, and QuTiP's compiled objects."""
    try:
        build_with(_Unusable())
    except Exception:
        return True
    return False


def without_idle_parameters(system: Any) -> Any:
    """A drive that only lists the value of a trial among its "parameters" has not used it."""
    if not isinstance(system, Mapping) or not isinstance(system.get("parameters"), Mapping):
        return system
    words = _words_in(_drives.as_json({**system, "parameters": None, "description": None}, {}))
    return {**system, "parameters": {name: value for name, value in system["parameters"].items()
                                     if name in words or not isinstance(value, _Unusable)}}


def names_spelt_in(functions: Iterable[Any], first_parameter: int) -> set[str]:
    """Their parameters, and the names in their code and that of their helpers.

    Those may be looked up only at some points, or in some realizations.
    """
    names: set[str] = set()
    seen: dict[int, Any] = {}
    for function in functions:
        names.update(_named_parameters(function)[first_parameter:])
        if isinstance(function, str):
            names.update(_words_in(function))
        for reached in _functions_from(function, (), seen):
            if reached is not function:
                names.update(_named_parameters(reached))
            names.update(_texts_in(reached.__code__))
            names.update(set(names_in(reached.__code__)) - reached.__globals__.keys())
    return names


def inverts(function: Any) -> bool:
    """Whether it or a helper uses ~, which means "not" only for NumPy's truths."""
    return any(step.opname == "UNARY_INVERT" for reached in _functions_from(function, (), {})
               for step in dis.get_instructions(reached))


def _words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d]\w*", text)


def _named_parameters(function: Any) -> list[str]:
    return [one.name for one in parameters_of(function)
            if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]


def _functions_from(a: Any, attributes: Iterable[str], seen: dict[int, Any]) -> Iterator[Any]:
    """The user's functions that can be reached from it by name."""
    module = a.__name__ if isinstance(a, types.ModuleType) else getattr(a, "__module__", None)
    if isinstance(a, (functools.partial, types.MethodType, staticmethod, classmethod)):
        reached = [a.func if isinstance(a, functools.partial) else a.__func__,
                   getattr(a, "__self__", None)]
    elif id(a) in seen or not isinstance(module, str) or module.split(".")[0] in _LIBRARIES:
        return
    elif isinstance(a, types.FunctionType):
        seen[id(a)] = a
        yield a
        attributes = list(names_in(a.__code__))
        reached = [a.__globals__.get(name) for name in attributes]
        for cell in a.__closure__ or ():
            with suppress(ValueError):  # It is empty.
                reached.append(cell.cell_contents)
    elif isinstance(a, types.ModuleType):
        reached = [one for name in attributes
                   if not isinstance(one := vars(a).get(name), types.ModuleType)]
    else:
        seen[id(a)] = a
        reached = [one for kind in (a if isinstance(a, type) else type(a)).__mro__
                   for one in vars(kind).values()]
    for one in reached:
        yield from _functions_from(one, attributes, seen)


def _texts_in(constant: Any) -> Iterator[str]:
    if isinstance(constant, str):
        yield constant
    elif isinstance(constant, types.CodeType):
        yield from _texts_in(constant.co_consts)
    elif isinstance(constant, (tuple, frozenset)):
        for inner in constant:
            yield from _texts_in(inner)


def nearest(name: str, offered: set[str]) -> str | None:
    lowered = {one.lower(): one for one in sorted(offered)}
    return next(map(lowered.get, difflib.get_close_matches(str(name).lower(), lowered)), None)


def refusal(keyword: str, name: str, offered: set[str]) -> ValueError:
    near = nearest(name, offered - {name})
    way_out = f"did you mean {near!r}?" if near else (
        "give it in set=" if name in offered else "leave it out")
    return ValueError(f"{keyword} gives {name!r}, which nothing takes; {way_out}")
