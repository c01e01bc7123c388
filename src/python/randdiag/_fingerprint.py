"""Short texts that tell one array or function from another, bit by bit.

That of a function misses much that it reads, so it never confirms saved work alone. It only decides
where the values that the function returned cannot. Stored ensembles hold it, so it must not change.
"""
from __future__ import annotations

import functools
import hashlib
import numbers
import types
from typing import Any, Iterator

import numpy as np

from ._functions import closure_of, globals_of


def fingerprint(*things: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(things, set()):
        digest.update(part)
    return digest.hexdigest()[:16]


def _parts(thing: Any, seen: set[int]) -> Iterator[Any]:
    """Lists, dicts and other objects count only by their type, as a function may write to them."""
    yield type(thing).__name__.encode()
    if isinstance(thing, (str, bytes, numbers.Number)):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray) and thing.dtype.kind != "O":
        by_columns = thing.ndim > 1 and thing.flags.f_contiguous
        yield repr((thing.shape, thing.dtype, by_columns)).encode()
        yield np.ascontiguousarray(thing.T if by_columns else thing).reshape(-1).view(np.uint8).data
    else:
        for part in _contents(thing, seen):
            yield from _parts(part, seen)


def _contents(thing: Any, seen: set[int]) -> tuple[Any, ...]:
    if isinstance(thing, tuple):
        return thing
    if isinstance(thing, types.CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    if isinstance(thing, functools.partial):
        return thing.func, thing.args, tuple(sorted(thing.keywords.items()))
    if isinstance(thing, types.MethodType):
        return (thing.__func__,)
    if not isinstance(thing, types.FunctionType) or id(thing) in seen:
        return ()
    seen.add(id(thing))
    # Those of other modules are not followed any further.
    named = [value for value in globals_of(thing)
             if getattr(value, "__globals__", thing.__globals__) is thing.__globals__]
    return (thing.__code__, thing.__defaults__, tuple((thing.__kwdefaults__ or {}).items()),
            *closure_of(thing), *named)
