"""Moves that keep routes and change times: slides, pushes, and reorders within a pipe."""

from operators.rng import Rng
from problems.network.shipments.insertion import Planner
from problems.network.shipments.ruin import line_up_around, pick
from problems.network.shipments.table import NONE, ShipmentTable

# Which other legs of a shipment go along with the one that is slid.
_ALL, _LATER, _EARLIER, _ONE = range(4)
_MOST_SLID = 12
_LARGEST_TRAIN = 30


def slide(planner: Planner, rng: Rng) -> bool:
    """Slide what is before or after a point of a pipe, or a stretch of it, often up to a gap."""
    place, count = line_up_around(planner, rng)
    line, side = planner.line, rng.below(3)
    first = max(0, place - (_MOST_SLID if side == 0 else 0))
    last = min(count - 1, place + (_MOST_SLID if side == 1 else 0))
    if side == 2:
        while first > 0 and line[first - 1].end == line[first].start and rng.chance(0.8):
            first -= 1
        while last < count - 1 and line[last].end == line[last + 1].start and rng.chance(0.8):
            last += 1
    earlier = (line[first - 1].end if first > 0 else 1) - line[first].start
    later = line[last + 1].start - line[last].end if last < count - 1 else 0
    slots = earlier if rng.chance(0.5) else later
    if slots == 0 or rng.chance(0.3):
        slots = _small_step(rng)
    _shift_entries(planner, first, last + 1, slots, _carried(rng))
    return _place_shifted(planner.table)


def reorder(planner: Planner, rng: Rng) -> bool:
    """Let a stretch of a pipe jump over its neighbours, or trade places with one beyond them."""
    place, count = line_up_around(planner, rng)
    line = planner.line
    # The stretches are [first, second), [second, third) and [third, end); the middle may be empty.
    second = min(place + rng.below(2), count - 1)
    if second == 0:
        return False
    first = max(0, second - _stretch(rng))
    third = min(count - 1, second + (_stretch(rng) if rng.chance(0.25) else 0))
    end = min(count, third + _stretch(rng))
    opening, closing = line[first].start, line[end - 1].end
    front, back = line[second - 1].end - opening, closing - line[third].start
    carried = _carried(rng)
    _shift_entries(planner, first, second, closing - front - opening, carried)
    _shift_entries(planner, second, third, back - front, carried)
    _shift_entries(planner, third, end, opening - line[third].start, carried)
    return _place_shifted(planner.table)


def slide_train(planner: Planner, rng: Rng) -> bool:
    """Slide a shipment with all that touch it in any pipe, and so on, which parts no contact."""
    table, slots = planner.table, _small_step(rng)
    table.lift(pick(table, rng))
    reached = 0
    while reached < table.touches:
        ship = table.touched[reached]
        reached += 1
        for leg in range(table.rows[ship].legs):
            way = table.legs[ship, leg]
            _lift_touching(table, way.lane, way.start, way.start + table.rows[ship].packages)
        _shift(table, ship, 0, slots, _ALL)
        if table.touches > _LARGEST_TRAIN:
            return False
    return _place_shifted(table)


def push(planner: Planner, ship: int, rng: Rng) -> bool:
    """Resolve a shipment's collisions by pushing later, then those that this causes, and so on."""
    table, pushed = planner.table, planner.pushed
    pushed[0], done, count = ship, 0, 1
    carried = _ALL if rng.chance(0.7) else _LATER
    while done < count:
        ship, leg, slots = _first_collision(table, pushed[done])
        if ship == NONE:
            done += 1
            continue
        table.lift(ship)
        _shift(table, ship, leg, slots, carried)
        if count == len(pushed) or not _is_in_horizon(table, ship):
            return False
        table.place(ship)
        pushed[count] = ship
        count += 1
    return table.touches > 0


