"""Calls a function at one time, and learns its values at all times that take the same path.

The function gets a stand-in for the time. Arithmetic on it is repeated on the other times. Whatever
else the function asks of it, as in a comparison, is answered for the one time, and the times that
would have got another answer are left for a later call.
"""
from __future__ import annotations

import functools
import math
import operator
import types
from typing import Any, Callable, Iterator, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._functions import closure_of
from .._libraries import scipy
from .._types import OfTime, Reals

#: A path is rare if it has less than this part of the times. After some of those, tracing ends.
_RARE, _MOST_RARE_PATHS = 1 / 128, 8
_SAME_IN_NUMPY = ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "cosh", "tanh", "fabs",
                  "floor", "ceil")


class Function(NamedTuple):
    plain: OfTime
    #: The same, made from what `traceable` gives.
    traced: OfTime


class Path:
    def __init__(self, count: int, is_operator: Callable[[Any], bool]) -> None:
        self.is_operator = is_operator
        self.taken = np.ones(count, bool)
        #: Those that have multiplied an operator.
        self.factors: list[NDArray[Any]] = []
        #: Conversions that were refused, and that no product with an operator has made good.
        self.refusals = 0


class Traced:
    __array_priority__ = 1000

    def __init__(self, one: Any, every: NDArray[Any], path: Path) -> None:
        self.one, self.every, self.path = one, every, path

    def plain(self) -> Any:
        self.path.taken &= self.every == self.one
        return self.one

    def _apply(self, function: Any, *inputs: Any, for_arrays: Any = None) -> Any:
        ones = [a.one if isinstance(a, Traced) else a for a in inputs]
        if function in (operator.mul, np.multiply) and any(map(self.path.is_operator, ones)):
            self.path.factors.append(self.every)
            return function(*ones)
        try:
            if all(map(_is_number, ones)) and _is_number(one := function(*ones)):
                # Python raises where NumPy goes on, and the function may catch that.
                with np.errstate(all="raise", under="ignore"):
                    every = (for_arrays or function)(
                        *(a.every if isinstance(a, Traced) else a for a in inputs))
                result = Traced(one, every, self.path)
                return result if np.result_type(one).char in "dD" else result.plain()
        except Exception:  # If the fault is not the array's, it is raised again below.
            pass
        return function(*map(_plain, inputs))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options:
            return self._apply(ufunc, *inputs)
        return getattr(ufunc, method)(*map(_plain, inputs), **options)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Any:
        if function in (np.where, np.clip, np.sinc, np.real, np.imag) and not options:
            return self._apply(function, *inputs)
        if function is np.interp:
            return _lifted(function)(*inputs, **options)
        return function(*map(_plain, inputs), **{name: _plain(a) for name, a in options.items()})

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.array(self.plain(), dtype)

    def __getattr__(self, name: str) -> Any:
        if name in ("real", "imag"):
            return self._apply(getattr(np, name), self)
        if name.startswith("__") or not hasattr(self.one, name):
            raise AttributeError(name)
        return getattr(self.plain(), name)

    def __bool__(self) -> bool:
        return bool(self._apply(operator.ne, self, 0))

    def __int__(self) -> int:
        return int(self._apply(int, self, for_arrays=np.trunc))

    def __complex__(self) -> complex:
        """QuTiP 5 tries this for operator * t, and calls `__rmul__` if it fails."""
        self.path.refusals += 1
        raise TypeError("many times at once")

    def __rmul__(self, left: Any) -> Any:
        if self.path.refusals and self.path.is_operator(left):
            self.path.refusals -= 1
        return self._apply(operator.mul, left, self)

    def __hash__(self) -> int:
        self.path.refusals += 1
        raise TypeError("no cache may keep it")


