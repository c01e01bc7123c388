"""A function of time that can only be sampled, as a Chebyshev series on each piece of a period."""
from __future__ import annotations

from typing import Any

import numpy as np

from .._descriptions import Pieces
from .._types import Complexes, Reals
from .sampling import Sampled

# Older versions of NumPy have no annotations for it.
chebyshev: Any = np.polynomial.chebyshev

_TERMS = 17
#: Each takes a time step at least, and a drive has no more of those.
_MOST_PIECES = 200_000
#: Of the period. A shorter piece is not divided further, and gets a constant.
_SHORTEST = 2.0**-44
#: Of the error that the whole period may have: what a piece may take, however short it is.
_SHARE_OF_ANY = 2.0**-14
#: Of a function's values: the most that may be its own rounding, as in single precision.
_MOST_ROUNDING = 1e-6
#: Of a piece: a part so short that only rounding keeps a series from fitting it.
_PROBED = 2.0**-12
_EPSILON = float(np.finfo(float).eps)

_NODES = chebyshev.chebpts1(2 * _TERMS)
#: With the ends, as a jump could hide beyond the outer nodes.
_PLACES = np.concatenate([[-1], _NODES, [1]])
_BASIS = chebyshev.chebvander(_PLACES, _TERMS - 1)
_SLOPES = chebyshev.chebval(_PLACES, chebyshev.chebder(np.eye(_TERMS))).T
_FIT = _BASIS[1:-1] * np.where(np.arange(_TERMS), 2, 1) / len(_NODES)


class Unresolved(Exception):
    """Apart from what the function itself may raise."""


def real_and_imaginary(function: Sampled, period: float, allowed: float,
                       breakpoints: Reals) -> tuple[Pieces, Pieces]:
    """Each within `allowed` of the function's part on average, where its rounding lets it.

    The `breakpoints` ascend, within the period.
    """
    _require_finite(function.check_times, function.values)
    typical = float(np.median(abs(function.values)))
    least_goal = max(allowed, function.noise, 64 * _EPSILON * typical)
    edges = np.concatenate([[0], breakpoints, [period]])
    firsts, ends = edges[:-1], edges[1:]
    fitted: dict[float, Complexes] = {}
    error = 0.0
    while len(firsts):  # Each round tries all pieces that are left, and cuts those that fail.
        if len(fitted) + len(firsts) > _MOST_PIECES:
            raise Unresolved(f"it is too rough near t = {firsts[len(firsts) // 2]:.6g} for "
                             f"{_MOST_PIECES} pieces; smooth it, or raise drive_tolerance")
        lengths = ends - firsts
        is_shortest = lengths <= _SHORTEST * period
        times, values, weights, misses = _fitted(function, firsts, ends, period, is_shortest)
        sizes, worst = abs(values).max(axis=1), misses.max(axis=1)
        goals = np.maximum(np.maximum(least_goal, allowed * _SHARE_OF_ANY * period / lengths),
                           64 * _EPSILON * sizes)
        # The function's own rounding of the time moves its value by the slope.
        slopes = abs(values - values[:, :1]).max(axis=1) / lengths
        ceilings = _MOST_ROUNDING * sizes + 4 * _EPSILON * ends * slopes
        if (is_near := (goals < worst) & (worst <= ceilings) & ~is_shortest).any():
            rounding = _rounding(function, firsts[is_near], lengths[is_near], period)
            goals[is_near] = np.maximum(goals[is_near], np.minimum(4 * rounding, ceilings[is_near]))
        errors = 2 * misses.mean(axis=1) * lengths / period
        if (errors[is_shortest] > 10 * allowed).any():
            raise Unresolved("it has a pole, or too sharp a change, near t = "
                             f"{firsts[np.argmax(errors * is_shortest)]:.6g}")

        fits = is_shortest | (worst <= goals)
        cuts = _missed_check_times(function, firsts, lengths, times, weights,
                                   np.where(fits & ~is_shortest, goals, np.inf))
        if not fits.all():
            jumps = _jumps(function, times[~fits], values[~fits])
            cuts[~fits] = np.where(np.isnan(jumps), (firsts + ends)[~fits] / 2, jumps)
        done = np.isnan(cuts)
        # Terms that are only rounding would shorten the time steps.
        matters = abs(weights[done]) > misses[done].mean(axis=1, keepdims=True) / 8
        counts = (matters * np.arange(_TERMS)).max(axis=1) + 1
        fitted.update((first, row[:count]) for first, row, count
                      in zip(firsts[done].tolist(), weights[done], counts.tolist()))
        error += errors[done].sum()
        firsts, ends = (np.sort(np.concatenate([side[~done], cuts[~done]]))
                        for side in (firsts, ends))
    starts = sorted(fitted)
    return (Pieces([*starts, period], [fitted[at].real.tolist() for at in starts], float(error)),
            Pieces([*starts, period], [fitted[at].imag.tolist() for at in starts], float(error)))