def _first_collision(table: ShipmentTable, ship: int) -> tuple[int, int, int]:
    """Return the later of two shipments that collide, its leg, and the slots that it must yield."""
    for leg in range(table.rows[ship].legs):
        lane, start = table.legs[ship, leg].lane, table.legs[ship, leg].start
        way, end = table.arrays.lanes[lane], start + table.rows[ship].packages
        for side in range(2 if table.ledger.has_conflict(lane, start, end - start) else 0):
            among, margin = (way.opposite, way.length - 1) if side else (lane, 0)
            link = table.first_link[among] if among >= 0 else NONE
            while link != NONE:
                other, its_leg = table.links[link].ship, table.links[link].leg
                begins = table.legs[other, its_leg].start
                ends = begins + table.rows[other].packages
                if (
                    other != ship
                    and begins < end + margin
                    and start < ends + margin
                    and table.runs_in(other, its_leg, among)
                ):
                    if start + end <= begins + ends:
                        return other, its_leg, end + margin - begins
                    return ship, leg, ends + margin - start
                link = table.links[link].behind
    return NONE, 0, 0


def _is_in_horizon(table: ShipmentTable, ship: int) -> bool:
    row = table.rows[ship]
    last_arrival = table.arrival(ship, row.legs - 1) + row.packages - 1
    return bool(table.legs[ship, 0].start >= 1 and last_arrival <= table.arrays.horizon + 1)


def _lift_touching(table: ShipmentTable, lane: int, start: int, end: int) -> None:
    link = table.first_link[lane]
    while link != NONE:
        other = table.links[link].ship
        begins = table.legs[other, table.links[link].leg].start
        if (
            table.rows[other].placed
            and begins <= end
            and begins + table.rows[other].packages >= start
        ):
            table.lift(other)
        link = table.links[link].behind


def _small_step(rng: Rng) -> int:
    return (1 + int(2.5 * rng.exponential())) * (1 if rng.chance(0.4) else -1)


def _stretch(rng: Rng) -> int:
    return min(1 + int(2 * rng.exponential()), _MOST_SLID)


def _carried(rng: Rng) -> int:
    return _ALL if rng.chance(0.4) else rng.between(_ALL, _ONE)


def _shift_entries(planner: Planner, first: int, end: int, slots: int, carried: int) -> None:
    for place in range(first, end if slots else first):
        entry = planner.line[place]
        planner.table.lift(entry.ship)
        _shift(planner.table, entry.ship, entry.leg, slots, carried)


def _shift(table: ShipmentTable, ship: int, pivot: int, slots: int, carried: int) -> None:
    """Slide one leg and those carried. The rest yield only as far as waiting allows."""
    row, legs, lanes = table.rows[ship], table.legs[ship], table.arrays.lanes
    tanks = table.ledger.tanks
    legs[pivot].start += slots
    for leg in range(pivot + 1, row.legs):
        wanted = legs[leg].start + (slots if carried in (_ALL, _LATER) else 0)
        arrival = table.arrival(ship, leg - 1)
        wait = tanks.longest_wait(lanes[legs[leg].lane].source, row.product, row.packages)
        legs[leg].start = max(arrival, min(wanted, arrival + wait))
    for leg in range(pivot - 1, -1, -1):
        wanted = legs[leg].start + (slots if carried in (_ALL, _EARLIER) else 0)
        latest = legs[leg + 1].start - lanes[legs[leg].lane].length
        wait = tanks.longest_wait(lanes[legs[leg].lane].target, row.product, row.packages)
        legs[leg].start = min(latest, max(wanted, latest - wait))


def _place_shifted(table: ShipmentTable) -> bool:
    """Place the lifted shipments. One that has left the horizon is queued instead."""
    for index in range(table.touches):
        ship = table.touched[index]
        if _is_in_horizon(table, ship):
            table.place(ship)
        else:
            table.legs[ship, 0].start = max(1, table.legs[ship, 0].start)
            table.enqueue(ship)
    return table.queued <= 2