def _define_operators() -> None:
    def define(name: str, function: Any) -> None:
        setattr(Traced, f"__{name}__", lambda self, *rest: self._apply(function, self, *rest))
        if name in ("add", "sub", "truediv", "floordiv", "mod", "pow"):
            setattr(Traced, f"__r{name}__", lambda self, left: self._apply(function, left, self))

    for name in "add sub mul truediv floordiv mod pow neg pos abs lt le gt ge eq ne".split():
        define(name, getattr(operator, name))
    conversions: list[Any] = [float, str, repr, format, round, divmod, math.trunc]
    for function in conversions:
        setattr(Traced, f"__{function.__name__}__",
                lambda self, *rest, function=function: function(self.plain(), *rest))


_define_operators()


def _is_number(a: Any) -> bool:
    return isinstance(a, (int, float, complex, np.number, np.bool_)) or (
        type(a) is np.ndarray and a.ndim == 0 and a.dtype.kind in "biufc")


def _plain(a: Any) -> Any:
    if type(a) in (list, tuple):
        return type(a)(map(_plain, a))
    return a.plain() if isinstance(a, Traced) else a


def paths(function: OfTime, times: Reals,
          is_operator: Callable[[Any], bool] = lambda a: False,
          ) -> Iterator[tuple[Any, Any, list[NDArray[Any]]]]:
    """Places among the times, the function's values there, and the factors of operators.

    Times that are in none of them need calls of their own.
    """
    left: Any = slice(None)  # Most functions have one path, which then takes no copies.
    rare = 0
    while len(rest := times[left]) and rare < _MOST_RARE_PATHS:
        path = Path(len(rest), is_operator)
        try:
            made = function(Traced(float(rest[len(rest) // 2]), rest, path))
        except Exception:  # If the fault is not that of tracing, a plain call raises it again.
            return
        if path.refusals:
            return
        values = made.every if isinstance(made, Traced) else made
        if path.taken.all():
            yield left, values, path.factors
            return
        left = np.arange(len(times))[left]
        if path.taken.any():
            yield (left[path.taken], values if values is made else values[path.taken],
                   [factor[path.taken] for factor in path.factors])
        rare += int(path.taken.sum() < _RARE * len(times))
        left = left[~path.taken]


def _lifted(function: Any, for_arrays: Any = None) -> Any:
    """For one that takes each entry of its first argument on its own."""
    def call(first: Any, *rest: Any, **options: Any) -> Any:
        if not isinstance(first, Traced) or for_arrays and rest:
            return function(first, *rest, **options)
        rest = _plain(rest)
        return first._apply(lambda x: function(x, *rest, **options), first, for_arrays=for_arrays)

    return call


class _Substitute:
    """Stands for a module or an interpolation."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getattr__(self, name: str) -> Any:
        return _with_arrays(getattr(self._original, name))

    def __call__(self, *inputs: Any, **options: Any) -> Any:
        return _lifted(self._original)(*inputs, **options)


def _with_arrays(a: Any) -> Any:
    """The same, unless it is or has a function that would ask the stand-in for a plain number."""
    if isinstance(a, types.BuiltinFunctionType) and a.__self__ is math and (
            a.__name__ in _SAME_IN_NUMPY):
        return _lifted(a, getattr(np, a.__name__))
    is_module = isinstance(a, types.ModuleType) and a.__name__ in ("math", "scipy", "scipy.signal")
    return _Substitute(a) if is_module or scipy.is_elementwise(a) else a


def traceable(function: Any, depth: int = 3) -> Any:
    """A copy that is quicker to trace, as are the functions of its own module that it calls."""
    if not isinstance(function, types.FunctionType):
        return _with_arrays(function)
    names = function.__globals__

    def replaced(a: Any) -> Any:
        is_own = isinstance(a, types.FunctionType) and a.__globals__ is names
        return traceable(a, depth - 1) if is_own and depth else _with_arrays(a)

    cells = tuple(cell if (new := replaced(old)) is old else types.CellType(new)
                  for cell, old in zip(function.__closure__ or (), closure_of(function)))
    used = {name: replaced(names[name]) for name in function.__code__.co_names if name in names}
    copy = types.FunctionType(function.__code__, names | used, None, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return functools.update_wrapper(copy, function)
