"""What a solution of the slots' volumes means for the batches: contacts, spacers and sizes."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from operators.arrays import Floats
from problems.core.interfaces import Interfaces
from problems.pipeline_system.models.rolling.slots import TRACE, Lane
from problems.pipeline_system.models.rolling.volumes import Solved, Volumes

_LEAST_BATCH = 10


class Plan(NamedTuple):
    cost: float
    """The programme's cost, with the interfaces and a price on batches that are short."""
    solved: Solved
    is_used: Any
    least: Floats
    """The m³ that each slot must have."""

    @classmethod
    def of(cls, model: Volumes, solved: Solved) -> "Plan":
        cost, first = solved.cost, 0
        is_used, least = np.zeros(len(model.slots), bool), np.zeros(len(model.slots))
        for lane, flows in zip(model.lanes, solved.flows[::2], strict=True):
            begun = np.flatnonzero(flows[:, :-1].sum(1) > TRACE).tolist()
            used, prices = with_spacers(model.system.interfaces, lane, begun)
            cost += sum(x if x < math.inf else model.short_price * lane.pipe.volume for x in prices)
            is_used[[first + number for number in used]] = True
            for number, volume in least_volumes(lane, used, solved.volumes[first:]):
                least[first + number] = volume
            first += len(lane.slots)
        cost += model.short_price * float(np.maximum(least - solved.volumes, 0).sum())
        return cls(cost, solved, is_used, least)

    @property
    def is_short(self) -> Any:
        return self.least > self.solved.volumes + 0.01


def with_spacers(rules: Interfaces, lane: Lane, begun: list[int]) -> tuple[list[int], list[float]]:
    """Add the cheapest slots that keep forbidden neighbours apart, and price the contacts."""
    used, prices, last = list[int](), list[float](), lane.fill[-1].product
    for number in begun:
        product = lane.slots[number].product
        price, walk = rules.price(last, product), [number]
        if rules.forbids(last, product):
            walks = {last: (0.0, list[int]())}
            for between in range(used[-1] + 1 if used else 0, number + 1):
                then = lane.slots[between].product
                ways = [
                    (cost + rules.price(first, then), [*path, between])
                    for first, (cost, path) in walks.items()
                    if not rules.forbids(first, then)
                ]
                price, walk = min(ways, default=(math.inf, [between]))
                if price < walks.get(then, (math.inf,))[0]:
                    walks[then] = price, walk
        used, prices, last = used + walk, [*prices, price], product
    return used, prices


def least_volumes(lane: Lane, used: list[int], volumes: Floats) -> Iterator[tuple[int, float]]:
    """Share each batch's `min_batch` among its slots. The last must make up what is lacking."""
    pipe, slots, last = lane.pipe, lane.slots, lane.fill[-1].product
    begun = pipe.last_run.batch if pipe.last_run else None
    if is_unfinished := bool(used and begun is not None and slots[0].product == last):
        used = sorted({0, *used})
    for (product, _), group in groupby(used, lambda n: (slots[n].product, slots[n].inlet)):
        numbers = list(group)
        need = (pipe.min_batch or _LEAST_BATCH) * (product != last or is_unfinished)
        need -= (begun or 0) * is_unfinished + sum(slots[n].volume or 0 for n in numbers)
        # A slot of fixed volume comes after a free one of the same product.
        *others, final = [n for n in numbers if slots[n].volume is None] or [numbers[0] - 1]
        for number in others:
            yield number, (share := min(max(need, 0), volumes[number]))
            need -= share
        if need > 0:
            yield final, need
        last, is_unfinished = product, False
