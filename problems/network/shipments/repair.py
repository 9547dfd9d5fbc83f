"""Repair: first make every tank close within its limits, then move what still collides."""

from operators.rng import Rng
from problems.network.shipments.fleet import Fleet
from problems.network.shipments.planner import Planner
from problems.network.shipments.ruin import in_trouble
from problems.network.shipments.supply import coalesce, most_packages, order, reduce, room, spare


def repair(planner: Planner, rng: Rng) -> None:
    fleet = planner.fleet
    for product in range(1, planner.tables.products + 1):
        while fleet.ledger.violation > 0 and balance_once(planner, product, rng):
            fleet.keep()
    for ship in range(fleet.size):
        if fleet.ledger.violation > 0 and fleet.ships[ship].placed and in_trouble(fleet, ship):
            fleet.enqueue(ship)
            coalesce(fleet, ship)
            planner.recreate(rng)
    fleet.keep()


def balance_once(planner: Planner, product: int, rng: Rng) -> bool:
    """Bring one closing level nearer to its limits. False if none is out, or none can be helped."""
    fleet, nodes = planner.fleet, len(planner.tables.tanks)
    first = rng.below(nodes)
    for node in range(nodes):
        lacking, excess = -spare(fleet, node, product), -room(fleet, node, product)
        for step in range(nodes if lacking > 0 or excess > 0 else 0):
            other = (first + step) % nodes
            giver, taker = (other, node) if lacking > 0 else (node, other)
            most = min(
                max(lacking, excess), spare(fleet, giver, product), room(fleet, taker, product)
            )
            if most > 0 and _transfer(fleet, product, giver, taker, most):
                planner.recreate(rng)
                return True
    return False


def _transfer(fleet: Fleet, product: int, giver: int, taker: int, most: int) -> bool:
    """Move closing stock, by changing an end of a shipment if possible, and else by a new one."""
    if fleet.size == fleet.capacity:
        return False
    source, target, near = giver, taker, 0
    for ship in range(fleet.size):
        row = fleet.ships[ship]
        if row.placed and row.product == product and (row.source == taker or row.target == giver):
            ends = (giver, int(row.target)) if row.source == taker else (int(row.source), taker)
            if most_packages(fleet, ends[0], ends[1]) > 0:
                source, target, near = ends[0], ends[1], fleet.legs[ship, 0].start
                most = min(most, row.packages, most_packages(fleet, source, target))
                reduce(fleet, ship, most)
                break
    most = min(most, most_packages(fleet, source, target))
    if most > 0 and source != target and order(fleet, product, source, target, most, near):
        coalesce(fleet, fleet.size - 1)
    return most > 0
