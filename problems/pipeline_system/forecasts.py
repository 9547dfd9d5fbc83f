"""Newer figures for supply or demand, laid over the older ones."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from problems.pipeline_system.instance import TankKey
from problems.pipeline_system.parts import Market
from problems.pipeline_system.schedule import HOUR_TOLERANCE


def revised(older: Sequence[Market], newer: Sequence[Market]) -> list[Market]:
    """Return `newer`, with what `older` says of other tanks and other times."""
    markets = list(older)
    for new in newer:
        markets = [part for old in markets for part in _outside(old, new)]
    return [*markets, *newer]


def ends(markets: Sequence[Market]) -> dict[TankKey, float]:
    """Return the hour up to which each tank has figures."""
    return {(each.node, each.product): _end(each) for each in sorted(markets, key=_end)}


def _end(market: Market) -> float:
    return market.from_hour + len(market.volumes) * market.hours_each


def _outside(old: Market, new: Market) -> Iterator[Market]:
    if (old.node, old.product) != (new.node, new.product):
        yield old
        return
    yield from _between(old, old.from_hour, min(new.from_hour, _end(old)))
    yield from _between(old, max(_end(new), old.from_hour), _end(old))


def _between(market: Market, start: float, end: float) -> Iterator[Market]:
    """Yield the whole periods between two hours as one row, and a row for each part of one."""
    edges = [market.from_hour + n * market.hours_each for n in range(len(market.volumes) + 1)]
    whole: list[tuple[float, float]] = []
    for (first, last), volume in zip(pairwise(edges), market.volumes, strict=True):
        hours = min(last, end) - max(first, start)
        if hours > market.hours_each - 1e-9:
            whole.append((first, volume))
        elif hours >= HOUR_TOLERANCE:
            part = {"hours_each": hours, "volumes": (volume * hours / market.hours_each,)}
            yield market.model_copy(update=part | {"from_hour": max(first, start)})
    if whole:
        starts, volumes = zip(*whole, strict=True)
        yield market.model_copy(update={"from_hour": starts[0], "volumes": volumes})
