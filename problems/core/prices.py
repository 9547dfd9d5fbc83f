"""Copies of an instance in which some terms of the cost have other prices."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from problems.core.files.documents import Document

Instance = TypeVar("Instance", bound=Document)


def priced_terms(instance: Document, places: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Return the terms that have a price above 0 somewhere. `places` is as for `repriced`."""
    data = instance.model_dump(exclude_unset=True)
    return tuple(
        term for term in places if any(_scaled(data, x.split("."), 0) != data for x in places[term])
    )


def repriced(
    instance: Instance, places: Mapping[str, Sequence[str]], factors: Mapping[str, float]
) -> Instance:
    """`places` gives the keys of each term's prices, with dots, such as `pipes.pump_cost`."""
    data = instance.model_dump(exclude_unset=True)
    for term, factor in factors.items():
        for place in places[term]:
            data = _scaled(data, place.split("."), factor)
    return instance.model_validate(data)


def _scaled(data: Any, keys: list[str], factor: float) -> Any:
    if isinstance(data, tuple | list):
        return type(data)(_scaled(item, keys, factor) for item in data)
    if isinstance(data, dict):
        reached = data.keys() & keys[:1] if keys else data
        return data | {key: _scaled(data[key], keys[1:], factor) for key in reached}
    return None if data is None else data * factor
