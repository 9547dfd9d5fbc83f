"""The markets of a synthetic system, and tanks that are large enough for its schedule."""

import math
import random
from collections.abc import Sequence
from typing import Any

from problems.pipeline_system.check import simulate
from problems.pipeline_system.generator.layout import Layout
from problems.pipeline_system.generator.products import Grade
from problems.pipeline_system.instance import System
from problems.pipeline_system.parts import MAX_VOLUME, Tank
from problems.pipeline_system.schedule import Schedule

_MARGIN = (0.15, 0.35)
"""The room below the lowest level and above the highest, as a share of the swing between them."""
_LEAST_SWING = 1000
_HEEL = 0.065
"""A tank's minimum, as a share of the capacity above it."""


def markets(
    rng: random.Random, layout: Layout, cycle_days: int, days: int
) -> dict[str, list[dict[str, Any]]]:
    """Return steady supply, and demand that dips at the weekend. Day 0 is a Monday."""
    dip = rng.uniform(0.2, 0.5)
    week = [1.0] * 5 + [1 - 0.6 * dip, 1 - dip]
    rows: dict[str, list[dict[str, Any]]] = {"supply": [], "demand": []}
    for place in layout.places:
        for product, volume in place.intake.items() if place.role == "refinery" else ():
            volumes = [round(volume / cycle_days / 10) * 10] * days
            rows["supply"].append({"node": place.name, "product": product, "volumes": volumes})
        for product, volume in place.demand.items():
            weekday = volume / cycle_days * 7 / sum(week)
            exact = (weekday * week[day % 7] * rng.uniform(0.86, 1.14) for day in range(days))
            volumes = [round(each / 10) * 10 for each in exact]
            rows["demand"].append({"node": place.name, "product": product, "volumes": volumes})
    return rows


def roomy_tanks(rng: random.Random, layout: Layout, grades: Sequence[Grade]) -> list[Tank]:
    """Return tanks that no schedule fills or empties."""
    holding_cost = rng.choice([0.001, 0.002, 0.002, 0.003])
    settling = dict.fromkeys((grade.name for grade in grades), rng.choice([4, 6, 6, 8, 12]))
    settling["jet"] = rng.choice([12, 24, 24])
    return [
        Tank(
            node=place.name,
            product=grade.name,
            capacity=MAX_VOLUME,
            initial=MAX_VOLUME / 2,
            settling_hours=settling[grade.name] if grade.name in place.demand else 0,
            holding_cost=holding_cost / 2 if place.role == "refinery" else holding_cost,
        )
        for place in layout.places
        for stored in [place.handled.keys() - place.tankless]
        for grade in grades
        if grade.name in stored
    ]


def sized_tanks(rng: random.Random, draft: System, schedule: Schedule, hours: int) -> list[Tank]:
    """Shrink the tanks of `draft` around their levels, with closing levels for hour `hours`."""
    histories, tanks = simulate(draft, schedule).tanks, []
    for tank in draft.tanks:
        points = histories[tank.key].points
        lowest, highest = min(p.settled for p in points), max(p.level for p in points)
        swing = max(highest - lowest, _LEAST_SWING)
        below, above = (swing * rng.uniform(*_MARGIN) for _ in range(2))
        minimum = 100 * round(_HEEL * (below + swing + above) / 100)
        initial = 10 * round((minimum + below + tank.initial - lowest) / 10)
        shift = initial - tank.initial
        sizes = {
            "minimum": minimum,
            "initial": initial,
            "capacity": 100 * math.ceil((lowest + shift + swing + above) / 100),
        }
        if tank.key in draft.demand_flows:
            last = next(point.level for point in points if point.hour >= hours) + shift
            sizes["closing_level"] = max(minimum, int(min(initial, last) // 100 * 100))
        tanks.append(Tank.model_validate(tank.model_dump() | sizes))
    return tanks
