"""A plan as a list of batches, and its files."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from problems.core.errors import InputError
from problems.core.files.names import Names
from problems.core.files.tables import Row, read_table, write_table
from problems.core.files.workbooks import is_workbook
from problems.network.instance import FILLER, Network

if TYPE_CHECKING:
    from problems.core.files.workbooks.rows import SheetRow

COLUMNS = ("from", "to", "product", "first_slot", "packages")


class Batch(NamedTuple):
    """Packages of one product, launched into a pipe in consecutive slots counted from 1."""

    source: str
    target: str
    product: str
    first_slot: int
    packages: int


Plan = Sequence[Batch]


def joined(batches: Iterable[Batch]) -> list[Batch]:
    """Order batches by pipe and slot, and join those of one product that touch."""
    by_lane: dict[tuple[str, str], list[Batch]] = {}
    for batch in batches:
        by_lane.setdefault((batch.source, batch.target), []).append(batch)
    plan: list[Batch] = []
    for lane in by_lane.values():
        for batch in sorted(lane, key=lambda batch: batch.first_slot):
            last = plan[-1] if plan else None
            if (
                last
                and last[:3] == batch[:3]
                and last.first_slot + last.packages == batch.first_slot
            ):
                plan[-1] = last._replace(packages=last.packages + batch.packages)
            else:
                plan.append(batch)
    return plan


def read_plan(path: Path | str, *, network: Network | None = None) -> list[Batch]:
    """Read a plan.csv, or a plan's workbook.

    Given its network, names that a spreadsheet has changed are recognised.
    """
    nodes = Names(node.name for node in (network.nodes if network else ()))
    products = Names((*network.products, FILLER) if network else ())
    plan = []
    for row in _rows(Path(path), [*nodes, *products]):
        names = nodes.match(row, "from"), nodes.match(row, "to"), products.match(row, "product")
        batch = Batch(*names, row.integer("first_slot"), row.integer("packages"))
        if batch.packages < 0:
            raise InputError(f"{row.place}: 'packages' is {batch.packages}. It cannot be negative.")
        plan.append(batch)
    return plan


def _rows(path: Path, names: Sequence[str]) -> "Sequence[Row | SheetRow]":
    if is_workbook(path):
        from problems.network.workbook.plans import plan_rows

        return plan_rows(path)
    return read_table(path, COLUMNS, names)


def write_plan(plan: Plan, path: Path | str, *, network: Network | None = None) -> None:
    """Write a plan.csv or a workbook. With `network`, that also has batches, stocks and costs."""
    if is_workbook(path):
        from problems.network.workbook.plans import write_plan_workbook

        write_plan_workbook(plan, Path(path), network)
    else:
        write_table(Path(path), COLUMNS, plan)
