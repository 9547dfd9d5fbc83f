"""Crossover of shipments: one plan copies one shipment of another."""

from operators.arrays import Genes
from operators.rng import Rng
from problems.network.shipments.genes import PACKAGES, PRODUCT, read_row
from problems.network.shipments.insertion import Planner
from problems.network.shipments.repair import balance_once
from problems.network.shipments.ruin import queue_colliding
from problems.network.shipments.supply import reduce
from problems.network.shipments.table import NONE, ShipmentTable


def copy_shipment(planner: Planner, genes: Genes, rng: Rng) -> bool:
    """Take a row of genes in place of the plan's own delivery. False if it has that one already."""
    table = planner.table
    ship = table.add(genes[PRODUCT], 0, 0, 0, 0) if genes[PACKAGES] else NONE
    if ship == NONE:
        return False
    read_row(table, genes, ship)
    row = table.rows[ship]
    wanted = row.packages
    while wanted > 0:
        other = _most_similar(table, ship)
        if other == NONE:
            break
        if table.rows[other].packages == row.packages and table.follows(other, ship, 0):
            return False
        packages = min(wanted, table.rows[other].packages)
        reduce(table, other, packages)
        wanted -= packages
    table.place(ship)
    queue_colliding(planner, ship)
    planner.recreate(rng)
    while table.ledger.violation > 0 and balance_once(planner, row.product, rng):
        pass
    return True


def _most_similar(table: ShipmentTable, ship: int) -> int:
    """Find the placed shipment of the same product and target that differs least."""
    row, best, least = table.rows[ship], NONE, 0
    for other in range(ship):
        own = table.rows[other]
        if own.target == row.target and own.product == row.product and own.placed:
            difference = abs(table.legs[other, 0].start - table.legs[ship, 0].start)
            mismatches = (own.packages != row.packages) + 2 * (own.source != row.source)
            difference += mismatches * table.arrays.horizon
            if best == NONE or difference < least:
                best, least = other, difference
    return best
