"""The ways to write a function of time, and to pass it its arguments."""
from __future__ import annotations

import dis
import inspect
import numbers
from typing import Any, Mapping

import numpy as np

from .._functions import parameters_of, reachable_from, with_those_it_takes
from .._libraries import qutip, scipy
from .._types import OfTime
from .tracing import Function, traceable


def function_of(dependence: Any, args: Mapping[str, Any], is_qutips: bool) -> Function:
    # ~ means "not" only for NumPy's truths.
    if any(step.opname == "UNARY_INVERT" for reached in reachable_from(dependence)
           for step in dis.get_instructions(reached)):
        written = bound(dependence, args, False)
        return Function(*[lambda time: written(np.float64(time))] * 2)
    stand_in = traceable(dependence)
    return Function(bound(dependence, args, is_qutips),
                    stand_in if scipy.is_interpolation(dependence) else
                    bound(stand_in, args, is_qutips))


def from_samples(samples: Any, times: Any, period: float, are_steps: bool) -> Any:
    """A cubic spline through them, as in QuTiP; or steps, as there must be with one time more."""
    if times is None:
        raise TypeError("samples need their times as tlist=: one for each, to join them by a cubic "
                        "spline, or one more, to hold each from one time to the next")
    samples, times = np.array(samples, complex), np.array(times, float)
    if samples.ndim != 1 or times.ndim != 1 or len(times) - len(samples) not in (0, 1):
        raise ValueError(f"samples of the shape {samples.shape} do not fit a tlist of the shape "
                         f"{times.shape}; give one time for each, or one more for steps")
    if len(times) < 2 or not (np.diff(times) > 0).all():
        raise ValueError("tlist must have two times or more, in ascending order")
    if are_steps and len(times) == len(samples):  # The last holds from its time on.
        times = np.append(times, max(times[-1], period) + period)
    if times[0] > 1e-12 * period or times[-1] < (1 - 1e-12) * period:
        raise ValueError(f"tlist runs from {times[0]:g} to {times[-1]:g}, and must cover the "
                         f"period from 0 to {period:g}")
    return scipy.interpolation(times, samples)


def bound(dependence: Any, args: Mapping[str, Any], is_qutips: bool) -> OfTime:
    """As a function of the time alone. Beside a Qobj, QuTiP's own reading comes first."""
    if isinstance(dependence, numbers.Number):
        return lambda time: dependence + 0 * time
    if function := qutip.bound(dependence, dict(args), is_qutips):
        return function
    if not callable(dependence):
        raise TypeError(f"a coefficient cannot be a {type(dependence).__name__}; give a function "
                        "f(t), or samples with tlist=")
    further = parameters_of(dependence)[1:]
    if further and _takes_dict(further, args, is_qutips and qutip.always_passes_dict()):
        whole = dict(args)
        return lambda time: dependence(time, whole)
    return with_those_it_takes(dependence, args, 1)


def _takes_dict(further: list[inspect.Parameter], args: Mapping[str, Any], is_usual: bool) -> bool:
    """Whether it is f(t, args), under whatever name."""
    second, *others = further
    if second.kind in (second.KEYWORD_ONLY, second.VAR_KEYWORD) or any(
            one.default is one.empty and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
            for one in others):
        return False
    if second.name == "args" and not others:
        return True
    if second.name in args:
        return False
    if second.kind == second.VAR_POSITIONAL:
        return is_usual
    return second.default is second.empty or (is_usual or second.name == "args") and (
        second.default is None or isinstance(second.default, Mapping))
