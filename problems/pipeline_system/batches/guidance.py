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
from problems.pipeline_system.batches.traces import Traces

LEVELS_A_FACTOR_OF_E = 1e8
# A price can change by a factor of e so many times in a cooling.
_SPEED = 200.0
# No price exceeds the strict one by more than this factor.
_DEAREST = 6.0
# The least price rises by this factor in a cooling.
_RISE = 10.0
# A price rises while its trouble costs more than so many times the temperature.
_TOLERATED = 0.5
# Until late in a cooling, a soft trouble may cost this many times its true price.
_EXAGGERATION, _TRUE_FROM = 10.0, 0.85
_STRICT_FROM = 0.95
# Between two points of a cooling, broken rules grow so much dearer than soft troubles.
_RULES_FROM, _RULES_UNTIL, _RULES_FIRST = 0.4, 0.85, 100.0
# Of a temperature and a volume that are typical of the system:
_HOT, _COLD, _FIRST_TROUBLE = 0.25, 0.02, 0.02
_FIT_HOT, _FIT_COLD = 4.0, 0.3
_ROW, _LEADER, _RUN, _SHORT_RUN, _ANY_SHORTAGE = 0.035, 0.1, 0.007, 0.07, 0.2
# Only pumping ahead of it cures an early shortage, so in haste it counts so many times more.
_EARLY = 5.0


@dataclass(kw_only=True)
class Guidance:
    """Rows, runs and the least shortage have small prices too, which keep a schedule tidy."""

    levels: Ints
    """By tank, for empty and for full, and then by pipe: the log of a price over the least."""
    prices: Floats
    scale: float
    """About what an interface costs."""
    volume: float
    """About what a tank holds."""
    dearest: float
    exaggeration: float = 1.0
    strictness: float = 1.0
    heat: float = 1.0
    """The temperature at which moves are judged, over that of the annealing."""
    haste: float = 1.0
    """From 1 in a short cooling, which must mend troubles first, down to 0 in a long one."""
    is_on: bool = False
    is_fitting: bool = False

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
            levels=np.zeros((len(arrays.tanks) + len(pipes), 2), np.int32),
            prices=np.zeros((len(arrays.tanks) + len(pipes), 2)),
            scale=scale or 0.001 * volume * dearest or 1.0,
            volume=volume,
            dearest=dearest,
        )

    def first_price(self) -> float:
        return _HOT * self.scale / (_FIRST_TROUBLE * self.volume)

    def strict_price(self) -> float:
        """Return a price at which it does not pay to break a rule."""
        return max(2 * self.dearest, 2 * _RISE * self.first_price())

    def switch_off(self) -> None:
        self.is_on, self.is_fitting, self.heat, self.haste = False, False, 1.0, 1.0

    def fix_prices(self) -> None:
        """Give all troubles one price, and forget which of them have lasted."""
        price = self.first_price()
        for index in range(len(self.levels)):
            for full in range(2):
                self.levels[index, full], self.prices[index, full] = 0, price
        self.exaggeration, self.strictness = _EXAGGERATION, 1.0

    def temperature(self, progress: float) -> float:
        return self.scale * _HOT * math.exp(math.log(_COLD / _HOT) * progress)

    def fit(self, progress: float) -> float:
        """Return the temperature of the fitting. Its changes repeat, so it is far warmer."""
        self.fix_prices()
        self.is_on = self.is_fitting = True
        return self.scale * _FIT_HOT * math.exp(math.log(_FIT_COLD / _FIT_HOT) * progress)

    def update(
        self, troubles: Records, traces: Traces, temperature: float, progress: float, span: float
    ) -> None:
        least = self.first_price() * math.exp(math.log(_RISE) * progress * progress)
        least = self.strict_price() if progress > _STRICT_FROM else least
        highest = min(math.log(_DEAREST * self.strict_price() / least), 20.0)
        step, tanks = min(_SPEED * span, 1.0) * LEVELS_A_FACTOR_OF_E, len(troubles)
        for index in range(len(self.levels)):
            for full in range(2):
                if index >= tanks:
                    total = traces.totals[traces.current[index - tanks]]
                    volume = total.undersize + total.faults * self.volume
                elif full:
                    volume = troubles[index, 0].cut + troubles[index, 0].spilt
                else:
                    trouble = troubles[index, 0]
                    volume = trouble.lost + trouble.overdrawn + trouble.gap
                level = self.levels[index, full]
                price = least * math.exp(level / LEVELS_A_FACTOR_OF_E) if level else least
                level += step if volume * price > _TOLERATED * temperature else -step
                self.levels[index, full] = int(max(0.0, min(level, highest * LEVELS_A_FACTOR_OF_E)))
                self.prices[index, full] = price
        late = min(max(progress - _RULES_FROM, 0.0) / (_RULES_UNTIL - _RULES_FROM), 1.0)
        self.strictness, self.is_on = math.exp(math.log(_RULES_FIRST) * late), True
        self.is_fitting = False
        self.exaggeration = _EXAGGERATION if progress < _TRUE_FROM else 1.0

    def rule_price(self, tanks: int, pipe: int) -> float:
        """Return the price of a m³ that a batch is too small by."""
        return float(2 * self.prices[tanks + pipe, 0] * self.strictness)

    def burden(self, totals: Records, trace: int) -> float:
        total = totals[trace]
        batches = _ROW * total.rows + _LEADER * total.leaders
        return float(self.scale * (batches + _RUN * total.runs + _SHORT_RUN * total.short_runs))

    def value(self, tanks: Records, troubles: Records, number: int, tried: int) -> float:
        tank, trouble, most = tanks[number], troubles[number, tried], self.exaggeration
        empty, full = self.prices[number, 0], self.prices[number, 1]
        price = min(empty, most * tank.shortage)
        if most > 1:
            extra = _EARLY * self.haste * trouble.early * price
        else:
            extra = min(_EXAGGERATION * trouble.lost * price, _ANY_SHORTAGE * self.scale)
        return float(
            trouble.holding
            + trouble.lost * price
            + extra
            + trouble.gap * min(empty, most * tank.closing)
            + trouble.cut * min(full, most * tank.curtailment)
            + (trouble.overdrawn * empty + trouble.spilt * full) * self.strictness
        )
