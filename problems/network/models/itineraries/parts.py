"""Builds and solves the model of one part of a timetable, with the rest held."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np

from problems.core.milp.matrices import Matrices
from problems.core.milp.stages import PROVING, QUICK
from problems.core.milp.worker import load, set_start
from problems.network.models.itineraries.bookings import Bookings
from problems.network.models.itineraries.choices import ChoiceModel
from problems.network.models.itineraries.sequences import SequenceModel
from problems.network.models.itineraries.shipments import Itinerary, Shipping, Timetable

_LONGEST_WAIT = 8
_MOST_OPTIONS = 50
_MOST_SECONDS = 3.0
# Presolve alone can take a hundred times as long as one of these models needs without it.
_OPTIONS: dict[str, Any] = {
    **QUICK,
    **PROVING,
    "presolve": "off",
    "mip_max_nodes": 100,
    "mip_rel_gap": 0.0,
    "mip_pool_soft_limit": 1,
    "mip_heuristic_effort": 0.0,
    "mip_detect_symmetry": False,
}


class Reordering(NamedTuple):
    """The `free` shipments may pass others, and the `sliding` ones move within their order."""

    free: Sequence[int]
    sliding: Sequence[int]

    def model(self, shipping: Shipping, timetable: Timetable) -> SequenceModel:
        return SequenceModel(shipping, timetable, self.free, self.sliding)


class Rerouting(NamedTuple):
    """The `free` shipments may go anywhere, and the `sliding` ones move by one of the `shifts`."""

    free: Sequence[int]
    sliding: Sequence[int] = ()
    shifts: Sequence[int] = ()
    may_wait: bool = False

    def model(self, shipping: Shipping, timetable: Timetable) -> ChoiceModel:
        moving = (*self.free, *self.sliding)
        others = {number: each for number, each in timetable.items() if number not in moving}
        held, options = Bookings(shipping, others, shipping.deadline(timetable)), {}
        for number in moving:
            shipment, present = shipping.shipments[number], timetable[number]
            if number in self.free:
                found = list(held.itineraries(shipment, _LONGEST_WAIT * self.may_wait))
                found = sorted(found, key=partial(held.price, shipment))[:_MOST_OPTIONS]
            else:
                shifted = _shifted(present, self.shifts, self.may_wait)
                found = [each for each in shifted if held.fits(shipment, each)]
            options[number] = list(dict.fromkeys([present, *found]))
        model = ChoiceModel(held, options)
        model.set_start(timetable)
        return model


Part = Reordering | Rerouting


def replan(shipping: Shipping, timetable: Timetable, part: Part, seconds: float) -> Timetable:
    """Return the itineraries that change when a part is planned again, with the rest held."""
    model = part.model(shipping, timetable)
    matrices = Matrices(model.model)
    arrays = matrices.arrays | {"costs": matrices.arrays["costs"] / shipping.unit, "offset": 0.0}
    highs = load(arrays, _OPTIONS | {"time_limit": min(max(seconds, 0.0), _MOST_SECONDS)})
    set_start(highs, matrices.start())
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return {}
    matrices.assign(np.array(highs.getSolution().col_value))
    return dict(model.timetable().items() - timetable.items())


def _shifted(itinerary: Itinerary, shifts: Sequence[int], may_wait: bool) -> list[Itinerary]:
    """Shift all legs, or to change a wait, only those before or after a node."""
    found = []
    for shift in shifts:
        moved = tuple((lane, slot + shift) for lane, slot in itinerary)
        found.append(moved)
        for cut in range(1, len(itinerary)) if may_wait else ():
            found += [moved[:cut] + itinerary[cut:], itinerary[:cut] + moved[cut:]]
    return found
