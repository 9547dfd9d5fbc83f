"""A plan's workbook. Its first sheet is plan.csv, and the others are for people."""

from collections.abc import Sequence
from pathlib import Path

from problems.core.files.workbooks import plans
from problems.core.files.workbooks.rows import SheetRow
from problems.core.files.workbooks.writing import Sheet, write_workbook
from problems.network.check import Playback
from problems.network.instance import Network
from problems.network.plan import COLUMNS, Plan
from problems.network.timetable import exact_timetable

_MOST_TANKS = 5_000


def plan_rows(path: Path) -> list[SheetRow]:
    return plans.plan_rows(path, COLUMNS)


def write_plan_workbook(plan: Plan, path: Path, network: Network | None) -> None:
    sheets = [Sheet(plans.PLAN, COLUMNS, plan, text_columns=COLUMNS[:3])]
    summary: list[Sequence[object]] = []
    if network is not None:
        played = Playback(network, plan)
        sheets += map(
            plans.fitted, (Sheet("Batches", *exact_timetable(network, plan)), _stocks(played))
        )
        summary = [("network", network.name), *plans.verdict_rows(played.verdict)]
    write_workbook(path, [*sheets, plans.summary_sheet(summary)])


def _stocks(played: Playback) -> Sheet:
    """Slots run down, so that the sheet charts as it stands, and a tank in use has a column."""
    network = played.network
    tanks = {
        f"{product} at {node}": levels
        for (node, product), levels in played.levels.items()
        if any(levels)
    }
    title = "The packages in each tank after each slot. Tanks that stay empty are left out."
    if len(tanks) > _MOST_TANKS:
        title += f" These are the first {_MOST_TANKS:,} tanks of {len(tanks):,}."
    columns: dict[str, Sequence[object]] = {"slot": range(network.last_slot + 1)}
    if network.start_time:
        columns["time"] = [network.time_after(slot) for slot in range(network.last_slot + 1)]
    columns |= list(tanks.items())[:_MOST_TANKS]
    return Sheet("Stocks", list(columns), list(zip(*columns.values(), strict=True)), title)
