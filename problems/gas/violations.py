"""When the nodes of a history were beyond their pressure limits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from problems.gas.history import History
from problems.gas.kernels.records import Floats

TOLERANCE_BAR = 1e-4


class Violation(NamedTuple):
    """An interval in which a node was beyond its `min_bar` or `max_bar`, to the nearest outputs."""

    node: str
    limit: str
    limit_bar: float
    start_s: float
    end_s: float
    worst_bar: float
    bar_hours: float


def violations(history: History) -> list[Violation]:
    """Lower limits are watched at every step of the scheme, and upper ones at the outputs."""
    if len(history.states) < 2:
        return []
    times, pressures = history.series("time_s"), history.series("pressure_bar")
    hours, lowest = np.diff(times) / 3600, history.series("lowest_bar")
    shortfalls = np.diff(history.series("shortfall_bar_hours"), axis=0)
    found: list[Violation] = []
    for at, node in enumerate(history.case.nodes):
        before, after = pressures[:-1, at], pressures[1:, at]
        if node.min_bar is not None:
            record = np.where(np.diff(lowest[:, at]) < 0, lowest[1:, at], np.inf)
            depths = node.min_bar - np.minimum(np.minimum(before, after), record)
            depths = np.maximum(depths, shortfalls[:, at] / hours.clip(1e-9))
            intervals = _intervals(times, depths, shortfalls[:, at])
            found += [Violation(node.name, "min_bar", node.min_bar, *spell) for spell in intervals]
        if node.max_bar is not None:
            over = (np.array([before, after]) - node.max_bar).clip(0)
            intervals = _intervals(times, over.max(axis=0), over.mean(axis=0) * hours)
            found += [Violation(node.name, "max_bar", node.max_bar, *spell) for spell in intervals]
    return sorted(found, key=lambda violation: violation.start_s)


def _intervals(
    times: Floats, depths: Floats, areas: Floats
) -> Iterator[tuple[float, float, float, float]]:
    edges = np.flatnonzero(np.diff(depths > TOLERANCE_BAR, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        worst, area = depths[first:stop].max(), areas[first:stop].sum()
        yield float(times[first]), float(times[stop]), float(worst), float(area)
