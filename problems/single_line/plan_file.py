"""The CSV file of a plan."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from problems.core.errors import InputError, suggest
from problems.core.files.names import Names
from problems.core.files.tables import Row, fold, read_table, write_table
from problems.single_line.instance import Line
from problems.single_line.plan import Delivery, Plan, ProductionRun, Reading, Run

COLUMNS = ("action", "period", "batch", "product", "volume", "start_h", "end_h", "depot", "during")
_UNUSED_COLUMNS = {
    "pump": ("depot", "during"),
    "deliver": ("period", "start_h", "end_h"),
    "read": ("batch", "product", "volume", "end_h", "depot", "during"),
    "produce": ("batch", "depot", "during"),
}
_LARGEST = 1e12


def write_plan(plan: Plan, path: Path | str) -> None:
    """Write a plan.csv."""
    rows = [{key: tidy(cell) for key, cell in row.items()} for row in _rows(plan)]
    write_table(Path(path), COLUMNS, ([row.get(key, "") for key in COLUMNS] for row in rows))


def tidy(cell: object) -> object:
    """Drop the digits of a number that are only rounding error."""
    return float(f"{cell + 0.0:.12g}") if isinstance(cell, float) else cell


def _rows(plan: Plan) -> Iterator[dict[str, object]]:
    for run in plan.runs:
        yield _timed("pump", run) | {"batch": run.batch}
        for delivery in run.deliveries:
            yield {"action": "deliver", "during": run.batch, **delivery._asdict()}
    for reading in plan.readings:
        yield {"action": "read", "period": reading.period + 1, "start_h": reading.time}
    for making in plan.production:
        yield _timed("produce", making)


def _timed(action: str, run: Run | ProductionRun) -> dict[str, object]:
    what = {"action": action, "period": run.period + 1, "product": run.product}
    return what | {"volume": run.volume, "start_h": run.start, "end_h": run.end}


def read_plan(path: Path | str, line: Line | None = None) -> Plan:
    """Read a plan.csv, whose rows may come in any order.

    Given its line, names that a spreadsheet has changed are recognised.
    """
    products = Names(line.products if line else ())
    depots = Names(depot.name for depot in (line.depots if line else ()))
    rows: dict[str, list[Row]] = {action: [] for action in _UNUSED_COLUMNS}
    for row in read_table(Path(path), COLUMNS, [*products, *depots]):
        action = row.text("action").casefold()
        if action not in rows:
            raise InputError(f"{row.place}: unknown action '{action}'. {suggest(action, rows)}")
        rows[action].append(row)
    for action, columns in _UNUSED_COLUMNS.items():
        for column in columns:
            if filled := [row.place for row in rows[action] if row.cells.get(fold(column))]:
                message = f"{filled[0]}: '{column}' is not used in a {action} row. Leave it empty."
                warnings.warn(message, stacklevel=2)
    runs: dict[int, Run] = {}
    for row in rows["pump"]:
        if (batch := row.integer("batch")) in runs:
            raise InputError(f"{row.place}: batch {batch} is pumped twice. Renumber one.")
        runs[batch] = Run(batch=batch, **_timed_volume(row, products)._asdict())
    for row in rows["deliver"]:
        if (during := row.integer("during")) not in runs:
            raise InputError(
                f"{row.place}: 'during' is {during}, but no row pumps that batch. "
                "Name the batch that is being pumped."
            )
        names = products.match(row, "product"), depots.match(row, "depot")
        delivery = Delivery(row.integer("batch"), *names, _amount(row, "volume"))
        runs[during] = replace(runs[during], deliveries=(*runs[during].deliveries, delivery))
    return Plan(
        sorted(runs.values(), key=lambda run: run.start),
        [Reading(row.integer("period") - 1, _amount(row, "start_h")) for row in rows["read"]],
        [_timed_volume(row, products) for row in rows["produce"]],
    )


def _timed_volume(row: Row, products: Names) -> ProductionRun:
    volume, start, end = (_amount(row, column) for column in ("volume", "start_h", "end_h"))
    if end <= start:
        raise InputError(f"{row.place}: 'end_h' is not after 'start_h'. Change one.")
    return ProductionRun(
        row.integer("period") - 1, products.match(row, "product"), volume, start, end
    )


def _amount(row: Row, column: str) -> float:
    if not 0 <= (value := row.number(column)) <= _LARGEST:
        raise InputError(
            f"{row.place}: '{column}' is {value:g}. It must be from 0 to {_LARGEST:g}."
        )
    return value
