"""The rates at one moment that are nearest to what the pipes wish, by a small programme."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from problems.core.milp.worker import load, run_for
from problems.pipeline_system.instance import TankKey
from problems.pipeline_system.models.rolling.pump import Pump
from problems.pipeline_system.models.rolling.slots import TRACE

Limits = Mapping[TankKey, Sequence[float]]
"""The least and the most that pipes may bring to each place that they touch, net, in an hour."""

# A pipe runs above its wish only if that lets another come nearer to its own.
_EXCESS_PRICE = 0.1


def net_rates(rates: Mapping[Pump, float]) -> dict[TankKey, float]:
    net: dict[TankKey, float] = defaultdict(float)
    for pump, rate in rates.items():
        source, target = pump.places
        net[source] -= rate
        net[target] += rate
    return net


def nearest_rates(wishes: Mapping[Pump, float], limits: Limits) -> dict[Pump, float]:
    """Return the rate of each pump that runs."""
    rates = {pump: wish for pump, wish in wishes.items() if wish}
    if all(limits[key][0] <= net <= limits[key][1] for key, net in net_rates(rates).items()):
        return rates
    pumps, count = list(wishes), len(wishes)
    rows = {key: count + number for number, key in enumerate(limits)}
    # The columns are each pump's rate, and then what each has above its wish.
    matrix = np.zeros((count + len(rows), 2 * count))
    for number, pump in enumerate(pumps):
        matrix[[number, *(rows[key] for key in pump.places)], number] = 1, -1, 1
        matrix[number, count + number] = -1
    sparse, (least, most) = csc_array(matrix), np.array(list(limits.values()), float).T
    arrays = {
        "offset": 0.0,
        "costs": np.repeat([-1, 1 + _EXCESS_PRICE], count),
        "lowest": np.zeros(2 * count),
        "highest": np.array([pump.pipe.max_rate for pump in pumps] * 2, float),
        "row_lowest": np.r_[np.full(count, -np.inf), least],
        "row_highest": np.r_[list(wishes.values()), most],
        "starts": sparse.indptr,
        "rows": sparse.indices,
        "entries": sparse.data,
        "integer": np.zeros(2 * count, np.int32),
    }
    return _dive(load(arrays, {"presolve": "off"}), pumps) or {}


def _dive(highs: Any, pumps: Sequence[Pump]) -> dict[Pump, float] | None:
    """Branch on a rate that is too slow, upwards first."""
    if not run_for(highs, math.inf):
        return None
    rates = dict(zip(pumps, highs.getSolution().col_value, strict=False))
    for number, (pump, rate) in enumerate(rates.items()):
        if TRACE < rate < pump.slowest - 1e-6:
            for bounds in (pump.slowest, pump.pipe.max_rate), (0, 0):
                highs.changeColBounds(number, *bounds)
                if (found := _dive(highs, pumps)) is not None:
                    return found
            highs.changeColBounds(number, 0, pump.pipe.max_rate)
            return None
    return {pump: rate for pump, rate in rates.items() if rate > TRACE}
