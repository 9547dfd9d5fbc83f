"""The mixed-integer model that orders the batches of each pipe, and times them.

It is a model of precedences, as for a job shop. Its relaxation is weak, so only a few shipments
may change places. In return, others can slide or wait by any number of slots to let them in.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, pairwise, product
from typing import NamedTuple

from pyomo.environ import Binary, ConcreteModel, NonNegativeReals, Objective, VarList, quicksum

from problems.core.milp.formulation import Expression
from problems.network.models.itineraries.shipments import Shipping, Timetable
from problems.network.models.rules import NO_PRODUCT, require


class _Leg(NamedTuple):
    """`slot` is the first launch at present, and `earliest` and `latest` are its limits."""

    slot: int
    lane: int
    number: int
    earliest: int
    latest: int


class SequenceModel:
    """The `free` shipments may pass others, and the `sliding` ones keep their order.

    Routes stay as they are, and the variables start at `timetable`. Tanks limit only each wait by
    itself, so an answer must be priced again.
    """

    def __init__(
        self,
        shipping: Shipping,
        timetable: Timetable,
        free: Collection[int],
        sliding: Collection[int],
    ) -> None:
        self._shipping, self._shipments, self._free = shipping, shipping.shipments, free
        model = self.model = ConcreteModel()
        model.start, model.late = VarList(), VarList(domain=NonNegativeReals)
        model.ahead, model.touch = VarList(domain=Binary), VarList(domain=Binary)
        self._starts: dict[_Leg, Expression] = {}
        self._legs: dict[int, list[_Leg]] = {}
        costs: list[Expression] = []
        deadline = shipping.deadline(timetable)
        for number in (*free, *sliding):
            costs += self._add_shipment(number, timetable, deadline)
        pipes = defaultdict(list)
        for leg in self._starts:
            pipes[shipping.pipe(leg.lane)].append(leg)
        for number in timetable.keys() - self._legs.keys():
            for lane, slot in timetable[number]:
                if shipping.pipe(lane) in pipes:
                    pipes[shipping.pipe(lane)].append(_Leg(slot, lane, number, slot, slot))
        for legs in pipes.values():
            costs += self._add_pipe(sorted(legs))
        model.cost = Objective(expr=quicksum(costs))

    def timetable(self) -> Timetable:
        """Return the itineraries that the variables hold."""
        return {
            number: tuple((leg.lane, round(self._starts[leg].value)) for leg in legs)
            for number, legs in self._legs.items()
        }

    def _add_shipment(
        self, number: int, timetable: Timetable, deadline: int
    ) -> Iterator[Expression]:
        """Add a start for each leg, and yield the costs of holding and of being late."""
        shipping, model, shipment = self._shipping, self.model, self._shipments[number]
        travel = sum(shipping.lengths[lane] for lane, _ in timetable[number])
        earliest, room = 1, deadline - travel - shipment.packages
        legs = self._legs[number] = []
        for lane, slot in timetable[number]:
            legs.append(_Leg(slot, lane, number, earliest, earliest + room))
            start = self._starts[legs[-1]] = model.start.add()
            start.bounds = earliest, earliest + room
            earliest += shipping.lengths[lane]
            source, target = shipping.holding_costs(shipment, lane)
            yield shipment.packages * (source - target) * start
        for first, then in pairwise(legs):
            wait = self._starts[then] - self._starts[first] - shipping.lengths[first.lane]
            require(model, "waiting", (0, wait, shipping.longest_wait(shipment, then.lane)))
        late = model.late.add()
        arrival = start + shipment.packages - 1 + shipping.lengths[lane]
        require(model, "in_time", arrival - late <= shipping.network.last_slot)
        yield shipping.late_price * late
        if shipping.lengths[lane] == 1 and deadline == shipping.network.last_slot:
            # A batch that is launched until the very end has no filler after it.
            closes, latest = model.touch.add(), legs[-1].latest
            closes.set_value(int(slot == latest))
            require(model, "touching", start >= latest * closes)
            yield -shipping.prices[shipment.product, NO_PRODUCT] * closes

    def _add_pipe(self, legs: list[_Leg]) -> Iterator[Expression]:
        """Keep the batches of a pipe apart, and yield what those that touch save."""
        model = self.model
        free = [leg for leg in legs if leg.number in self._free]
        kept = [leg for leg in legs if leg.number not in self._free]
        ahead: dict[tuple[_Leg, _Leg], Expression] = dict.fromkeys(pairwise(kept), 1)
        for one, other in (*combinations(free, 2), *product(free, kept)):
            ahead[one, other] = order = model.ahead.add()
            ahead[other, one] = 1 - order
            order.set_value(int(one < other))
        touches = {}
        for (first, then), order in ahead.items():
            saving = self._saving(first, then)
            self._keep_apart(first, then, order, saving)
            if saving > 0 and (touch := self._touch(first, then, order)) is not None:
                touches[first, then] = touch
                yield -saving * touch
        # The rules from here on only tighten the relaxation.
        for first, then in pairwise(kept):
            between = {leg: ahead[leg, then] - ahead[leg, first] for leg in free}
            for is_between in between.values():
                require(model, "between", is_between >= 0)
                require(model, "between", is_between + touches.get((first, then), 0) <= 1)
            filled = quicksum(self._packages(leg) * each for leg, each in between.items())
            require(model, "between", self._gap(first, then) >= filled)
        groups = defaultdict(list)
        for (first, then), touch in touches.items():
            for key in (("tail", first), ("head", then), ("lane", first.lane)):
                groups[key].append(touch)
        for (kind, owner), group in groups.items():
            most = sum(leg.lane == owner for leg in legs) - 1 if kind == "lane" else 1
            require(model, "chain", quicksum(group) <= most)

    def _keep_apart(self, first: _Leg, then: _Leg, order: Expression, saving: float) -> None:
        """Batches that would lose by touching get a slot of filler between them."""
        least = (
            int(saving < 0) if first.lane == then.lane else self._shipping.lengths[then.lane] - 1
        )
        shortfall = least + first.latest + self._packages(first) - then.earliest
        if shortfall > 0 and (first in self._starts or then in self._starts):
            require(self.model, "apart", self._gap(first, then) >= least - shortfall * (1 - order))

    def _touch(self, first: _Leg, then: _Leg, order: Expression) -> Expression | None:
        widest = then.latest - first.earliest - self._packages(first)
        if widest < 0 or first.latest + self._packages(first) < then.earliest:
            return None
        touch = self.model.touch.add()
        touch.set_value(int(then.slot == first.slot + self._packages(first)))
        require(self.model, "touching", touch <= order)
        if widest:
            require(self.model, "touching", self._gap(first, then) <= widest * (1 - touch))
        return touch

    def _saving(self, first: _Leg, then: _Leg) -> float:
        products = (self._shipments[leg.number].product for leg in (first, then))
        return self._shipping.saving(*products) if first.lane == then.lane else 0.0

    def _gap(self, first: _Leg, then: _Leg) -> Expression:
        """Return the slots between the end of one batch and the start of another."""
        starts = self._starts
        return starts.get(then, then.slot) - starts.get(first, first.slot) - self._packages(first)

    def _packages(self, leg: _Leg) -> int:
        return self._shipments[leg.number].packages
