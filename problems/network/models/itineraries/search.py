"""A rolling horizon builds a timetable, and fix-and-optimise improves it."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import cycle
from random import Random

from problems.core.milp.highs import Highs
from problems.core.milp.pool import Pool
from problems.core.milp.tracker import BoundTracker
from problems.network.instance import Network
from problems.network.models.itineraries.bookings import Bookings
from problems.network.models.itineraries.neighbourhoods import NEIGHBOURHOODS, overtaking
from problems.network.models.itineraries.parts import Rerouting, replan
from problems.network.models.itineraries.shipments import Shipping, Timetable
from problems.network.plan import Plan

_SHIPMENTS_A_STEP = 2
_MOST_STARTS = 8
_CAMPAIGNS_REBUILT = 2
_URGENT_SHARE = 0.5
# Shares of the time: for more starts, and for a first plan, after which the slots take over.
_STARTS_END, _FIRST_PLAN_END = 0.1, 0.6
# For each shipment: the parts without a gain that end a descent, and the descents that end all.
_IDLE_PARTS, _IDLE_DESCENTS = 0.7, 5
# Shares of the cost: what counts as a gain, and how far above the best a descent may be kept.
_LEAST_GAIN, _MOST_LOSS = 0.0005, 0.015


def plan_shipments(
    network: Network, highs: Highs, tracker: BoundTracker[Plan], until: float, *, brief: bool
) -> None:
    """Offer plans to the tracker. A `brief` search ends at its first local optimum."""
    if highs.stop.is_set() or tracker.seconds >= until:
        return
    shipping = Shipping(network)
    if not shipping.shipments:
        tracker.offer([])
        return
    with Pool(1 if brief else highs.threads, replan.__module__) as pool:
        search = _Search(shipping, highs, tracker, until, pool)
        timetable = search.descend(search.start(1 if brief else _MOST_STARTS))
        if not brief:
            search.iterate(timetable)


class _Search:
    def __init__(
        self,
        shipping: Shipping,
        highs: Highs,
        tracker: BoundTracker[Plan],
        until: float,
        pool: Pool,
    ) -> None:
        self._shipping, self._tracker, self._pool = shipping, tracker, pool
        self._stop, self._rng = highs.stop, Random(highs.seed)
        self._began, self._until = tracker.seconds, until

    def start(self, count: int) -> Timetable:
        """Return the best of some timetables that are built from nothing."""
        self._tracker.stage, everything = "rolling", range(len(self._shipping.shipments))
        starts = [self._build({}, everything)]
        # Where the first start breaks a rule, mending it gives a plan sooner than more starts.
        while len(starts) < count and self._tracker.solution and self._seconds_left(_STARTS_END):
            starts.append(self._build({}, everything))
        return min(starts, key=self._cost)

    def descend(self, timetable: Timetable) -> Timetable:
        """Plan parts again until they stop gaining.

        With a pool, the timetable may change while a part is solved, so each answer is priced anew.
        """
        self._tracker.stage = "shipments"
        cost, idle, kinds = self._cost(timetable), 0, cycle(NEIGHBOURHOODS)
        patience = max(len(NEIGHBOURHOODS), _IDLE_PARTS * len(timetable))

        def make_job() -> Callable[[], Timetable]:
            # Only overtaking can move a whole pipe's batches to win back a few slots.
            is_urgent = self._shipping.is_late(timetable) and self._rng.random() < _URGENT_SHARE
            part = (overtaking if is_urgent else next(kinds))(self._shipping, timetable, self._rng)
            return partial(replan, self._shipping, timetable, part, self._seconds_left())

        while idle < patience and self._seconds_left():
            changed = timetable | self._pool.answer(make_job)
            new_cost = self._cost(changed)
            idle = 0 if new_cost < (1 - _LEAST_GAIN) * cost else idle + 1
            if new_cost <= cost:
                timetable, cost = changed, new_cost
                self._offer(timetable)
        # Being late is too cheap if it beats every plan that is in time.
        if self._shipping.is_late(timetable) and cost < (self._tracker.cost or math.inf):
            self._shipping.late_price = min(2 * self._shipping.late_price, self._shipping.penalty)
        return timetable

    def iterate(self, timetable: Timetable) -> None:
        """Leave each local optimum by building some campaigns again: a product from one source."""
        shipments, best, idle = self._shipping.shipments, timetable, 0
        campaigns = sorted({(each.product, each.source) for each in shipments})
        while idle < _IDLE_DESCENTS * len(shipments) and self._seconds_left():
            chosen = self._rng.sample(campaigns, min(_CAMPAIGNS_REBUILT, len(campaigns)))
            numbers = [
                number
                for number, each in enumerate(shipments)
                if (each.product, each.source) in chosen
            ]
            found = self.descend(self._build(timetable, numbers))
            cost = self._cost(found)
            best, idle = (found, 0) if cost < self._cost(best) else (best, idle + 1)
            if cost <= (1 + _MOST_LOSS) * self._cost(best):
                timetable = found

    def _build(self, timetable: Timetable, numbers: Collection[int]) -> Timetable:
        """Place shipments a few at a time, and fix them before the next.

        They go product by product, in one order for all sources, so that batches join on the way.
        """
        shipments, rng = self._shipping.shipments, self._rng
        ranks = [rng.random() for _ in range(len(self._shipping.network.products) + 1)]
        order = sorted(numbers, key=lambda number: (ranks[shipments[number].product], rng.random()))
        timetable = {number: each for number, each in timetable.items() if number not in numbers}
        for first in range(0, len(order), _SHIPMENTS_A_STEP):
            self._place(timetable, order[first : first + _SHIPMENTS_A_STEP])
        self._offer(timetable)
        return timetable

    def _place(self, timetable: Timetable, numbers: Sequence[int]) -> None:
        """Add each shipment at its cheapest, and let the solver better that if there is time."""
        held = Bookings(self._shipping, timetable)
        for number in numbers:
            shipment = self._shipping.shipments[number]
            timetable[number] = min(held.itineraries(shipment), key=partial(held.price, shipment))
            held.book(shipment, timetable[number])
        if seconds := self._seconds_left():
            part = Rerouting(numbers, may_wait=True)
            timetable |= replan(self._shipping, timetable, part, seconds)

    def _cost(self, timetable: Timetable) -> float:
        return Bookings(self._shipping, timetable).cost

    def _offer(self, timetable: Timetable) -> None:
        best = self._tracker.cost
        if best is None or self._cost(timetable) < best:
            self._tracker.offer(self._shipping.plan(timetable))

    def _seconds_left(self, share: float = 1.0) -> float:
        if self._stop.is_set() or self._tracker.closed:
            return 0.0
        if self._tracker.solution is None:
            share = min(share, _FIRST_PLAN_END)
        return max(0.0, self._began + share * (self._until - self._began) - self._tracker.seconds)
