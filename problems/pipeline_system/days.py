"""The tanks day by day. A day is 24 hours, counted from the start of the horizon."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from problems.pipeline_system.levels import History, Point

KINDS = {"lost": "lost demand", "cut": "cut supply"}
"""The name of each loss, by its field of `Point`."""

_LEAST_VOLUME = 0.005
_MOST_TANKS, _MOST_SPELLS = 5, 6


class Loss(NamedTuple):
    """What a tank loses or cuts on one day, with the first and the last hour at which it does."""

    day: int
    start: float
    end: float
    volume: float


def point_at(history: History, hour: float) -> Point:
    """Return the tank's figures at an hour within the horizon."""
    index = max(1, bisect_left(history.points, hour, key=lambda point: point.hour))
    before, after = history.points[index - 1 : index + 1]
    share = (hour - before.hour) / ((after.hour - before.hour) or 1)
    return Point(*(a + (b - a) * share for a, b in zip(before, after, strict=True)))


def daily_losses(history: History, field: str) -> list[Loss]:
    """Return the days on which the tank has a loss of one of `KINDS`. The first day is 1."""
    parts = defaultdict(list)
    for before, after in pairwise(history.points if getattr(history.last, field) else ()):
        volume, hours = getattr(after, field) - getattr(before, field), after.hour - before.hour
        if volume < 1e-6 or hours <= 0:
            continue
        for day in range(int(before.hour // 24), math.ceil(after.hour / 24)):
            start, end = max(before.hour, 24 * day), min(after.hour, 24 * day + 24)
            parts[day + 1].append((start, end, volume * (end - start) / hours))
    days = (Loss(day, x[0][0], x[-1][1], sum(part[2] for part in x)) for day, x in parts.items())
    return [loss for loss in days if loss.volume > _LEAST_VOLUME]


def loss_notes(histories: Collection[History]) -> list[str]:
    """Return a few lines on lost demand and cut supply, with the worst tanks first."""
    notes = []
    for field, kind in KINDS.items():
        tanks = [
            (getattr(history.last, field), history.tank, losses)
            for history in histories
            if (losses := daily_losses(history, field))
        ]
        tanks.sort(key=lambda tank: -tank[0])
        if tanks:
            notes.append(f"{kind.capitalize()}: {in_m3(sum(tank[0] for tank in tanks))}")
        for volume, tank, losses in tanks[:_MOST_TANKS]:
            spells = list(_spells([loss.day for loss in losses]))
            days = ", ".join(spells[:_MOST_SPELLS]) + " and later" * (len(spells) > _MOST_SPELLS)
            notes.append(f"  {tank}: {in_m3(volume)} on day{'s' * (len(losses) > 1)} {days}")
        if rest := tanks[_MOST_TANKS:]:
            volume = sum(tank[0] for tank in rest)
            notes.append(f"  and {in_m3(volume)} at {len(rest)} more tank{'s' * (len(rest) > 1)}")
    return notes


def in_m3(volume: float) -> str:
    return f"{volume:,.0f} m³" if volume >= 1 else f"{volume:.2g} m³"


def _spells(days: list[int]) -> Iterator[str]:
    firsts = (day for day in days if day - 1 not in days)
    lasts = (day for day in days if day + 1 not in days)
    for first, last in zip(firsts, lasts, strict=True):
        yield f"{first}" if first == last else f"{first}-{last}"
