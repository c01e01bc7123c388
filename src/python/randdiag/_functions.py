"""What a user's function takes, and what its code refers to."""
from __future__ import annotations

import functools
import inspect
import types
from typing import Any, Callable, Iterable, Iterator, Mapping

import numpy as np

from ._libraries.scipy import is_interpolation

#: Their functions are not the user's.
_LIBRARIES = ("builtins", "numpy", "scipy", "sympy", "qutip", "qiskit", "cirq", "randdiag")


def parameters_of(function: Any) -> list[inspect.Parameter]:
    if isinstance(function, np.ufunc) or is_interpolation(function):  # Theirs are not the user's.
        return []
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []


def with_those_it_takes(function: Callable[..., Any], values: Mapping[str, Any],
                        first: int = 0) -> Callable[..., Any]:
    """Binds the `values` that its parameters name, from the `first` of these on."""
    parameters = parameters_of(function)[first:]
    takes_all = any(one.kind == one.VAR_KEYWORD for one in parameters)
    taken = {name: value for name, value in values.items()
             if takes_all or name in (one.name for one in parameters)}
    if not taken:
        return function
    return functools.partial(function, **taken)


def names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_in(constant)


def globals_of(function: types.FunctionType) -> list[Any]:
    """For each name in its code; None if that is no global."""
    return [function.__globals__.get(name) for name in names_in(function.__code__)]


def closure_of(function: types.FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # It is not assigned yet.
            yield None


def reachable_from(start: Any) -> Iterator[types.FunctionType]:
    """The user's functions that it is, or can call by name."""
    seen: dict[int, Any] = {}
    # Each with the names that are looked up in it, if it is a module.
    left: list[tuple[Any, Iterable[str]]] = [(start, ())]
    while left:
        a, names = left.pop()
        module = a.__name__ if isinstance(a, types.ModuleType) else getattr(a, "__module__", None)
        if isinstance(a, functools.partial):
            reached: list[Any] = [a.func]
        elif isinstance(a, (types.MethodType, staticmethod, classmethod)):
            reached = [a.__func__, getattr(a, "__self__", None)]
        elif id(a) in seen or not isinstance(module, str) or module.split(".")[0] in _LIBRARIES:
            continue
        elif isinstance(a, types.ModuleType):
            reached = [one for one in map(vars(a).get, names)
                       if not isinstance(one, types.ModuleType)]
        elif isinstance(a, types.FunctionType):
            yield a
            seen[id(a)], names = a, list(names_in(a.__code__))
            reached = [*globals_of(a), *closure_of(a)]
        else:
            seen[id(a)] = a
            reached = [one for kind in (a if isinstance(a, type) else type(a)).__mro__
                       for one in vars(kind).values()]
        left += [(one, names) for one in reached]
