"""The pipes and tanks as a timetable leaves them: where a further shipment fits, at what price."""

from collections.abc import Iterator

import numpy as np

from problems.network.models.itineraries.shipments import (
    Itinerary,
    Route,
    Shipment,
    Shipping,
    Timetable,
)
from problems.network.models.rules import NO_PRODUCT
from problems.network.nodes import UNLIMITED


class Bookings:
    """`cost` is the checker's, plus penalties. It is infinite if batches overlap or meet.

    No shipment fits that would arrive after the slot `deadline`.
    """

    def __init__(self, shipping: Shipping, timetable: Timetable, deadline: int = UNLIMITED) -> None:
        self.shipping, self._deadline = shipping, deadline
        self.levels = {tank: np.zeros_like(low) for tank, (low, _) in shipping.limits.items()}
        self._prices = shipping.idle_cost
        self._busy = [0] * len(shipping.lengths)
        """By lane, a bit for each slot in which nothing can be launched."""
        self._before: dict[tuple[int, int], int] = {}
        self._after: dict[tuple[int, int], int] = {}
        """By lane and slot, the product that ends just before it, and the one that starts in it."""
        for number, itinerary in timetable.items():
            self.book(shipping.shipments[number], itinerary)

    @property
    def cost(self) -> float:
        breaches = sum(
            int(np.abs(level - level.clip(*self.shipping.limits[tank])).sum())
            for tank, level in self.levels.items()
        )
        return self._prices + self.shipping.penalty * breaches

    def book(self, shipment: Shipment, itinerary: Itinerary) -> None:
        shipping, packages = self.shipping, shipment.packages
        fits = self.fits(shipment, itinerary)
        self._prices += self.price(shipment, itinerary) if fits else np.inf
        for lane, slot in itinerary:
            self._busy[lane] |= bits(slot, slot + packages)
            self._after[lane, slot] = self._before[lane, slot + packages] = shipment.product
            if (opposite := shipping.opposites[lane]) >= 0:
                clearance = shipping.lengths[lane] - 1
                self._busy[opposite] |= bits(max(0, slot - clearance), slot + packages + clearance)
        for node, change in shipping.level_changes(shipment, itinerary).items():
            self.levels[node, shipment.product] += change

    def fits(self, shipment: Shipment, itinerary: Itinerary) -> bool:
        """Tell whether each leg finds its slots free, after the leg before and in time."""
        arrival = 1
        for lane, slot in itinerary:
            if slot < arrival or not self._is_free(shipment, lane, slot):
                return False
            arrival = slot + self.shipping.lengths[lane]
        return True

    def price(self, shipment: Shipment, itinerary: Itinerary) -> float:
        """Return what an itinerary that fits adds to the cost of interfaces and of holding."""
        shipping, (product, _, _, packages, _) = self.shipping, shipment
        prices, horizon = shipping.prices, shipping.network.horizon
        total = shipping.late_price * shipping.slots_late(shipment, itinerary)
        for lane, slot in itinerary:
            # No contact across the end of the horizon is paid for.
            before = (
                self._before.get((lane, slot), NO_PRODUCT) if slot != horizon + 1 else NO_PRODUCT
            )
            total += prices[before, product] - prices[before, NO_PRODUCT]
            if slot + packages != horizon + 1:
                after = self._after.get((lane, slot + packages), NO_PRODUCT)
                total += prices[product, after] - prices[NO_PRODUCT, after]
            # The slots that its average package has left after the launch (equation 2.88).
            left = horizon + 1 - slot - (packages - 1) / 2
            source, target = shipping.holding_costs(shipment, lane)
            total += packages * (target * (left - shipping.lengths[lane]) - source * left)
        return total

    def itineraries(self, shipment: Shipment, longest_wait: int = 0) -> Iterator[Itinerary]:
        """Yield the itineraries that fit, route by route and from the first departure on.

        A shipment waits on its way only until a lane is free, or to touch another batch.
        """
        # From this slot on every lane is free, and touches nothing.
        last = 1 + max(self.shipping.network.horizon, *(busy.bit_length() for busy in self._busy))
        for route in shipment.routes:
            for slot in range(1, last + 1):
                if self._is_free(shipment, route[0], slot):
                    yield from self._onward(shipment, route, ((route[0], slot),), longest_wait)

    def _onward(
        self, shipment: Shipment, route: Route, legs: Itinerary, longest_wait: int
    ) -> Iterator[Itinerary]:
        if len(legs) == len(route):
            yield legs
            return
        shipping, lane, (came_by, launched) = self.shipping, route[len(legs)], legs[-1]
        wait = min(longest_wait, shipping.longest_wait(shipment, lane))
        arrival, was_free = launched + shipping.lengths[came_by], False
        for slot in range(arrival, arrival + wait + 1):
            is_free = self._is_free(shipment, lane, slot)
            if is_free and (not was_free or (lane, slot + shipment.packages) in self._after):
                yield from self._onward(shipment, route, (*legs, (lane, slot)), longest_wait)
            was_free = is_free

    def _is_free(self, shipment: Shipment, lane: int, slot: int) -> bool:
        end = slot + shipment.packages
        in_time = end - 1 + self.shipping.lengths[lane] <= self._deadline
        return in_time and not self._busy[lane] & bits(slot, end)


def bits(start: int, end: int) -> int:
    """Return a bit for each slot from `start`, and before `end`."""
    return (1 << end) - (1 << start)
