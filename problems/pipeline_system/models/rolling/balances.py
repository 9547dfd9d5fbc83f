"""The rows of the programme of the slots' volumes: slots, pipes and tanks, by period.

The flows themselves are left out, because only a few of them are ever needed. Every rule that an
unlucky order of slots might break is elastic, so there is always a solution to go on from.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from problems.core.milp.formulation import Expression
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.periods import Programme, hours_by_tariff
from problems.pipeline_system.models.rolling.slots import Lane, Slot
from problems.pipeline_system.parts import Pipe, Tank
from problems.pipeline_system.schedule import total_volume

# Levels are known only at the ends of periods, and pipes wait for each other within them, so the
# plan pays to keep clear of limits. Prices are shares of that of shortage, or of the dearest loss.
_BUSY, _BUSIEST, _HURRY_PRICE = 0.72, 0.98, 0.07
_SAFETY_PERIODS, _SAFETY_PRICES = 0.9, (0.5, 0.1)
_HEADROOM, _HEADROOM_PRICE = 0.05, 0.1
_WAITING_PRICE = 0.4
_BREACH_PRICE = 40


class Balances(Programme):
    """`entries` says how a flow enters the `rules`."""

    def __init__(self, system: System, lanes: Sequence[Lane], edges: Sequence[float]) -> None:
        super().__init__(system, edges)
        self.dearest = max(1.0, *(x for tank in system.tanks for _, x in tank.prices(system.costs)))
        self.rules: dict[Hashable, Expression] = {}
        self.waiting: list[list[Expression]] = [[] for _ in self.spans]
        self._pipes = {slot: lane.pipe for lane in lanes for slot in lane.stream}
        self._slowness: dict[tuple[Slot, bool], float] = {}
        slots = [slot for lane in lanes for slot in lane.slots]
        # A slot's volume is in two parts, so that reaching `min_batch` can be rewarded.
        self.least, self.rest = ([self.variable() for _ in slots] for _ in range(2))
        self._add_slots({x: a + b for x, a, b in zip(slots, self.least, self.rest, strict=True)})
        for lane in lanes:
            self._add_pipe(lane.pipe)
        arriving = dict.fromkeys((slot.outlet, slot.product) for slot in self._pipes)
        self._in_transit = arriving.keys() & {(slot.inlet, slot.product) for slot in slots}
        self.losses = [self._add_tank(tank) for tank in system.tanks]
        for key in (key for key in arriving if key not in system.tank_by_key):
            for period in range(len(self.spans)):
                self._add((key, period), self._breach() == 0)

    def entries(
        self, slot: Slot, is_inlet: bool, period: int, stops: bool
    ) -> dict[Hashable, float]:
        """Return the coefficients of a flow, which `stops` at the node or else passes its tank."""
        entries: dict[Hashable, float] = {(slot, is_inlet): 1}
        if period < len(self.spans):
            pipe, sign = self._pipes[slot].name, 1 if is_inlet else -1
            place = slot.inlet if is_inlet else slot.outlet, slot.product
            entries[pipe, "full", period] = sign
            if time := is_inlet + self._slowness.get((slot, is_inlet), 0):
                entries[pipe, "time", period] = time
            if stops:
                entries[place, period] = sign
                if (place, is_inlet, period) in self.rules:
                    entries[place, is_inlet, period] = 1
        return entries

    def _add(self, key: Hashable, rule: Expression) -> None:
        self.rules[key] = self.model.rules.add(rule)

    def _breach(self) -> Expression:
        above, below = (self.variable(cost=_BREACH_PRICE * self.dearest) for _ in range(2))
        return above - below

    def _add_slots(self, sizes: dict[Slot, Expression]) -> None:
        """A slot that meets no tank goes on whole, no faster than the pipes on both sides allow."""
        pipes, branches = self._pipes, defaultdict(list)
        for slot, pipe in pipes.items():
            if slot.volume is not None:
                self.require(sizes.setdefault(slot, self.variable()) == slot.volume)
            for is_inlet in (True, False) if slot.inlet else (False,):
                self._add((slot, is_inlet), -sizes[slot] == 0)
            if slot.parent:
                branches[slot.parent].append(slot)
                self._slowness[slot, True] = max(0, pipe.max_rate / pipes[slot.parent].max_rate - 1)
        for parent, onward in branches.items():
            pipe, fastest = pipes[parent], sum(pipes[slot].max_rate for slot in onward)
            self._slowness[parent, False] = max(0, pipe.max_rate / fastest - 1)
            self.require(sizes[parent] == sum(sizes[slot] for slot in onward))
            for slot in onward:
                if (most := pipes[slot].max_rate) < pipe.min_rate <= fastest:
                    self.require(sizes[slot] <= most / pipe.min_rate * sizes[parent])

    def _add_pipe(self, pipe: Pipe) -> None:
        for period, span in enumerate(self.spans):
            most = {price: pipe.max_rate * x for price, x in hours_by_tariff(pipe, *span).items()}
            usual = sum(self.variable(_BUSY * volume, price) for price, volume in most.items())
            spare = (_BUSIEST - _BUSY) * sum(most.values())
            hurried = self.variable(spare, _HURRY_PRICE * self.dearest)
            self._add((pipe.name, "time", period), self._breach() - usual - hurried == 0)
            self._add((pipe.name, "full", period), self._breach() == 0)

    def _add_tank(self, tank: Tank) -> list[tuple[Expression, Expression]]:
        """Return its lost demand and its cut supply in each period."""
        system, prices, losses = self.system, tank.prices(self.system.costs), []
        flows = [each.get(tank.key, ()) for each in (system.supply_flows, system.demand_flows)]
        supplies, demands = map(self.volumes, flows)
        made, sold = (total_volume(each) / system.hours for each in flows)
        stock, room = tank.initial - tank.minimum, tank.capacity - tank.minimum
        for period, (start, end) in enumerate(self.spans):
            supply, demand, before = supplies[period], demands[period], stock
            holding, hours = tank.holding_cost * (end - start), _SAFETY_PERIODS * (end - start)
            low = min(sold * (hours + tank.settling_hours), room / 2) * (end < system.hours)
            high = min(max(max(made, sold) * hours / 2, _HEADROOM * room), room / 4)
            high *= end < system.hours
            stock = low + self.variable(room - low - high, holding)
            stock += self.variable(high, _HEADROOM_PRICE * prices.curtailment + holding)
            for share in _SAFETY_PRICES if low else ():
                stock -= self.variable(low / 2, share * prices.shortage - holding)
            cut, lost = (
                self.variable(supply, prices.curtailment),
                self.variable(demand, prices.shortage),
            )
            losses.append((lost, cut))
            balance = stock - before + cut - lost + self._breach()
            self._add((tank.key, period), balance == supply - demand)
            if tank.key in self._in_transit and not supply:
                # Whatever their order, draws need stock and deliveries room, or pipes must wait.
                free = before - demand, room * (1 - _HEADROOM / 2) - before
                for is_inlet, volume in zip((True, False), free, strict=True):
                    waits = self.variable(cost=_WAITING_PRICE * self.dearest)
                    self.waiting[period].append(waits)
                    self._add((tank.key, is_inlet, period), self.variable() - waits - volume == 0)
        gap = self.variable(cost=prices.closing)
        self.require(stock + gap >= tank.closing_target - tank.minimum)
        return losses
