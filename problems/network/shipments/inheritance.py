"""Crossover of shipments: one plan adopts one shipment of another."""

from operators.arrays import Genes
from operators.rng import Rng
from problems.network.shipments.fleet import NONE, Fleet
from problems.network.shipments.genes import PACKAGES, PRODUCT, read_row
from problems.network.shipments.planner import Planner
from problems.network.shipments.repair import balance_once
from problems.network.shipments.ruin import queue_victims
from problems.network.shipments.supply import reduce


def adopt(planner: Planner, genes: Genes, rng: Rng) -> bool:
    """Take a row of genes in place of the plan's own delivery. False if it has that one already."""
    fleet = planner.fleet
    ship = fleet.add(genes[PRODUCT], 0, 0, 0, 0) if genes[PACKAGES] else NONE
    if ship == NONE:
        return False
    read_row(fleet, genes, ship)
    row = fleet.ships[ship]
    wanted = row.packages
    while wanted > 0:
        other = _most_like(fleet, ship)
        if other == NONE:
            break
        if fleet.ships[other].packages == row.packages and fleet.follows(other, ship, 0):
            return False
        packages = min(wanted, fleet.ships[other].packages)
        reduce(fleet, other, packages)
        wanted -= packages
    fleet.place(ship)
    queue_victims(planner, ship)
    planner.recreate(rng)
    while fleet.ledger.violation > 0 and balance_once(planner, row.product, rng):
        pass
    return True


def _most_like(fleet: Fleet, ship: int) -> int:
    """Find the placed shipment of the same product and target that differs least."""
    row, best, least = fleet.ships[ship], NONE, 0
    for other in range(ship):
        own = fleet.ships[other]
        if own.target == row.target and own.product == row.product and own.placed:
            difference = abs(fleet.legs[other, 0].start - fleet.legs[ship, 0].start)
            mismatches = (own.packages != row.packages) + 2 * (own.source != row.source)
            difference += mismatches * fleet.tables.horizon
            if best == NONE or difference < least:
                best, least = other, difference
    return best
