"""Short texts that tell one array or description from another, bit by bit."""
from __future__ import annotations

import hashlib
from typing import Any, Iterator

import numpy as np


def fingerprint(*things: Any) -> str:
    """Of arrays, texts and numbers, and of tuples of those."""
    digest = hashlib.sha256()
    for part in _parts(things):
        digest.update(part)
    return digest.hexdigest()[:16]


def _parts(thing: Any) -> Iterator[Any]:
    yield type(thing).__name__.encode()
    if isinstance(thing, tuple):
        for part in thing:
            yield from _parts(part)
    elif isinstance(thing, np.ndarray):
        by_columns = thing.ndim > 1 and thing.flags.f_contiguous
        yield repr((thing.shape, thing.dtype, by_columns)).encode()
        yield np.ascontiguousarray(thing.T if by_columns else thing).reshape(-1).view(np.uint8).data
    elif thing is not None:
        yield repr(thing).encode()
