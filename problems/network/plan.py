"""A plan as a list of batches, and its CSV file."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from problems.errors import InputError
from problems.files.tables import read_table, write_table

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


def read_plan(path: Path | str) -> list[Batch]:
    """Read a plan.csv."""
    plan = []
    for row in read_table(Path(path), COLUMNS):
        names = row.text("from"), row.text("to"), row.text("product")
        batch = Batch(*names, row.integer("first_slot"), row.integer("packages"))
        if batch.packages < 0:
            raise InputError(f"{row.place}: 'packages' is {batch.packages}. It cannot be negative.")
        plan.append(batch)
    return plan


def write_plan(plan: Plan, path: Path | str) -> None:
    """Write a plan.csv."""
    write_table(Path(path), COLUMNS, plan)
