"""Parts of a timetable for the solver to plan again while the rest is held."""

from collections.abc import Callable
from random import Random

from problems.network.models.itineraries.parts import Part, Reordering, Rerouting
from problems.network.models.itineraries.shipments import Shipping, Timetable


def _related(shipping: Shipping, timetable: Timetable, rng: Random) -> list[int]:
    """Draw a shipment, and list the others after it by their nearness in pipes, time or product."""
    shipments, horizon = shipping.shipments, shipping.network.horizon
    late = [
        number
        for number, itinerary in timetable.items()
        if shipping.slots_late(shipments[number], itinerary)
    ]
    first = rng.choice(late if late and rng.random() < 0.7 else list(timetable))
    by_time, by_product = rng.choice([(1.0, 0.0), (1.0, 0.0), (0.0, 0.4), (0.0, 0.0)])

    def departure(number: int) -> int:
        return timetable[number][0][1]

    def pipes(number: int) -> set[int]:
        return {shipping.pipe(lane) for lane, _ in timetable[number]}

    def distance(number: int) -> float:
        return (
            rng.uniform(0, 0.4)
            + 0.5 * pipes(first).isdisjoint(pipes(number))
            + by_time * abs(departure(number) - departure(first)) / horizon
            + by_product * (shipments[number].product != shipments[first].product)
        )

    return [first, *sorted((number for number in timetable if number != first), key=distance)]


def reinsertion(shipping: Shipping, timetable: Timetable, rng: Random) -> Part:
    """A few shipments take any route and time, with waits."""
    return Rerouting(_related(shipping, timetable, rng)[: rng.randint(2, 4)], may_wait=True)


def exchange(shipping: Shipping, timetable: Timetable, rng: Random) -> Part:
    """More of them do so without waits."""
    return Rerouting(_related(shipping, timetable, rng)[: rng.randint(4, 7)])


def displacement(shipping: Shipping, timetable: Timetable, rng: Random) -> Part:
    """Two shipments move, and others slide to make room for the first and to close its gap."""
    related = _related(shipping, timetable, rng)
    packages = shipping.shipments[related[0]].packages
    return Rerouting(related[:2], related[2:16], (-packages, packages))


def timing(shipping: Shipping, timetable: Timetable, rng: Random) -> Part:
    """Many shipments slide a little, or change their waits."""
    shifts = rng.choice([(-1, 1), (-2, -1), (1, 2), (-rng.randint(1, 8), rng.randint(1, 8))])
    return Rerouting((), _related(shipping, timetable, rng)[:24], shifts, may_wait=True)


def campaign(shipping: Shipping, timetable: Timetable, rng: Random) -> Part:
    """All of a product from one source moves, and that source's other shipments slide."""
    shipments, related = shipping.shipments, _related(shipping, timetable, rng)
    first = shipments[related[0]]
    local = [number for number in related if shipments[number].source == first.source]
    free = [number for number in local if shipments[number].product == first.product][:8]
    packages = sum(shipments[number].packages for number in free)
    return Rerouting(
        free, [number for number in local if number not in free], (-packages, packages)
    )


def overtaking(shipping: Shipping, timetable: Timetable, rng: Random) -> Part:
    """A few shipments change places in their pipes, and others slide or wait as they must."""
    related, count = _related(shipping, timetable, rng), rng.randint(2, 3)
    return Reordering(related[:count], related[count:14])


NEIGHBOURHOODS: tuple[Callable[[Shipping, Timetable, Random], Part], ...] = (
    timing,
    displacement,
    reinsertion,
    campaign,
    exchange,
    overtaking,
)
