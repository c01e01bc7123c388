"""Refuses a name in `set=` or `args=` that nothing takes, which would make a sweep come out flat.

A name is taken if the user's code spells it. Else the system is built with a value for it that
cannot be used, which also finds names that are computed, or hidden in QuTiP's compiled objects.
"""
from __future__ import annotations

import re
import types
from typing import Any, Callable, Iterable, Iterator, Mapping

from . import _libraries
from ._descriptions import System, as_json
from ._functions import names_in, parameters_of, reachable_from
from ._keywords import nearest
from ._libraries.qutip import STEPS_KEY
from ._systems import Context, depends_on_time, describe_at
from ._time.hamiltonians import functions_in

#: From a point, and a number of realizations to skip, to the user's system.
_Make = Callable[[dict[str, Any], int], Any]


class _Unusable:
    """Arithmetic with it fails as with any object, and so does a test of it."""

    def __bool__(self, *others: Any) -> bool:
        raise TypeError("the value was used")

    __eq__ = __bool__


def describe_checked(function: Any, call: _Make, tries: int, context: Context,
                     point: dict[str, Any]) -> System:
    """As `describe_at`, for what the user's `function` gives. It `tries` so many realizations."""
    made = call(point, 0)
    spelt = _names_spelt_in((context.period, context.tlist, context.breakpoints), 0)
    if depends_on_time(made):
        spelt |= _names_spelt_in(functions_in(made), 1)
    elif _libraries.is_circuit(made):
        spelt |= _libraries.library_of(made).parameters_of(made) & point.keys()
    offered = spelt | _names_spelt_in([function], 1)
    doubtful = [*(("set", name) for name in point if name not in offered),
                *(("args", name) for name in context.args if name not in {*spelt, STEPS_KEY})]
    try:
        system = describe_at(made, context, point)
    except (TypeError, KeyError, NameError) as error:
        # A function may lack the very name that was misspelt.
        lacking = offered - point.keys() - context.args.keys()
        for keyword, name in doubtful:
            if nearest(name, lacking):
                raise _refusal(keyword, name, lacking) from error
        raise
    for keyword, name in doubtful:
        if not _is_used(name, call, tries, context, point):
            raise _refusal(keyword, name, offered)
    if doubtful and not system.drive:  # It may share an array that the trials have refilled.
        call(point, 0)
    return system


def _is_used(name: str, call: _Make, tries: int, context: Context, point: dict[str, Any]) -> bool:
    unusable = {name: _Unusable()}
    context = context._replace(args={**context.args, **({} if name in point else unusable)})
    last = context.corner(-1)
    try:
        for skipped in range(tries):
            for corner in (point, last) if last != point else (point,):
                tried = corner | unusable if name in point else corner
                describe_at(_without_idle_parameters(call(tried, skipped)), context, tried)
    except Exception:
        return True
    return False


def _without_idle_parameters(system: Any) -> Any:
    """A drive that only lists the value of a trial among its "parameters" has not used it."""
    if not isinstance(system, Mapping) or not isinstance(system.get("parameters"), Mapping):
        return system
    words = _words_in(as_json({**system, "parameters": None, "description": None}, {}))
    return {**system, "parameters": {name: value for name, value in system["parameters"].items()
                                     if name in words or not isinstance(value, _Unusable)}}


def _names_spelt_in(functions: Iterable[Any], first_parameter: int) -> set[str]:
    """Their parameters, and the names in their code and in that of what they call."""
    names: set[str] = set()
    for function in functions:
        names.update(_words_in(function) if isinstance(function, str) else
                     _named_parameters(function)[first_parameter:])
        for reached in reachable_from(function):
            names.update(() if reached is function else _named_parameters(reached),
                         _texts_in(reached.__code__),
                         set(names_in(reached.__code__)) - reached.__globals__.keys())
    return names


def _words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d]\w*", text)


def _named_parameters(function: Any) -> list[str]:
    return [one.name for one in parameters_of(function)
            if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]


def _texts_in(constant: Any) -> Iterator[str]:
    if isinstance(constant, str):
        yield constant
    elif isinstance(constant, types.CodeType):
        yield from _texts_in(constant.co_consts)
    elif isinstance(constant, (tuple, frozenset)):
        for inner in constant:
            yield from _texts_in(inner)


def _refusal(keyword: str, name: str, offered: set[str]) -> ValueError:
    near = nearest(name, offered - {name})
    way_out = f"did you mean {near!r}?" if near else (
        "give it in set=" if name in offered else "leave it out")
    return ValueError(f"{keyword} gives {name!r}, which nothing takes; {way_out}")
