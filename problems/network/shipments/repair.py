"""Repair: first make every tank close within its limits, then move what still collides."""

from operators.rng import Rng
from problems.network.shipments.insertion import Planner
from problems.network.shipments.ruin import breaks_rule
from problems.network.shipments.supply import coalesce, most_packages, order, reduce, room, spare
from problems.network.shipments.table import ShipmentTable


def repair(planner: Planner, rng: Rng) -> None:
    table = planner.table
    for product in range(1, planner.arrays.products + 1):
        while table.ledger.violation > 0 and balance_once(planner, product, rng):
            table.keep()
    for ship in range(table.size):
        if table.ledger.violation > 0 and table.rows[ship].placed and breaks_rule(table, ship):
            table.enqueue(ship)
            coalesce(table, ship)
            planner.recreate(rng)
    table.keep()


def balance_once(planner: Planner, product: int, rng: Rng) -> bool:
    """Bring one closing level nearer to its limits. False if none is out, or none can be helped."""
    table, nodes = planner.table, len(planner.arrays.tanks)
    first = rng.below(nodes)
    for node in range(nodes):
        lacking, excess = -spare(table, node, product), -room(table, node, product)
        for step in range(nodes if lacking > 0 or excess > 0 else 0):
            other = (first + step) % nodes
            giver, taker = (other, node) if lacking > 0 else (node, other)
            most = min(
                max(lacking, excess), spare(table, giver, product), room(table, taker, product)
            )
            if most > 0 and _transfer(table, product, giver, taker, most):
                planner.recreate(rng)
                return True
    return False


def _transfer(table: ShipmentTable, product: int, giver: int, taker: int, most: int) -> bool:
    """Move closing stock, by changing an end of a shipment if possible, and else by a new one."""
    if table.size == table.capacity:
        return False
    source, target, near = giver, taker, 0
    for ship in range(table.size):
        row = table.rows[ship]
        if row.placed and row.product == product and (row.source == taker or row.target == giver):
            ends = (giver, int(row.target)) if row.source == taker else (int(row.source), taker)
            if most_packages(table, ends[0], ends[1]) > 0:
                source, target, near = ends[0], ends[1], table.legs[ship, 0].start
                most = min(most, row.packages, most_packages(table, source, target))
                reduce(table, ship, most)
                break
    most = min(most, most_packages(table, source, target))
    if most > 0 and source != target and order(table, product, source, target, most, near):
        coalesce(table, table.size - 1)
    return most > 0
