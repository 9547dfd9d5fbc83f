"""Moves that change who sends how much to whom. What they change is queued for insertion."""

from operators.rng import Rng
from problems.network.shipments.fleet import NONE, Fleet
from problems.network.shipments.planner import Planner
from problems.network.shipments.ruin import pick, ruin_near

_LOOKS = 6


def most_packages(fleet: Fleet, source: int, target: int) -> int:
    """Return the largest shipment between two nodes that the horizon has room for."""
    return int(fleet.tables.horizon + 1 - fleet.tables.travel[source, target])


def order(fleet: Fleet, product: int, source: int, target: int, packages: int, near: int) -> bool:
    """Queue new shipments, as few as fit the horizon. False if they cannot be sent."""
    most = most_packages(fleet, source, target)
    while packages > 0 and source != target:
        ship = fleet.add(product, source, target, min(packages, most), near) if most > 0 else NONE
        if ship == NONE:
            return False
        fleet.enqueue(ship)
        packages -= most
    return True


def reduce(fleet: Fleet, ship: int, packages: int) -> None:
    fleet.enqueue(ship)
    fleet.ships[ship].packages -= packages


def coalesce(fleet: Fleet, ship: int) -> bool:
    """Merge into a shipment another of its product, source and target, and queue it."""
    row = fleet.ships[ship]
    room = most_packages(fleet, row.source, row.target) - row.packages
    for step in range(1, fleet.size if row.source != row.target else 0):
        other = ship + step - (fleet.size if ship + step >= fleet.size else 0)
        twin = fleet.ships[other]
        alike = (
            twin.target == row.target and twin.product == row.product and twin.source == row.source
        )
        if alike and 0 < twin.packages <= room:
            fleet.enqueue(ship)
            row.packages += twin.packages
            reduce(fleet, other, twin.packages)
            return True
    return False


def _finish(planner: Planner, ship: int, rng: Rng) -> bool:
    """Mostly merge the new shipments with their like, and make some room."""
    fleet = planner.fleet
    for new in range(fleet.size_before, fleet.size):
        if fleet.ships[new].packages and rng.chance(0.8):
            coalesce(fleet, new)
    ruin_near(planner, ship, rng.below(3), rng)
    return True


def split(planner: Planner, rng: Rng) -> bool:
    fleet = planner.fleet
    ship = pick(fleet, rng)
    row = fleet.ships[ship]
    if row.packages < 2 or row.source == row.target:
        return False
    part = rng.between(1, row.packages - 1)
    reduce(fleet, ship, part)
    ruin_near(planner, ship, rng.below(3), rng)
    return order(fleet, row.product, row.source, row.target, part, fleet.legs[ship, 0].start)


def merge(planner: Planner, rng: Rng) -> bool:
    """Join two like shipments, or divide their packages between them anew."""
    fleet = planner.fleet
    ship = rng.below(fleet.size)
    if not coalesce(fleet, ship):
        return False
    row, other = fleet.ships[ship], fleet.queue[1]
    if rng.chance(0.3):
        part = fleet.ships[fleet.capacity + other].packages + rng.between(-3, 3)
        fleet.ships[other].packages = min(max(part, 0), row.packages)
        row.packages -= fleet.ships[other].packages
    ruin_near(planner, ship, rng.below(3), rng)
    return True


def exchange(planner: Planner, rng: Rng) -> bool:
    """Let two shipments of one product trade sources, for as many packages as the smaller has."""
    fleet = planner.fleet
    ship, first = pick(fleet, rng), rng.below(fleet.size)
    row = fleet.ships[ship]
    for step in range(fleet.size):
        other = first + step - (fleet.size if first + step >= fleet.size else 0)
        rival = fleet.ships[other]
        if (
            rival.product == row.product
            and rival.source != row.source
            and rival.target != row.target
        ):
            packages = min(row.packages, rival.packages)
            reduce(fleet, ship, packages)
            reduce(fleet, other, packages)
            near, far = fleet.legs[ship, 0].start, fleet.legs[other, 0].start
            return (
                order(fleet, row.product, row.source, rival.target, packages, near)
                and order(fleet, row.product, rival.source, row.target, packages, far)
                and _finish(planner, ship, rng)
            )
    return False


def relay(planner: Planner, rng: Rng) -> bool:
    """Send packages to a depot with stock or a due date, and as many from there to the target."""
    fleet, tables = planner.fleet, planner.tables
    ship = pick(fleet, rng)
    row = fleet.ships[ship]
    for _ in range(_LOOKS):
        depot = tables.lanes[fleet.legs[ship, rng.below(row.legs)].lane].target
        depot = depot if rng.chance(0.5) else rng.below(len(tables.tanks))
        if depot not in (row.source, row.target) and planner.is_depot[depot, row.product]:
            packages, near = _some(row.packages, rng), fleet.legs[ship, 0].start
            reduce(fleet, ship, packages)
            return order(fleet, row.product, row.source, depot, packages, near) and order(
                fleet, row.product, depot, row.target, packages, near
            )
    return False


def adjust(planner: Planner, rng: Rng) -> bool:
    """Use free closing levels: send more or less, or from or to another node."""
    fleet, nodes = planner.fleet, len(planner.tables.tanks)
    for _ in range(_LOOKS):
        source, target = rng.below(nodes), rng.below(nodes)
        product, ship = rng.between(1, planner.tables.products), NONE
        # The packages come out of `giver`'s closing stock and end in `taker`'s.
        giver, taker, most = source, target, most_packages(fleet, source, target)
        kind = rng.below(5) if fleet.size else 0
        if kind:
            ship = pick(fleet, rng)
            row = fleet.ships[ship]
            product, most = row.product, row.packages
            if kind == 1:  # Send more.
                source, target = giver, taker = row.source, row.target
            elif kind == 2:  # Send less.
                source, giver, taker = target, row.target, row.source
            elif kind == 3:  # Another source.
                target, taker = row.target, row.source
            else:  # Another target.
                source, giver = row.source, row.target
        most = min(most, spare(fleet, giver, product), room(fleet, taker, product))
        if most > 0 and giver != taker and most_packages(fleet, source, target) > 0:
            packages, near = _some(most, rng), fleet.legs[ship, 0].start if kind else 0
            if kind > 1:
                reduce(fleet, ship, packages)
            sent = order(fleet, product, source, target, packages, near)
            return sent and _finish(planner, fleet.queue[0], rng)
    return False


def spare(fleet: Fleet, node: int, product: int) -> int:
    closing = fleet.ledger.tanks.accounts[node, product].closing
    return int(closing - fleet.tables.tanks[node, product].lowest)


def room(fleet: Fleet, node: int, product: int) -> int:
    closing = fleet.ledger.tanks.accounts[node, product].closing
    return int(fleet.tables.tanks[node, product].highest - closing)


def _some(most: int, rng: Rng) -> int:
    return most if rng.chance(0.4) else 1 + int(most * rng.uniform() ** 2)
