"""The mixed-integer model that chooses one itinerary for each of some shipments.

It is a set-packing model, indexed by time, and so its linear relaxation is nearly whole.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

import numpy as np
from pyomo.environ import Binary, ConcreteModel, NonNegativeReals, Objective, VarList, quicksum

from operators.arrays import Counts
from problems.core.milp.formulation import Expression
from problems.network.models.itineraries.bookings import Bookings
from problems.network.models.itineraries.shipments import Itinerary, Timetable
from problems.network.models.rules import require

Options = dict[int, list[Itinerary]]
"""By shipment, the itineraries to choose from."""
Starts = dict[int, dict[int, list[Expression]]]
"""By shipment and slot, the choices that start a batch in one lane then."""


class ChoiceModel:
    """`held` has the other shipments, and every option must fit between them."""

    def __init__(self, held: Bookings, options: Options) -> None:
        self._held, self._shipping, self._shipments = held, held.shipping, held.shipping.shipments
        model = self.model = ConcreteModel()
        model.choice, model.touch = VarList(domain=Binary), VarList(bounds=(0, 1))
        model.breach = VarList(domain=NonNegativeReals)
        self._choices = {
            number: {itinerary: model.choice.add() for itinerary in itineraries}
            for number, itineraries in options.items()
        }
        lanes: dict[int, Starts] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
        costs = []
        for number, choices in self._choices.items():
            require(model, "one_itinerary", quicksum(choices.values()) == 1)
            for itinerary, choice in choices.items():
                costs.append(held.price(self._shipments[number], itinerary) * choice)
                for lane, slot in itinerary:
                    lanes[lane][number][slot].append(choice)
        for lane, starts in lanes.items():
            self._forbid_overlaps(starts)
            if (opposite := self._shipping.opposites[lane]) in lanes:
                self._forbid_meetings(starts, lanes[opposite], self._shipping.lengths[lane])
            costs += self._add_touches(starts)
        model.cost = Objective(expr=quicksum([*costs, *self._add_tanks()]))

    def set_start(self, timetable: Timetable) -> None:
        for number, choices in self._choices.items():
            for itinerary, choice in choices.items():
                choice.set_value(int(itinerary == timetable[number]), skip_validation=True)

    def timetable(self) -> Timetable:
        """Return the chosen itineraries."""
        return {
            number: max(choices.items(), key=lambda option: option[1].value)[0]
            for number, choices in self._choices.items()
        }

    def _launching(self, starts: Starts, number: int, first: int, last: int) -> list[Expression]:
        """Return the choices by which a shipment launches a package from `first` to `last`."""
        slots = range(first - self._shipments[number].packages + 1, last + 1)
        return [choice for slot in slots for choice in starts[number].get(slot, ())]

    def _at_most_one(self, family: str, groups: list[list[Expression]]) -> None:
        """Each group is one shipment's, and so cannot break the rule alone."""
        if sum(map(bool, groups)) > 1:
            require(self.model, family, quicksum(each for group in groups for each in group) <= 1)

    def _forbid_overlaps(self, starts: Starts) -> None:
        """Of two batches that overlap, one starts during the other."""
        for slot in _slots(starts):
            self._at_most_one("overlap", [self._launching(starts, n, slot, slot) for n in starts])

    def _forbid_meetings(self, ahead: Starts, back: Starts, length: int) -> None:
        """When a batch starts back, no package that went ahead may still be in the pipe."""
        for slot in _slots(back):
            coming = [self._launching(back, number, slot, slot) for number in back]
            for number in ahead:
                going = self._launching(ahead, number, slot - length + 1, slot)
                if going:
                    # A shipment can be offered both directions, on different routes.
                    self._at_most_one("meeting", [going, *coming])

    def _add_touches(self, starts: Starts) -> Iterator[Expression]:
        """Batches are priced with filler on both sides. Two that touch save some of that."""
        model, shipments = self.model, self._shipments
        heads, tails, by_pair = defaultdict(list), defaultdict(list), defaultdict(list)
        for first, then in permutations(starts, 2):
            saving = self._shipping.saving(shipments[first].product, shipments[then].product)
            for slot, leading in starts[first].items() if saving else ():
                end = slot + shipments[first].packages
                if (following := starts[then].get(end)) and end != self._shipping.network.last_slot:
                    touch = model.touch.add()
                    yield -saving * touch
                    if saving < 0:
                        require(model, "touching", quicksum(leading + following) - touch <= 1)
                    else:
                        tails[first, slot].append(touch)
                        heads[then, end].append(touch)
                        by_pair[frozenset((first, then))].append(touch)
        for (number, slot), touches in (*tails.items(), *heads.items()):
            require(model, "touching", quicksum(touches) <= quicksum(starts[number][slot]))
        # Fractions of batches could touch in an endless chain. Whole ones have a first and a last.
        alike = (
            frozenset(other for other in starts if shipments[other].product == product)
            for product in {shipments[number].product for number in starts}
        )
        for group in dict.fromkeys([*by_pair, *alike, frozenset(starts)]):
            if inner := [each for pair in by_pair if pair <= group for each in by_pair[pair]]:
                require(model, "chain", quicksum(inner) <= len(group) - 1)

    def _add_tanks(self) -> Iterator[Expression]:
        """Add a tank's limit only in the slots in which the options could break it."""
        tanks: dict[tuple[int, int], dict[int, list[tuple[Expression, Counts]]]]
        tanks = defaultdict(lambda: defaultdict(list))
        for number, choices in self._choices.items():
            shipment = self._shipments[number]
            for itinerary, choice in choices.items():
                for node, change in self._shipping.level_changes(shipment, itinerary).items():
                    tanks[node, shipment.product][number].append((choice, change))
        for tank, visits in tanks.items():
            for sign, limit in zip((-1, 1), self._shipping.limits[tank], strict=True):
                room = sign * (limit - self._held.levels[tank])
                most = sum(
                    np.max([sign * change for _, change in each], axis=0, initial=0)
                    for each in visits.values()
                )
                for slot in np.flatnonzero(most > room):
                    breach = self.model.breach.add()
                    taken = quicksum(
                        sign * int(change[slot]) * choice
                        for each in visits.values()
                        for choice, change in each
                        if change[slot]
                    )
                    require(self.model, "tank", taken - breach <= int(room[slot]))
                    yield self._shipping.penalty * breach


def _slots(starts: Starts) -> list[int]:
    return sorted({slot for slots in starts.values() for slot in slots})
