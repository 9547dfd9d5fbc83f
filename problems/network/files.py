"""Reading and writing networks and plans. The workbook code is slow to import, and so waits."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import tomli_w

from problems.core.errors import InputError
from problems.core.files.documents import read_toml, validate
from problems.core.files.names import Names
from problems.core.files.tables import Row, read_table, write_table
from problems.core.files.text import write_atomically
from problems.core.files.workbooks import is_workbook
from problems.network.instance import FILLER, Network
from problems.network.plan import COLUMNS, Batch, Plan

if TYPE_CHECKING:
    from problems.core.files.workbooks.rows import SheetRow


def read_network(path: Path | str) -> Network:
    """Read a network from the TOML file or workbook at `path`. Its name defaults to the file's."""
    path = Path(path)
    if is_workbook(path):
        from problems.network.workbook.reading import read_network_workbook

        return read_network_workbook(path)
    return validate(Network, {"name": path.stem} | read_toml(path), path)


def write_network(network: Network, path: Path | str) -> None:
    """Write `network` as a TOML file or, if `path` ends in .xlsx, as a workbook."""
    if is_workbook(path):
        from problems.network.workbook.writing import write_network_workbook

        write_network_workbook(network, Path(path))
        return
    header = network.model_dump(include={"format_version", "kind", "flow"})
    write_atomically(Path(path), tomli_w.dumps(header | network.model_dump(exclude_defaults=True)))


def read_plan(path: Path | str, *, network: Network | None = None) -> list[Batch]:
    """Read the plan.csv, or the plan's workbook, at `path`.

    Given its `network`, names that a spreadsheet has changed are recognised.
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
    """Write `plan` to `path`. With `network`, a workbook also has batches, stocks and costs."""
    if is_workbook(path):
        from problems.network.workbook.plans import write_plan_workbook

        write_plan_workbook(plan, Path(path), network)
    else:
        write_table(Path(path), COLUMNS, plan)
