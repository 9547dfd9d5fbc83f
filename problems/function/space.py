"""A function's variables, and the forms that a point takes: for the search, the user and files."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real as Number
from typing import Any

import numpy as np

from operators.arrays import Floats
from operators.variables import Choice, Integer, Real, Variable
from problems.core.errors import InputError, suggest

MAX_VARIABLES = 100_000


class Space:
    """`values` are floats, in which a choice is its position among the options.

    A `solution` is what the function gets: a dict if the variables have names, or else an array,
    which holds integers if all variables are whole, and objects if any is a choice.
    """

    def __init__(self, given: Any) -> None:
        if hasattr(given, "lb") and hasattr(given, "ub"):  # SciPy's Bounds
            given = np.transpose(np.broadcast_arrays(given.lb, given.ub))
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"variables: must be a list or a dict, not {given!r:.60}.")
        self.is_named = isinstance(given, Mapping)
        named: Any = given if self.is_named else {f"x[{at}]": each for at, each in enumerate(given)}
        if not 1 <= len(named) <= MAX_VARIABLES:
            raise InputError(f"variables: give from 1 to {MAX_VARIABLES:,}, not {len(named):,}.")
        self.names: list[str] = list(named)
        self.variables = [_variable(name, each) for name, each in named.items()]
        self._labels = [_labels(x) if isinstance(x, Choice) else [] for x in self.variables]
        kinds = set(map(type, self.variables))
        self._dtype = object if Choice in kinds else np.int64 if kinds == {Integer} else np.float64
        self.holds_floats = not self.is_named and self._dtype is np.float64

    def solution(self, values: Floats) -> Any:
        if not self.is_named and self._dtype is not object:
            return values.astype(self._dtype)
        items = [
            each.options[int(value)] if isinstance(each, Choice) else _number(each, value)
            for each, value in zip(self.variables, values.tolist(), strict=True)
        ]
        if self.is_named:
            return dict(zip(self.names, items, strict=True))
        return np.fromiter(items, object, len(items))

    def as_data(self, values: Floats) -> dict[str, Any] | list[Any]:
        """Return a point as JSON holds it. An option that JSON has no form for is named."""
        items = [
            labels[int(value)] if labels else _number(each, value)
            for each, labels, value in zip(
                self.variables, self._labels, values.tolist(), strict=True
            )
        ]
        return dict(zip(self.names, items, strict=True)) if self.is_named else items

    def values(self, point: Any, source: object) -> Floats:
        """Return the values of a solution or of its data, or say why it is not in the space."""
        items = self._items(point, source)
        return np.array([self._value(place, x, source) for place, x in enumerate(items)], float)

    def describe(self) -> list[list[Any]]:
        """Return plain data that differs if the variables do."""
        return [
            [name, *labels] if isinstance(each, Choice) else [name, repr(each)]
            for name, each, labels in zip(self.names, self.variables, self._labels, strict=True)
        ]

    def _items(self, point: Any, source: object) -> Sequence[Any]:
        if isinstance(point, Mapping) and self.is_named:
            for name in (name for name in point if name not in self.names):
                hint = suggest(str(name), self.names)
                raise InputError(f"{source}: there is no variable '{name}'. {hint}")
            for name in (name for name in self.names if name not in point):
                raise InputError(f"{source}: has no value for '{name}'. Give every variable one.")
            return [point[name] for name in self.names]
        is_row = isinstance(point, list | tuple) or (isinstance(point, np.ndarray) and point.ndim)
        if not is_row or len(point) != len(self.names):
            raise InputError(
                f"{source}: must have a value for each of the {len(self.names)} variables, "
                f"but is {point!r:.80}."
            )
        return list(point)

    def _value(self, place: int, item: Any, source: object) -> float:
        name, variable, labels = self.names[place], self.variables[place], self._labels[place]
        if isinstance(variable, Choice):
            for matches in (_is_same, _is_equal):
                for at, option in enumerate(variable.options):
                    if matches(item, option) or matches(item, labels[at]):
                        return at
            hint = suggest(str(item), map(str, labels))
            raise InputError(f"{source}: {name} has no option {item!r:.60}. {hint}")
        is_whole = isinstance(variable, Integer)
        is_inside = isinstance(item, Number) and variable.low <= float(item) <= variable.high
        if not is_inside or (is_whole and item % 1):
            raise InputError(
                f"{source}: {name} must be a {'whole ' * is_whole}number from {variable.low} to "
                f"{variable.high}, not {item!s:.60}."
            )
        return float(item)


def _variable(name: object, given: Any) -> Variable:
    if not isinstance(name, str):
        raise InputError(f"variables: a name must be text, not {name!r:.60}.")
    try:
        if isinstance(given, Variable):
            return given
        if isinstance(given, list | tuple | np.ndarray) and len(given) == 2:
            low, high = (float(end) if isinstance(end, Number) else end for end in given)
            return Real(low, high)
        cause = f"must be a pair (low, high), a Real, an Integer or a Choice, not {given!r:.60}."
    except ValueError as error:
        cause = str(error)
    raise InputError(f"variables: {name}: {cause}")


def _number(variable: Variable, value: float) -> float:
    return int(value) if isinstance(variable, Integer) else value


def _labels(choice: Choice) -> list[Any]:
    """Label each option by itself, or by a name that is the same in every process."""
    labels: dict[str, Any] = {}
    for place, option in enumerate(choice.options):
        label = option.item() if isinstance(option, np.generic) else option
        is_number = isinstance(label, float) and math.isfinite(label)
        if not (is_number or isinstance(label, str | int | None)):
            text = str(getattr(option, "__name__", option))
            label = type(option).__name__ if " at 0x" in text else text
        label = f"{label} ({place + 1})" if repr(label) in labels else label
        labels[repr(label)] = label
    return list(labels.values())


def _is_same(first: Any, second: Any) -> bool:
    """1, 1.0 and True are equal, but may be three options."""
    return first is second or (type(first) is type(second) and _is_equal(first, second))


def _is_equal(first: Any, second: Any) -> bool:
    equal = first == second
    return isinstance(equal, bool | np.bool_) and bool(equal)
