"""A plan's workbook. Its first sheet is plan.csv, and the others are for people."""

from collections.abc import Sequence
from pathlib import Path

from problems.core.errors import InputError
from problems.core.files.workbooks import FORMAT_VERSION
from problems.core.files.workbooks.reading import Workbook
from problems.core.files.workbooks.rows import SheetRow
from problems.core.files.workbooks.writing import Sheet, write_workbook
from problems.network.check import Playback
from problems.network.instance import Network
from problems.network.plan import COLUMNS, Plan
from problems.network.timetable import exact_timetable

_PLAN, _SUMMARY = "Plan", "Summary"
_MOST_RULES = 500
_MOST_TANKS = 5_000
_MOST_CELLS = 150_000
"""For each of the sheets for people, so that the workbook stays small enough to be read back."""


def plan_rows(path: Path) -> list[SheetRow]:
    """Read sheet Plan or, as when a plan.csv is saved as a workbook, the only sheet."""
    book = Workbook(path)
    book.check_version(_SUMMARY)
    title = book.titles[0] if len(book.titles) == 1 else book.title_of(_PLAN)
    if title is None:
        raise InputError(
            f"{path}: has no sheet {_PLAN}, only {', '.join(book.titles):.200}. "
            f"Give that name to the sheet with the columns {', '.join(COLUMNS)}."
        )
    return book.rows(title, COLUMNS)


def write_plan_workbook(plan: Plan, path: Path, network: Network | None) -> None:
    sheets = [Sheet(_PLAN, COLUMNS, plan, text_columns=COLUMNS[:3])]
    summary: list[Sequence[object]] = []
    if network is not None:
        played = Playback(network, plan)
        sheets += map(_fitted, (Sheet("Batches", *exact_timetable(network, plan)), _stocks(played)))
        summary = _summary(played)
    summary.append(("format_version", FORMAT_VERSION))
    title = f"As written: edits to sheet {_PLAN} do not show here."
    write_workbook(path, [*sheets, Sheet(_SUMMARY, ("item", "value"), summary, title)])


def _fitted(sheet: Sheet) -> Sheet:
    most = _MOST_CELLS // len(sheet.header)
    if len(sheet.rows) <= most:
        return sheet
    title = f"{sheet.title} These are the first {most:,} rows of {len(sheet.rows):,}."
    return sheet._replace(rows=sheet.rows[:most], title=title.strip())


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


def _summary(played: Playback) -> list[Sequence[object]]:
    verdict = played.verdict
    return [
        ("network", played.network.name),
        ("feasible", verdict.feasible),
        ("total cost", float(f"{verdict.cost:.15g}")),
        *((f"cost of {term}", float(f"{cost:.15g}")) for term, cost in verdict.terms.items()),
        ("broken rules", len(verdict.broken)),
        *(("broken rule", rule) for rule in verdict.broken[:_MOST_RULES]),
    ]
