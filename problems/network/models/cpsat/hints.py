"""A greedy start for CP-SAT, which by itself finds no plan on the biggest networks."""

import random
from collections import defaultdict
from itertools import accumulate

from problems.network.models.cpsat.job import Job
from problems.network.models.itineraries.bookings import bits

_ATTEMPTS = 200

Hint = tuple[int, int] | None
"""A shipment's route and departure, if it found room."""


def first_fit(job: Job) -> list[Hint]:
    """Send each shipment at its first chance, without waits. Those left out go first next time."""
    turns = list(range(len(job["shipments"])))
    random.Random(job["seed"]).shuffle(turns)
    attempts = []
    for _ in range(_ATTEMPTS):
        timetable = _Timetable(job)
        hints = {turn: timetable.place(job["shipments"][turn]) for turn in turns}
        attempts.append([hints[turn] for turn in sorted(turns)])
        if all(hints.values()):
            break
        turns.sort(key={turn: bool(hint) for turn, hint in hints.items()}.__getitem__)
    return min(attempts, key=lambda hints: hints.count(None))


class _Timetable:
    def __init__(self, job: Job) -> None:
        self.lanes, self.horizon = job["lanes"], job["horizon"]
        self.contacts = {(first, then) for first, then, _ in job["contacts"]}
        self.products = {shipment["product"] for shipment in job["shipments"]}
        self.barred: dict[tuple[int | None, str], int] = defaultdict(int)
        """By lane and product, a bit for each slot that is not free."""

    def place(self, shipment: Job) -> Hint:
        product, packages = shipment["product"], shipment["packages"]
        for number, route in enumerate(shipment["routes"]):
            *delays, travel = accumulate((self.lanes[lane]["length"] for lane in route), initial=0)
            legs, barred = list(zip(route, delays, strict=True)), 0
            for lane, delay in legs:
                barred |= self.barred[lane, product] >> delay
            for slot in range(1, self.horizon + 3 - packages - travel):
                if not barred & bits(slot, slot + packages):
                    for lane, delay in legs:
                        self._book(lane, product, slot + delay, slot + delay + packages)
                    return number, slot
        return None

    def _book(self, lane: int, product: str, start: int, end: int) -> None:
        opposite, clearance = self.lanes[lane]["opposite"], self.lanes[lane]["length"] - 1
        for other in self.products:
            before, after = (
                pair not in self.contacts for pair in ((other, product), (product, other))
            )
            self.barred[lane, other] |= bits(start - before, end + after)
            self.barred[opposite, other] |= bits(max(0, start - clearance), end + clearance)
