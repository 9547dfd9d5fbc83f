"""Shipments as genes, and genes as plans.

Each shipment is a row: its product, its packages, and then each leg as lane × (horizon + 2) +
start, padded with zeros. Rows are sorted by their first leg, so equal plans have equal genes.
"""

from collections import defaultdict
from heapq import heappop, heappush

import numpy as np

from operators.arrays import Genes, Ints
from problems.network.arrays import launches
from problems.network.instance import Network
from problems.network.plan import Batch, Plan, joined
from problems.network.shipments.table import ShipmentTable

PRODUCT, PACKAGES, FIRST_LEG = range(3)


def row_of(table: ShipmentTable, genes: Genes, index: int) -> Genes:
    width = FIRST_LEG + table.most_legs
    return genes[index * width : (index + 1) * width]


def leg_gene(table: ShipmentTable, ship: int, leg: int) -> int:
    return int(
        table.legs[ship, leg].lane * (table.arrays.horizon + 2) + table.legs[ship, leg].start
    )


def read_row(table: ShipmentTable, genes: Genes, ship: int) -> None:
    row, span, lanes = table.rows[ship], table.arrays.horizon + 2, table.arrays.lanes
    row.product, row.packages, row.legs = genes[PRODUCT], genes[PACKAGES], 0
    while row.legs < table.most_legs and genes[FIRST_LEG + row.legs]:
        way, gene = table.legs[ship, row.legs], genes[FIRST_LEG + row.legs]
        way.lane, way.start = gene // span, gene % span
        row.target = lanes[way.lane].target
        row.legs += 1
    row.source = lanes[table.legs[ship, 0].lane].source


def read_genes(table: ShipmentTable, genes: Genes) -> None:
    table.size = 0
    while table.size < table.capacity and row_of(table, genes, table.size)[PACKAGES]:
        read_row(table, row_of(table, genes, table.size), table.size)
        table.size += 1


def write_genes(table: ShipmentTable, genes: Genes, order: Ints) -> None:
    for ship in range(table.size):
        place = ship
        while place > 0 and leg_gene(table, order[place - 1], 0) > leg_gene(table, ship, 0):
            order[place] = order[place - 1]
            place -= 1
        order[place] = ship
    for gene in range(len(genes)):
        genes[gene] = 0
    for place in range(table.size):
        ship, row = order[place], row_of(table, genes, place)
        row[PRODUCT], row[PACKAGES] = table.rows[ship].product, table.rows[ship].packages
        for leg in range(table.rows[ship].legs):
            row[FIRST_LEG + leg] = leg_gene(table, ship, leg)


def to_plan(network: Network, rows: Genes) -> Plan:
    batches = [
        (*divmod(gene, network.horizon + 2), row[PRODUCT], row[PACKAGES])
        for row in rows.tolist()
        for gene in row[FIRST_LEG:]
        if gene
    ]
    lanes = network.lanes
    return joined(
        Batch(
            lanes[lane].source, lanes[lane].target, network.products[product - 1], start, packages
        )
        for lane, start, product, packages in sorted(batches)
    )


def from_plan(network: Network, plan: Plan, capacity: int, most_legs: int) -> Genes:
    """Follow each package through the plan, and bundle those that travel nose to tail."""
    bundles: list[list[int]] = []
    expecting: dict[tuple[int, ...], list[int]] = {}
    for product, *legs in _journeys(network, plan, most_legs):
        row = expecting.pop((product, *legs), None)
        if row is None:
            bundles.append(row := [product, 0, *legs])
        row[PACKAGES] += 1
        expecting[(product, *(gene + 1 for gene in legs))] = row
    if len(bundles) > capacity:
        # Repair makes good the smallest, and needs some rows to do so.
        bundles = sorted(bundles, key=lambda row: -row[PACKAGES])[: capacity // 2]
    rows = np.zeros((capacity, FIRST_LEG + most_legs), np.int32)
    for index, row in enumerate(sorted(bundles, key=lambda row: row[FIRST_LEG])):
        rows[index, : len(row)] = row
    return rows.ravel()


def _journeys(network: Network, plan: Plan, most_legs: int) -> list[list[int]]:
    """Return each package's product and legs. A launch takes the package that came first."""
    journeys: list[list[int]] = []
    coming: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
    for slot, number, product in launches(network, plan):
        lane = network.lanes[number]
        waiting = coming[lane.source, product]
        if waiting and waiting[0][0] <= slot:
            journey = heappop(waiting)[1]
        else:
            journey = len(journeys)
            journeys.append([product])
        journeys[journey].append(number * (network.horizon + 2) + slot)
        if len(journeys[journey]) <= most_legs:
            heappush(coming[lane.target, product], (slot + lane.pipe.length, journey))
    return journeys
