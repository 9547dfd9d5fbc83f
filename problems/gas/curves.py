"""Values that change with time: a number, or points joined by straight lines."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from problems.gas.kernels.records import INSTANT, Floats

Points = tuple[tuple[float, float], ...]
Curve = float | Points

LONGEST_S = 1e9
MOST_CURVE_POINTS = 1_000_000
"""In all the curves that one CSV or morgen file gives."""
_FORMS = "should be a number, [[seconds, value], ...] or { steps = [[seconds, value], ...] }."


def as_curve(given: Any, least: float, most: float, *, whole: bool = False) -> Curve:
    """Check a curve. Two points at one time make a jump; `whole` values only ever jump."""
    stepped = whole
    if isinstance(given, Mapping) and set(given) == {"steps"}:
        given, stepped = given["steps"], True
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, list | tuple):
        return _value(given, least, most, whole)
    if not given or any(not isinstance(pair, list | tuple) or len(pair) != 2 for pair in given):
        raise ValueError(_FORMS)
    points = [(_time(time), _value(value, least, most, whole)) for time, value in given]
    for (earlier, _), (later, _) in pairwise(points):
        if later < earlier:
            raise ValueError(f"the time {later:g} s follows {earlier:g} s. Sort the points.")
    return as_steps(points) if stepped else tuple(points)


def _time(time: Any) -> float:
    if isinstance(time, bool) or not isinstance(time, Real) or not 0 <= float(time) <= LONGEST_S:
        raise ValueError(f"a time should be from 0 to {LONGEST_S:g} seconds, not {time!r:.40}.")
    return float(time)


def _value(value: Any, least: float, most: float, whole: bool) -> float:
    if not isinstance(value, float | int | Real) or (isinstance(value, bool) and not whole):
        raise ValueError(f"{_FORMS[:-1]}, not {value!r:.40}.")
    if not least <= value <= most:  # type: ignore[operator]
        raise ValueError(f"should be from {least:g} to {most:g}, not {value!r:.40}.")
    if whole and value != math.floor(value):
        raise ValueError(f"should be a whole number, not {value}.")
    return float(value)


def as_steps(points: Sequence[tuple[float, float]]) -> Points:
    """Return the curve that holds each value until the next point."""
    steps = [points[0]]
    for time, value in points[1:]:
        if value != steps[-1][1]:
            steps += [(time, steps[-1][1]), (time, value)]
    return tuple(steps)


def first_value(curve: Curve) -> float:
    """Return the value at time 0, before any jump there."""
    return curve[0][1] if isinstance(curve, tuple) else curve


def greatest(curve: Curve) -> float:
    return max(value for _, value in curve) if isinstance(curve, tuple) else curve


def sample(curve: Curve, times: Floats) -> Floats:
    """Return a curve's values just before some times, as the simulator reads it."""
    if not isinstance(curve, tuple):
        return np.full(len(times), curve, float)
    return np.asarray(np.interp(times - INSTANT, *np.array(curve).T))


def scaled(curve: Curve, factor: float) -> Curve:
    if isinstance(curve, tuple):
        return tuple((time, value * factor) for time, value in curve)
    return curve * factor
