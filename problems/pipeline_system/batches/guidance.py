"""The prices at which annealing weighs a tank's troubles.

At its true price, a shortage outweighs any interface, so the order of batches would freeze before
the search could weigh it. Troubles therefore start cheap. Each tank's two prices, of running empty
and of running full, then rise for as long as the trouble lasts, and fall when it is gone.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints, Records
from problems.pipeline_system.batches.arrays import SystemArrays

_LEVELS_A_FACTOR_OF_E = 1e8
# A price can change by a factor of e so many times in a cooling.
_SPEED = 150.0
# The least price rises by this factor in a cooling.
_RISE = 10.0
# A price rises while its trouble costs more than so many times the temperature.
_TOLERATED = 0.5
# Until late in a cooling, a soft trouble may cost this many times its true price.
_EXAGGERATION, _TRUE_FROM = 20.0, 0.8
_STRICT_FROM = 0.95
# From this point of a cooling to that, broken rules grow so much dearer than soft troubles.
_RULES_FROM, _RULES_FIRST = 0.6, 50.0
# Of a temperature and a volume that are typical of the system:
_HOT, _COLD, _FIRST_TROUBLE = 0.25, 0.02, 0.03
_ROW, _LEADER, _RUN = 0.035, 0.1, 0.007


@dataclass(kw_only=True)
class Guidance:
    """Rows and runs have a small price too, which keeps the table short and the runs long."""

    levels: Ints
    """By tank, for empty and for full: the logarithm of its price over the least one."""
    prices: Floats
    scale: float
    """About what an interface costs."""
    volume: float
    """About what a tank holds."""
    dearest: float
    least: float = 0.0
    exaggeration: float = 1.0
    strictness: float = 1.0
    is_on: bool = False

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        tanks, pipes = arrays.tanks[arrays.tanks.exists > 0], arrays.pipes
        rooms = tanks.capacity - tanks.minimum
        volume = float(np.median(rooms[rooms > 0])) if rooms.any() else float(pipes.volume.mean())
        dearest = float(max(tanks.shortage.max(), tanks.curtailment.max(), tanks.closing.max()))
        contacts = arrays.contacts.price[arrays.contacts.price > 0]
        scale = max(
            float(np.median(contacts)) if len(contacts) else 0.0,
            3 * float(pipes.start_cost.mean()),
            0.3 * volume * float(pipes.pump_cost.mean()),
        )
        return cls(
            levels=np.zeros((len(arrays.tanks), 2), np.int32),
            prices=np.zeros((len(arrays.tanks), 2)),
            scale=scale or 0.001 * volume * dearest or 1.0,
            volume=volume,
            dearest=dearest,
        )

    def temperatures(self) -> tuple[float, float]:
        return _HOT * self.scale, _COLD * self.scale

    def first_price(self) -> float:
        return _HOT * self.scale / (_FIRST_TROUBLE * self.volume)

    def strict_price(self) -> float:
        """Return a price at which it does not pay to break a rule."""
        return max(2 * self.dearest, 2 * _RISE * self.first_price())

    def update(self, troubles: Records, temperature: float, progress: float, span: float) -> None:
        least = self.first_price() * math.exp(math.log(_RISE) * progress * progress)
        if progress > _STRICT_FROM:
            least = self.strict_price()
        highest = math.log(100 * self.strict_price() / least)
        step = min(_SPEED * span, 1.0) * _LEVELS_A_FACTOR_OF_E
        for tank in range(len(self.levels)):
            trouble = troubles[tank, 0]
            for full in range(2):
                volume = trouble.lost + trouble.overdrawn + trouble.gap
                volume = trouble.cut + trouble.spilt if full else volume
                level = self.levels[tank, full]
                price = least * math.exp(level / _LEVELS_A_FACTOR_OF_E) if level else least
                level += step if volume * price > _TOLERATED * temperature else -step
                level = max(0.0, min(level, min(highest, 20.0) * _LEVELS_A_FACTOR_OF_E))
                self.levels[tank, full], self.prices[tank, full] = int(level), price
        self.least, self.is_on = least, True
        late = min(max(progress - _RULES_FROM, 0.0) / (_STRICT_FROM - _RULES_FROM), 1.0)
        self.strictness = math.exp(math.log(_RULES_FIRST) * late)
        self.exaggeration = _EXAGGERATION if progress < _TRUE_FROM else 1.0

    def rule_price(self) -> float:
        """Return the price of a m³ that a batch is too small by."""
        return 4 * self.least * self.strictness

    def burden(self, totals: Records, trace: int) -> float:
        total = totals[trace]
        return float(self.scale * (_ROW * total.rows + _LEADER * total.leaders + _RUN * total.runs))

    def value(self, tanks: Records, troubles: Records, number: int, tried: int) -> float:
        tank, trouble, most = tanks[number], troubles[number, tried], self.exaggeration
        empty, full = self.prices[number, 0], self.prices[number, 1]
        return float(
            trouble.holding
            + trouble.lost * min(empty, most * tank.shortage)
            + trouble.gap * min(empty, most * tank.closing)
            + trouble.cut * min(full, most * tank.curtailment)
            + (trouble.overdrawn * empty + trouble.spilt * full) * self.strictness
        )
