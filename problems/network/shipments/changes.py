"""The difference of two plans, in parts that another island can try one by one.

A change is a series of rows of genes, each after a sign: -1 for a shipment that goes, and 1 for one
that comes.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Genes, Records, records
from operators.encoding import copy_genes
from problems.network.shipments.genes import (
    FIRST_LEG,
    PACKAGES,
    PRODUCT,
    leg_gene,
    read_row,
    row_of,
)
from problems.network.shipments.table import NONE, ShipmentTable


@dataclass(kw_only=True)
class Difference:
    """The shipments that only one of two plans has, in groups that belong together."""

    rows: Records
    count: int = 0

    @classmethod
    def of(cls, table: ShipmentTable) -> Self:
        names = "sign", "place", "product", "packages", "source", "target", "surplus", "group"
        return cls(rows=records(2 * table.capacity, **dict.fromkeys(names, np.int32)))

    def list_changes(self, table: ShipmentTable, before: Genes, after: Genes, words: Genes) -> int:
        self._compare(table, before, after)
        self._group(table, before, after)
        width, end = 1 + FIRST_LEG + table.most_legs, 0
        for group in range(self.count):
            at = end + 1
            for number in range(self.count if self.rows[group].group == group else 0):
                if self._group_of(number) == group:
                    if at + width > len(words):
                        return end
                    words[at] = self.rows[number].sign
                    copy_genes(self._genes(table, before, after, number), words[at + 1 :])
                    at += width
            if at > end + 1:
                words[end], end = at - end - 1, at
        return end

    def _genes(self, table: ShipmentTable, before: Genes, after: Genes, number: int) -> Genes:
        row = self.rows[number]
        return row_of(table, before if row.sign < 0 else after, row.place)

    def _compare(self, table: ShipmentTable, before: Genes, after: Genes) -> None:
        """Both plans are sorted by their first legs."""
        old, new, self.count = 0, 0, 0
        olds, news = _size(table, before), _size(table, after)
        while old < olds or new < news:
            one, other = row_of(table, before, old), row_of(table, after, new)
            if old < olds and new < news and _are_equal(one, other):
                old, new = old + 1, new + 1
            elif new == news or (old < olds and one[FIRST_LEG] <= other[FIRST_LEG]):
                self._add(table, one, -1, old)
                old += 1
            else:
                self._add(table, other, 1, new)
                new += 1

    def _add(self, table: ShipmentTable, genes: Genes, sign: int, index: int) -> None:
        row, lanes, span = self.rows[self.count], table.arrays.lanes, table.arrays.horizon + 2
        row.sign, row.place, row.group, row.surplus = sign, index, self.count, 0
        row.product, row.packages = genes[PRODUCT], genes[PACKAGES]
        row.source = lanes[genes[FIRST_LEG] // span].source
        row.target = lanes[genes[FIRST_LEG + _legs(genes) - 1] // span].target
        self.count += 1

    def _group(self, table: ShipmentTable, before: Genes, after: Genes) -> None:
        """Join shipments that stand in for each other, or that touch or meet in a pipe."""
        rows = self.rows
        for one in range(self.count):
            for other in range(self.count):
                if self._have_same_ends(one, other):
                    rows[one].surplus += rows[other].sign * rows[other].packages
        for one in range(self.count):
            genes = self._genes(table, before, after, one)
            for other in range(one):
                if (
                    self._have_same_ends(one, other)
                    or self._may_balance(one, other)
                    or _touch(table, genes, self._genes(table, before, after, other))
                ):
                    rows[self._group_of(one)].group = self._group_of(other)

    def _group_of(self, number: int) -> int:
        while self.rows[number].group != number:
            number = self.rows[number].group
        return number

    def _have_same_ends(self, one: int, other: int) -> bool:
        a, b = self.rows[one], self.rows[other]
        return bool(a.product == b.product and a.source == b.source and a.target == b.target)

    def _may_balance(self, one: int, other: int) -> bool:
        """Tell whether both change what is sent between their ends, and share a tank."""
        a, b = self.rows[one], self.rows[other]
        shares_node = a.source in (b.source, b.target) or a.target in (b.source, b.target)
        return bool(a.product == b.product and a.surplus != 0 and b.surplus != 0 and shares_node)


def make_change(table: ShipmentTable, change: Genes) -> bool:
    """Begin a move. False if a shipment that should go is not in the table."""
    width = 1 + FIRST_LEG + table.most_legs
    for at in range(0, len(change), width):
        genes = change[at + 1 : at + width]
        ship = _find(table, genes) if change[at] < 0 else table.add(0, 0, 0, 0, 0)
        if ship == NONE:
            return False
        if change[at] < 0:
            table.lift(ship)
            table.rows[ship].packages = 0
        else:
            read_row(table, genes, ship)
            table.place(ship)
    return True


def _find(table: ShipmentTable, genes: Genes) -> int:
    link = table.first_link[genes[FIRST_LEG] // (table.arrays.horizon + 2)]
    while link != NONE:
        ship, link = table.links[link].ship, table.links[link].behind
        row = table.rows[ship]
        agrees = row.placed and row.product == genes[PRODUCT] and row.packages == genes[PACKAGES]
        for leg in range(row.legs):
            agrees = agrees and leg_gene(table, ship, leg) == genes[FIRST_LEG + leg]
        if agrees and row.legs == _legs(genes):
            return int(ship)
    return NONE


def _size(table: ShipmentTable, genes: Genes) -> int:
    size = 0
    while size < table.capacity and row_of(table, genes, size)[PACKAGES]:
        size += 1
    return size


def _legs(genes: Genes) -> int:
    legs = 0
    while FIRST_LEG + legs < len(genes) and genes[FIRST_LEG + legs]:
        legs += 1
    return legs


def _are_equal(one: Genes, other: Genes) -> bool:
    at = 0
    while at < len(one) and one[at] == other[at]:
        at += 1
    return at == len(one)


def _touch(table: ShipmentTable, one: Genes, other: Genes) -> bool:
    span, others = table.arrays.horizon + 2, other[FIRST_LEG : FIRST_LEG + _legs(other)]
    for own in one[FIRST_LEG : FIRST_LEG + _legs(one)]:
        way = table.arrays.lanes[own // span]
        for theirs in others:
            lane, later = theirs // span, theirs % span - own % span
            if lane == own // span or lane == way.opposite:
                reach = way.length - 2 if lane == way.opposite else 0
                if -other[PACKAGES] - reach <= later <= one[PACKAGES] + reach:
                    return True
    return False