def _fitted(function: Sampled, firsts: Reals, ends: Reals, period: float,
            is_constant: Any) -> tuple[Reals, Complexes, Complexes, Reals]:
    """For each piece its times, the values there, the series, and by how much that misses them."""
    times = _times_within(firsts, ends, period)
    values = function.at(times.ravel()).reshape(times.shape)
    _require_finite(times, values)
    places: Any = 2 * (times - firsts[:, None]) / (ends - firsts)[:, None] - 1
    return (times, values, *_series_through(places, values, is_constant))


def _rounding(function: Sampled, firsts: Reals, lengths: Reals, period: float) -> Reals:
    """For each piece, the miss that halving it would leave."""
    parts = np.maximum(_PROBED * lengths, _SHORTEST * period)
    starts = firsts + 0.382 * (lengths - parts)
    *_, misses = _fitted(function, starts, starts + parts, period, np.zeros(len(starts), bool))
    return np.asarray(misses.max(axis=1))


def _require_finite(times: Reals, values: Complexes) -> None:
    if not np.isfinite(values).all():
        raise Unresolved(f"it is not finite at t = {times[~np.isfinite(values)][0]:.6g}")


def _times_within(firsts: Reals, ends: Reals, period: float) -> Reals:
    """A row for each piece. They keep clear of its edges, where a jump may have any value."""
    lowest = np.maximum(np.nextafter(firsts, np.inf), 2.0**-60 * period)
    highest = np.maximum(np.nextafter(np.nextafter(ends, 0), 0), firsts)
    times = (firsts + ends)[:, None] / 2 + (ends - firsts)[:, None] / 2 * _PLACES
    times[:, 0], times[:, -1] = lowest, highest
    return np.asarray(np.minimum(np.maximum(times, lowest[:, None]), highest[:, None]))


def _series_through(places: Reals, values: Complexes, is_constant: Any) -> tuple[Complexes, Reals]:
    """The weights for each row of values, and by how much they miss each value."""
    middle = values[:, _TERMS:_TERMS + 1]
    # So a constant comes out exact. Unlike the BLAS, einsum gives every rank the same bits.
    changes = values - middle
    weights = np.einsum("pj,jm->pm", changes[:, 1:-1], _FIT)
    weights[is_constant, 1:] = 0
    # On a short piece, the doubles lie noticeably beside the nodes.
    changes = changes - (places - _PLACES) * np.einsum("pm,jm->pj", weights, _SLOPES)
    weights = np.einsum("pj,jm->pm", changes[:, 1:-1], _FIT)
    weights[is_constant, 1:] = 0
    misses = abs(np.einsum("pm,jm->pj", weights, _BASIS) - changes)
    weights[:, :1] += middle
    return weights, misses


def _missed_check_times(function: Sampled, firsts: Reals, lengths: Reals, times: Reals,
                        weights: Complexes, goals: Reals) -> Reals:
    """For each piece, the middle one of those that its series misses, or NaN."""
    found, checks = np.full(len(times), np.nan), function.check_times
    pieces = np.searchsorted(times[:, 0], checks) - 1
    asked = (pieces >= 0) & (checks < times[pieces, -1]) & np.isfinite(goals)[pieces]
    pieces, checks = pieces[asked], checks[asked]
    places = 2 * (checks - firsts[pieces]) / lengths[pieces] - 1
    fitted = chebyshev.chebval(places, weights.T[:, pieces], tensor=False)
    missed = abs(fitted - function.values[asked]) > 2 * goals[pieces]
    wrong, starts, counts = np.unique(pieces[missed], return_index=True, return_counts=True)
    found[wrong] = checks[missed][starts + counts // 2]
    return found


def _jumps(function: Sampled, times: Reals, values: Complexes) -> Reals:
    """For each row, the first double after the jump at its steepest place, or NaN if it has none.

    That leaves no error, as a function of doubles has no values between them.
    """
    found = np.full(len(times), np.nan)
    rows = np.arange(len(times))
    steepest = abs(np.diff(values)).argmax(axis=1)
    low, high = times[rows, steepest], times[rows, steepest + 1]
    before, after = values[rows, steepest], values[rows, steepest + 1]
    least = abs(after - before) / 4
    while len(rows):
        middle = (low + high) / 2
        between = _values_or_nan(function, middle)
        is_undefined = ~np.isfinite(between)
        is_found = is_undefined | (middle == low) | (middle == high)
        found[rows[is_found]] = np.where(is_undefined, middle, high)[is_found]
        is_left = abs(between - before) >= abs(after - between)
        low, before = np.where(is_left, low, middle), np.where(is_left, before, between)
        high, after = np.where(is_left, middle, high), np.where(is_left, between, after)
        # A jump keeps its height as the bracket shrinks.
        goes_on = ~is_found & (abs(after - before) > least)
        rows, low, high, before, after, least = (
            array[goes_on] for array in (rows, low, high, before, after, least))
    return found


def _values_or_nan(function: Sampled, times: Reals) -> Complexes:
    """A jump such as x/abs(x) has no value at its very place."""
    try:
        with np.errstate(all="ignore"):
            return function.at(times)
    except ArithmeticError:
        if len(times) == 1:
            return np.array([np.nan], complex)
        return np.concatenate([_values_or_nan(function, half) for half in np.array_split(times, 2)])
