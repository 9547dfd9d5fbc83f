"""Moves that change who sends how much to whom. What they change is queued for insertion."""

from operators.rng import Rng
from problems.network.shipments.insertion import Planner
from problems.network.shipments.ruin import pick, ruin_near
from problems.network.shipments.table import NONE, ShipmentTable

_TRIES = 6


def most_packages(table: ShipmentTable, source: int, target: int) -> int:
    """Return the largest shipment between two nodes that the horizon has room for."""
    return int(table.arrays.horizon + 1 - table.arrays.travel[source, target])


def order(
    table: ShipmentTable, product: int, source: int, target: int, packages: int, near: int
) -> bool:
    """Queue new shipments, as few as fit the horizon. False if they cannot be sent."""
    most = most_packages(table, source, target)
    while packages > 0 and source != target:
        ship = table.add(product, source, target, min(packages, most), near) if most > 0 else NONE
        if ship == NONE:
            return False
        table.enqueue(ship)
        packages -= most
    return True


def reduce(table: ShipmentTable, ship: int, packages: int) -> None:
    table.enqueue(ship)
    table.rows[ship].packages -= packages


def coalesce(table: ShipmentTable, ship: int) -> bool:
    """Merge into a shipment another of its product, source and target, and queue it."""
    row = table.rows[ship]
    room = most_packages(table, row.source, row.target) - row.packages
    for step in range(1, table.size if row.source != row.target else 0):
        other = ship + step - (table.size if ship + step >= table.size else 0)
        twin = table.rows[other]
        alike = (
            twin.target == row.target and twin.product == row.product and twin.source == row.source
        )
        if alike and 0 < twin.packages <= room:
            table.enqueue(ship)
            row.packages += twin.packages
            reduce(table, other, twin.packages)
            return True
    return False


def _finish(planner: Planner, ship: int, rng: Rng) -> bool:
    """Mostly merge the new shipments with their like, and make some room."""
    table = planner.table
    for new in range(table.size_before, table.size):
        if table.rows[new].packages and rng.chance(0.8):
            coalesce(table, new)
    ruin_near(planner, ship, rng.below(3), rng)
    return True


def split(planner: Planner, rng: Rng) -> bool:
    table = planner.table
    ship = pick(table, rng)
    row = table.rows[ship]
    if row.packages < 2 or row.source == row.target:
        return False
    part = rng.between(1, row.packages - 1)
    reduce(table, ship, part)
    ruin_near(planner, ship, rng.below(3), rng)
    return order(table, row.product, row.source, row.target, part, table.legs[ship, 0].start)


def merge(planner: Planner, rng: Rng) -> bool:
    """Join two like shipments, or divide their packages between them anew."""
    table = planner.table
    ship = table.draw(rng)
    if not coalesce(table, ship):
        return False
    row, other = table.rows[ship], table.queue[1]
    if rng.chance(0.3):
        part = table.rows[table.capacity + other].packages + rng.between(-3, 3)
        table.rows[other].packages = min(max(part, 0), row.packages)
        row.packages -= table.rows[other].packages
    ruin_near(planner, ship, rng.below(3), rng)
    return True


def exchange(planner: Planner, rng: Rng) -> bool:
    """Let two shipments of one product trade sources, for as many packages as the smaller has."""
    table = planner.table
    ship, first = pick(table, rng), table.draw(rng)
    row = table.rows[ship]
    for step in range(table.size):
        other = first + step - (table.size if first + step >= table.size else 0)
        rival = table.rows[other]
        if (
            rival.product == row.product
            and rival.source != row.source
            and rival.target != row.target
        ):
            packages = min(row.packages, rival.packages)
            reduce(table, ship, packages)
            reduce(table, other, packages)
            near, far = table.legs[ship, 0].start, table.legs[other, 0].start
            return (
                order(table, row.product, row.source, rival.target, packages, near)
                and order(table, row.product, rival.source, row.target, packages, far)
                and _finish(planner, ship, rng)
            )
    return False


def relay(planner: Planner, rng: Rng) -> bool:
    """Send packages to a depot with stock or a due date, and as many from there to the target."""
    table, arrays = planner.table, planner.arrays
    ship = pick(table, rng)
    row = table.rows[ship]
    for _ in range(_TRIES):
        depot = arrays.lanes[table.legs[ship, rng.below(row.legs)].lane].target
        depot = depot if rng.chance(0.5) else rng.below(len(arrays.tanks))
        if depot not in (row.source, row.target) and planner.is_depot[depot, row.product]:
            packages, near = _some(row.packages, rng), table.legs[ship, 0].start
            reduce(table, ship, packages)
            return order(table, row.product, row.source, depot, packages, near) and order(
                table, row.product, depot, row.target, packages, near
            )
    return False


def adjust(planner: Planner, rng: Rng) -> bool:
    """Use free closing levels: send more or less, or from or to another node."""
    table, nodes = planner.table, len(planner.arrays.tanks)
    for _ in range(_TRIES):
        source, target = rng.below(nodes), rng.below(nodes)
        product, ship = rng.between(1, planner.arrays.products), NONE
        # The packages come out of `giver`'s closing stock and end in `taker`'s.
        giver, taker, most = source, target, most_packages(table, source, target)
        kind = rng.below(5) if table.size else 0
        if kind:
            ship = pick(table, rng)
            row = table.rows[ship]
            product, most = row.product, row.packages
            if kind == 1:  # Send more.
                source, target = giver, taker = row.source, row.target
            elif kind == 2:  # Send less.
                source, giver, taker = target, row.target, row.source
            elif kind == 3:  # Another source.
                target, taker = row.target, row.source
            else:  # Another target.
                source, giver = row.source, row.target
        most = min(most, spare(table, giver, product), room(table, taker, product))
        if most > 0 and giver != taker and most_packages(table, source, target) > 0:
            packages, near = _some(most, rng), table.legs[ship, 0].start if kind else 0
            if kind > 1:
                reduce(table, ship, packages)
            sent = order(table, product, source, target, packages, near)
            return sent and _finish(planner, table.queue[0], rng)
    return False


def spare(table: ShipmentTable, node: int, product: int) -> int:
    closing = table.ledger.tanks.accounts[node, product].closing
    return int(closing - table.arrays.tanks[node, product].lowest)


def room(table: ShipmentTable, node: int, product: int) -> int:
    closing = table.ledger.tanks.accounts[node, product].closing
    return int(table.arrays.tanks[node, product].highest - closing)


def _some(most: int, rng: Rng) -> int:
    return most if rng.chance(0.4) else 1 + int(most * rng.uniform() ** 2)
