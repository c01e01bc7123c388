"""Finds a name in `set=` or `args=` that nothing takes, which would make a sweep come out flat."""
from __future__ import annotations

import difflib
import re
import types
from typing import Any, Callable, Iterable, Iterator

from ._coefficients import parameters_of


class _Unusable:
    """Arithmetic with it fails as with any object, and so does a test of it."""

    def __bool__(self, *others: Any) -> bool:
        raise TypeError("the value was used")

    __eq__ = __bool__


def is_used(build_with: Callable[[Any], Any]) -> bool:
    """By trial, which also sees through **kwargs, helpers and QuTiP's compiled objects."""
    try:
        build_with(_Unusable())
    except Exception:
        return True
    return False


def names_spelt_in(functions: Iterable[Any], first_parameter: int) -> set[str]:
    """Their parameters, and the texts in their code, which they may look up only at some points."""
    names: set[str] = set()
    for function in functions:
        names.update(one.name for one in parameters_of(function)[first_parameter:]
                     if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD))
        if isinstance(function, str):
            names.update(re.findall(r"[^\W\d]\w*", function))
        names.update(_texts_in(getattr(function, "__code__", None)))
    return names


def _texts_in(constant: Any) -> Iterator[str]:
    if isinstance(constant, str):
        yield constant
    elif isinstance(constant, types.CodeType):
        for inner in constant.co_consts:
            yield from _texts_in(inner)


def nearest(name: str, offered: set[str]) -> str | None:
    lowered = {one.lower(): one for one in sorted(offered)}
    return next(map(lowered.get, difflib.get_close_matches(str(name).lower(), lowered)), None)


def refusal(keyword: str, name: str, offered: set[str]) -> ValueError:
    near = nearest(name, offered - {name})
    way_out = f"did you mean {near!r}?" if near else (
        "give it in set=" if name in offered else "leave it out")
    return ValueError(f"{keyword} gives {name!r}, which nothing takes; {way_out}")
