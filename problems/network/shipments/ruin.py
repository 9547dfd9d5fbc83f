"""Ruin and recreate: take some shipments out, and put each back where it is cheapest."""

from operators.rng import Rng
from problems.network.shipments.fleet import NONE, Fleet
from problems.network.shipments.planner import Planner

_LOOKS_FOR_TROUBLE = 8
_MOST_REINSERTED = 4
_WIDEST_CLEARING = 8
_MOST_VICTIMS = 5


def pick(fleet: Fleet, rng: Rng) -> int:
    """Pick a shipment; in an infeasible plan, often one that is part of the trouble."""
    ship = rng.below(fleet.size)
    if fleet.violation_before > 0 and rng.chance(0.5):
        for _ in range(_LOOKS_FOR_TROUBLE):
            if in_trouble(fleet, ship):
                break
            ship = rng.below(fleet.size)
    return ship


def in_trouble(fleet: Fleet, ship: int) -> bool:
    """Tell whether a placed shipment takes part in a broken rule."""
    row, tanks = fleet.ships[ship], fleet.ledger.tanks
    if fleet.is_crowded(ship):
        return True
    since = 1
    for leg in range(row.legs):
        way = fleet.legs[ship, leg]
        node, until = fleet.tables.lanes[way.lane].source, way.start + row.packages
        if (leg == 0 or since < way.start) and tanks.breaks_limits(node, row.product, since, until):
            return True
        since = fleet.arrival(ship, leg)
    return tanks.breaks_limits(row.target, row.product, 1, fleet.tables.horizon + 2)


def ruin_near(planner: Planner, ship: int, count: int, rng: Rng) -> None:
    """Queue up to `count` more shipments, mostly neighbours in a pipe of one already queued."""
    fleet = planner.fleet
    for _ in range(count):
        other = rng.below(fleet.size)
        if fleet.ships[ship].legs and not rng.chance(0.3):
            other = _neighbour(planner, ship, rng)
        if other != NONE and fleet.ships[other].placed:
            fleet.enqueue(other)
            ship = other if rng.chance(0.5) else ship


def _neighbour(planner: Planner, ship: int, rng: Rng) -> int:
    """Find one that shares a pipe and is near in time, or in size and so could swap places."""
    fleet = planner.fleet
    way = fleet.legs[ship, rng.below(fleet.ships[ship].legs)]
    opposite = planner.tables.lanes[way.lane].opposite
    link = fleet.first_link[opposite if opposite >= 0 and rng.chance(0.2) else way.lane]
    best, least, by_size = NONE, 0.0, rng.chance(0.3)
    while link != NONE:
        other = fleet.links[link].ship
        if fleet.ships[other].placed:
            apart = fleet.legs[other, fleet.links[link].leg].start - way.start
            if by_size:
                apart = fleet.ships[other].packages - fleet.ships[ship].packages
            distance = (1 + abs(apart)) * (0.1 + rng.uniform())
            if best == NONE or distance < least:
                best, least = other, distance
        link = fleet.links[link].behind
    return best


def reinsert(planner: Planner, rng: Rng) -> bool:
    ship = pick(planner.fleet, rng)
    planner.fleet.enqueue(ship)
    ruin_near(planner, ship, rng.below(_MOST_REINSERTED), rng)
    return True


def line_up_around(planner: Planner, rng: Rng) -> tuple[int, int]:
    """Line up the lane of a random leg. Return that leg's place in the line, and its length."""
    fleet = planner.fleet
    ship = pick(fleet, rng)
    count = planner.line_up(fleet.legs[ship, rng.below(fleet.ships[ship].legs)].lane)
    place = 0
    while planner.line[place].ship != ship:
        place += 1
    return place, count


def clear_pipe(planner: Planner, rng: Rng) -> bool:
    """Queue most of the shipments in one stretch of time in one pipe."""
    place, count = line_up_around(planner, rng)
    width = rng.between(2, _WIDEST_CLEARING)
    first = max(0, min(place - rng.below(width), count - width))
    for entry in range(first, min(first + width, count)):
        if entry == place or rng.chance(0.85):
            planner.fleet.enqueue(planner.line[entry].ship)
    return True


def barge(planner: Planner, rerouting: bool, rng: Rng) -> int:
    """Insert a shipment again with little regard for others, and return it."""
    fleet = planner.fleet
    ship = pick(fleet, rng)
    fleet.lift(ship)
    regard = 0.3 * rng.uniform() * planner.scale / fleet.ships[ship].packages
    planner.insert(ship, regard, rerouting, rng)
    return ship


def eject(planner: Planner, ship: int) -> bool:
    """Queue the shipments that collide with this one. False if they are too many."""
    queue_victims(planner, ship)
    return planner.fleet.queued <= _MOST_VICTIMS


def mend(planner: Planner, rng: Rng) -> bool:
    """Queue shipments until those just moved break no rule. False if that takes too many."""
    fleet, moved = planner.fleet, planner.fleet.touches
    first = rng.below(max(moved, 1))
    for index in range(moved):
        if fleet.ledger.violation <= 0 or fleet.queued > _MOST_VICTIMS:
            break
        ship = fleet.touched[(first + index) % moved]
        if fleet.ships[ship].placed and in_trouble(fleet, ship):
            before = fleet.queued
            if rng.chance(0.5):
                queue_victims(planner, ship)
            if fleet.queued == before:
                fleet.enqueue(ship)
    return fleet.queued <= _MOST_VICTIMS


def queue_victims(planner: Planner, ship: int) -> None:
    """Queue the shipments that overlap this one or meet it head-on."""
    fleet, packages = planner.fleet, planner.fleet.ships[ship].packages
    for leg in range(fleet.ships[ship].legs):
        lane, start = fleet.legs[ship, leg].lane, fleet.legs[ship, leg].start
        if fleet.ledger.is_crowded(lane, start, packages):
            way = planner.tables.lanes[lane]
            _queue_within(planner, lane, start, start + packages, ship)
            if way.opposite >= 0:
                margin = way.length - 1
                _queue_within(
                    planner, way.opposite, start - margin, start + packages + margin, ship
                )


def _queue_within(planner: Planner, lane: int, start: int, end: int, spared: int) -> None:
    for place in range(planner.line_up(lane)):
        entry = planner.line[place]
        if entry.start < end and entry.end > start and entry.ship != spared:
            planner.fleet.enqueue(entry.ship)
